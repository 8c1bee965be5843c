//! What it costs small messages that chunks share no history, beside two formats whose streams do.

use std::io::{Read, Write};
use std::ptr::null;

use harness::{KIB, MIB, Set, heading};
use lz4_sys as lz4;
use snappy_codec::blocking::{Reader, Writer};
use zstd_safe::zstd_sys::ZSTD_EndDirective::ZSTD_e_flush;
use zstd_safe::{CCtx, CParameter, InBuffer, OutBuffer};

pub fn run(sets: &[Set]) {
    heading(
        "Size of messages that are flushed one at a time",
        "File | Message | Snappy | Streaming LZ4 | Streaming zstd, level 1",
    );
    for file in sets.iter().flat_map(|set| &set.files) {
        let plain = &file.bytes[..file.bytes.len().min(2 * MIB)];
        for (name, len) in [("100 B", 100), ("1 KiB", KIB), ("16 KiB", 16 * KIB)] {
            let sizes = [snappy_size, lz4_size, zstd_size]
                .map(|size| format!("{:.2}", size(plain, len) as f64 / plain.len() as f64));
            println!("| {} | {name} | {} |", file.name, sizes.join(" | "));
        }
    }
}

fn snappy_size(plain: &[u8], len: usize) -> usize {
    let mut writer = Writer::new(Vec::new());
    for message in plain.chunks(len) {
        writer.write_all(message).and_then(|()| writer.flush()).unwrap();
    }
    let (stream, mut data) = (writer.finish().unwrap(), Vec::new());
    Reader::new(&stream[..]).read_to_end(&mut data).unwrap();
    assert!(data == plain);
    stream.len()
}

/// liblz4's frame with its defaults, in which blocks are linked and have no checksum.
fn lz4_size(plain: &[u8], len: usize) -> usize {
    let (mut context, mut size) = (lz4::LZ4FCompressionContext(std::ptr::null_mut()), 0);
    let mut output = vec![0; MIB];
    let (to, room) = (output.as_mut_ptr(), output.len());
    // Errors are the largest numbers.
    let checked = |outcome: usize| Some(outcome).filter(|&size| size <= room).unwrap();
    // SAFETY: each pointer comes with its slice's length, and null asks for the defaults.
    unsafe {
        checked(lz4::LZ4F_createCompressionContext(&mut context, lz4::LZ4F_VERSION));
        size += checked(lz4::LZ4F_compressBegin(context, to, room, null()));
        for message in plain.chunks(len) {
            let (from, len) = (message.as_ptr(), message.len());
            size += checked(lz4::LZ4F_compressUpdate(context, to, room, from, len, null()));
            size += checked(lz4::LZ4F_flush(context, to, room, null()));
        }
        lz4::LZ4F_freeCompressionContext(context);
    }
    size
}

fn zstd_size(plain: &[u8], len: usize) -> usize {
    let (mut context, mut stream) = (CCtx::create(), Vec::with_capacity(2 * plain.len() + KIB));
    context.set_parameter(CParameter::CompressionLevel(1)).unwrap();
    let mut output = OutBuffer::around(&mut stream);
    for message in plain.chunks(len) {
        let mut input = InBuffer::around(message);
        assert_eq!(context.compress_stream2(&mut output, &mut input, ZSTD_e_flush), Ok(0));
    }
    output.pos()
}
