//! Names every public item with its type. It is only ever added to.

use std::io;

use snappy_block::{Error, Level, chunk};

type Outcome<T> = Result<T, Error>;

#[test]
fn every_item_keeps_its_type() {
    let _: fn(&[u8]) -> Outcome<Vec<u8>> = snappy_block::compress;
    let _: fn(&[u8], Level, &mut Vec<u8>) -> Outcome<()> = snappy_block::compress_into;
    let _: fn(&[u8], Level, &mut [u8]) -> Outcome<usize> = snappy_block::compress_to_slice;
    let _: fn(&[u8], usize) -> Outcome<Vec<u8>> = snappy_block::decompress;
    let _: fn(&[u8], usize, &mut Vec<u8>) -> Outcome<()> = snappy_block::decompress_into;
    let _: fn(&[u8], &mut [u8]) -> Outcome<usize> = snappy_block::decompress_to_slice;
    let _: fn(&[u8]) -> Outcome<usize> = snappy_block::decompressed_len;
    let _: fn(&[u8], Level, &mut Vec<u8>) -> bool = chunk::compress_if_shorter;
    let _: fn(&[u8], usize, &mut Vec<u8>) -> Outcome<()> = chunk::decompress_prefix;
    let _: fn(&[u8]) -> Option<u32> = chunk::accelerated_crc32c;
    let _: [usize; 2] = const { [chunk::room_to_compress(9), chunk::room_to_decompress(9)] };
    let _: Box<dyn std::error::Error + Send + Sync> = Error::Empty.into();
    assert_eq!([Level::Fast, Level::Dense, Level::Fastest][0], Level::default());
}

#[expect(dead_code, reason = "compiling is the test")]
fn buffers() {
    fn growable<T: snappy_block::Growable>() {}
    growable::<Vec<u8>>();
    #[cfg(feature = "bytes")]
    growable::<bytes::BytesMut>();
}

#[expect(dead_code, reason = "compiling is the test")]
fn errors(error: Error) {
    use Error::*;
    match error {
        Empty | Header => {}
        OtherFormat { name, .. } => _ = name == "gzip",
        Length { declared: len, .. }
        | OutputLimit { limit: len, .. }
        | OutOfMemory { len, .. }
        | InputTooLarge { len, .. } => _ = len == 0_usize,
        CopyOffset { offset: a, produced: b, .. }
        | TrailingBytes { block_size: a, extra: b, .. }
        | OutputTooSmall { needed: a, available: b, .. } => _ = [a, b, 0_usize],
        _ => {}
    }
}

#[expect(dead_code, reason = "compiling is the test")]
fn since_0_5(error: Error) {
    use snappy_block::lookalike::{Element, Guess};

    let guess = (Guess::of as fn(&[u8]) -> Guess)(b"");
    let _: [bool; 3] = [guess.may_be_text, guess.is_utf8_text, guess.may_be_block];
    let _: Option<(&'static [u8], &'static str)> = guess.signature;
    let _: fn(&[u8]) -> Option<Element> = Element::first_of;
    let _ = |it: Element| -> (u64, u64, Option<u64>) { (it.size, it.plain_len, it.offset) };
    if let Error::OtherFormat { advice, .. } = error {
        let _: &'static str = advice;
    }
}

#[test]
fn the_greatest_compressed_length_is_the_one_that_protocols_specify() {
    const LENS: [usize; 3] = [
        snappy_block::max_compressed_len(0),
        snappy_block::max_compressed_len(65_536),
        snappy_block::max_compressed_len(usize::MAX),
    ];
    assert_eq!(LENS, [32, 76_490, usize::MAX]);
}

#[test]
fn the_room_asked_for_never_wraps() {
    assert_eq!(chunk::room_to_compress(usize::MAX), usize::MAX);
    assert_eq!(chunk::room_to_decompress(usize::MAX), usize::MAX);
}

#[test]
fn an_io_error_says_whose_fault_it_is() {
    let kind = |block: &[u8]| {
        io::Error::from(snappy_block::decompress_to_slice(block, &mut [0; 4]).unwrap_err()).kind()
    };
    assert_eq!(kind(b"\x05\x10hello"), io::ErrorKind::InvalidInput);
    assert_eq!(kind(b"\x04\x10hello"), io::ErrorKind::InvalidData);
}
