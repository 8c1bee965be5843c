//! Makes the same calls on this package and on the original snap, and panics if the results differ.
//!
//! The fuzzer `drop_in` uses this module too. Each function's `choices` say how its reader or writer
//! misbehaves, and how the caller cuts its calls. Once they run out, both behave well.

mod transports;

use std::fmt::Debug;
use std::io::{self, Read, Write};

use self::transports::{Choices, Sink, Source};
use super::{original, ours};

/// snap allocates whatever a block declares.
const MAX_OUTPUT: usize = 1 << 20;

/// The two crates' errors are distinct types, but derive the same `Debug` text.
#[track_caller]
pub(crate) fn same(ours: impl Debug, original: impl Debug) {
    assert_eq!(format!("{ours:?}"), format!("{original:?}"));
}

pub(crate) fn decompress(block: &[u8]) {
    let declared = original::raw::decompress_len(block);
    same(ours::raw::decompress_len(block), &declared);
    let declared = declared.unwrap_or(0);
    let (mut our_decoder, mut decoder) = (ours::raw::Decoder::new(), original::raw::Decoder::new());
    for room in [declared.saturating_sub(1), declared, declared.saturating_add(100)] {
        let [mut our_output, mut output] = [(); 2].map(|()| vec![0; room.min(MAX_OUTPUT)]);
        let len = decoder.decompress(block, &mut output);
        same(our_decoder.decompress(block, &mut our_output), &len);
        assert!(len.is_err() || our_output[..declared] == output[..declared]);
    }
    if declared <= MAX_OUTPUT {
        match (our_decoder.decompress_vec(block), decoder.decompress_vec(block)) {
            (Ok(our_plain), Ok(plain)) => assert!(our_plain == plain),
            (our_result, result) => same(our_result.err(), result.err()),
        }
    }
}

pub(crate) fn compress(plain: &[u8]) {
    let bound = original::raw::max_compress_len(plain.len());
    assert_eq!(ours::raw::max_compress_len(plain.len()), bound);
    let (mut encoder, mut block) = (ours::raw::Encoder::new(), vec![0; bound]);
    let short = &mut block[1..];
    same(encoder.compress(plain, short), original::raw::Encoder::new().compress(plain, short));
    let size = encoder.compress(plain, &mut block).unwrap();
    assert!(block[..size] == encoder.compress_vec(plain).unwrap());
    assert!(original::raw::Decoder::new().decompress_vec(&block[..size]).unwrap() == plain);
}

/// Reads `wire` to its end, and on past every error.
pub(crate) fn read_decoders(wire: &[u8], choices: &[u8]) {
    let mut our_decoder = ours::read::FrameDecoder::new(Source::new(wire, choices));
    let mut decoder = original::read::FrameDecoder::new(Source::new(wire, choices));
    let mut lengths = Choices::for_caller(choices);
    let [mut our_output, mut output] = [(); 2].map(|()| vec![0; Choices::MAX_LEN]);
    loop {
        let len = lengths.len();
        let our_result = our_decoder.read(&mut our_output[..len]);
        let result = decoder.read(&mut output[..len]);
        assert_eq!(our_decoder.get_mut().take_requests(), decoder.get_mut().take_requests());
        let rest = decoder.get_ref().rest;
        match (our_result, result) {
            (Ok(0), Ok(0)) if len > 0 && rest.is_empty() => return,
            (Ok(our_len), Ok(len)) => assert!(our_output[..our_len] == output[..len]),
            (Err(our_error), Err(error))
                if is_cut_length(&wire[..wire.len() - rest.len()], &our_error, &error) => {}
            (our_result, result) => same(our_result, result),
        }
    }
}

/// A known difference: if a chunk ends inside its block's length, snap reads on into stale bytes.
fn is_cut_length(consumed: &[u8], our_error: &io::Error, error: &io::Error) -> bool {
    use original::Error::{TooBig, UnsupportedChunkLength};

    let ends_in_such_a_chunk = (1..=4).any(|size: u8| {
        let chunk = &consumed[consumed.len().saturating_sub(8 + usize::from(size))..];
        chunk.starts_with(&[0, 4 + size, 0, 0]) && chunk.iter().skip(8).all(|&byte| byte >= 0x80)
    });
    ends_in_such_a_chunk
        && matches!(cause(our_error), Some(ours::Error::Header))
        && matches!(cause(error), Some(TooBig { .. } | UnsupportedChunkLength { .. }))
}

pub(crate) fn cause<E: std::error::Error + 'static>(error: &io::Error) -> Option<&E> {
    error.get_ref()?.downcast_ref()
}

pub(crate) fn read_encoders(plain: &[u8], choices: &[u8]) {
    let mut our_encoder = ours::read::FrameEncoder::new(Source::new(plain, choices));
    let mut encoder = original::read::FrameEncoder::new(Source::new(plain, choices));
    let (mut our_wire, mut wire) = (Vec::new(), Vec::new());
    let mut lengths = Choices::for_caller(choices);
    loop {
        // An empty buffer is a known difference.
        let len = lengths.len().max(1);
        let result = read_until_stopped(&mut encoder, len, &mut wire);
        same(read_until_stopped(&mut our_encoder, len, &mut our_wire), &result);
        assert_eq!(our_encoder.get_mut().take_requests(), encoder.get_mut().take_requests());
        if result.is_ok() && encoder.get_ref().rest.is_empty() {
            break;
        }
    }
    assert_eq!(checksums(&our_wire), checksums(&wire));
    assert!(decoded(&our_wire) == plain);
}

/// Unlike `read_to_end`, this stops at `Interrupted` too.
fn read_until_stopped(reader: &mut impl Read, len: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    let mut piece = vec![0; len];
    while let len @ 1.. = reader.read(&mut piece)? {
        bytes.extend(&piece[..len]);
    }
    Ok(())
}

/// Writes `plain` in pieces, with some flushes, and on past every error.
pub(crate) fn write_encoders(plain: &[u8], choices: &[u8]) {
    let (our_sink, sink) = (Sink::new(choices), Sink::new(choices));
    let mut our_encoder = ours::write::FrameEncoder::new(&our_sink);
    let mut encoder = original::write::FrameEncoder::new(&sink);
    let (mut calls, mut rest) = (Choices::for_caller(choices), plain);
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(calls.len().min(rest.len()));
        same(our_encoder.write(piece), encoder.write(piece));
        if calls.one_in(4) {
            same(our_encoder.flush(), encoder.flush());
        }
        assert!(our_sink.take_events() == sink.take_events());
    }
    if calls.one_in(2) {
        same(our_encoder.into_inner().map(drop), encoder.into_inner().map(drop));
    } else {
        drop((our_encoder, encoder));
    }
    assert!(our_sink.take_events() == sink.take_events());
    if let Some(wire) = our_sink.into_undamaged_wire() {
        assert!(decoded(&wire) == plain);
    }
}

fn decoded(wire: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    original::read::FrameDecoder::new(wire).read_to_end(&mut plain).unwrap();
    plain
}

/// The four bytes after each chunk's header. They show where the plain data was cut into chunks.
fn checksums(mut wire: &[u8]) -> Vec<&[u8]> {
    let mut checksums = Vec::new();
    while let Some((&header, body)) = wire.split_first_chunk() {
        checksums.push(&body[..4]);
        wire = &body[(u32::from_le_bytes(header) >> 8) as usize..];
    }
    checksums
}
