//! Kafka's and Hadoop's containers, fed in pieces, give every decoder the same data and the same
//! end as they give a naive one whole.
#![no_main]

use snappy_block::paths::naive_decompress;
use snappy_codec::{Config, Format, kafka};
use snappy_codec_fuzz::{blocks, decode_every_way};

const XERIAL: &[u8] = b"\x82SNAPPY\0\0\0\0\x01\0\0\0\x01";
const PYTHONS_EMPTY_RECORD: &[u8] = b"\0\0\0\0\0\0\0\x01\0";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[piece_len, choice], data)) = data.split_first_chunk() else { return };
    let format = [Format::Xerial, Format::Hadoop][usize::from(choice & 1)];
    let wire = build(format, data);
    let mut expected = Vec::new();
    let is_valid = naive(format, &wire, &mut expected).is_some();

    let (plain, end) = decode_every_way(&wire, piece_len, &Config::new().accept_only(format));
    assert!(plain == expected && end.is_ok() == is_valid, "{end:?}");
    let detected = decode_every_way(&wire, piece_len, &Config::new().detect_format(true));
    if Format::detect(&wire[..wire.len().min(32)]) == Some(format) {
        assert!(detected == (plain, end));
    }
    if format == Format::Xerial {
        assert_eq!(kafka::decompress(&wire, 8 << 20).ok(), is_valid.then_some(expected));
    }
});

/// Blocks whose lengths are mostly right, and loose bytes.
fn build(format: Format, mut data: &[u8]) -> Vec<u8> {
    let filler = if format == Format::Xerial { XERIAL } else { &[0; 4] };
    let mut wire = if format == Format::Xerial { XERIAL.to_vec() } else { Vec::new() };
    while let Some((&[kind, len], rest)) = data.split_first_chunk() {
        let body;
        (body, data) = rest.split_at(rest.len().min(len.into()));
        match kind & 7 {
            0 => wire.extend(body),
            1 if format == Format::Hadoop && kind >= 0x80 => wire.extend(PYTHONS_EMPTY_RECORD),
            1 => wire.extend(filler),
            _ => {
                let block = &blocks(body)[usize::from(kind & 7 > 2)];
                let count = usize::from(kind >> 3 & 3);
                if format == Format::Hadoop {
                    let len = naive_decompress(block).unwrap_or_default().len();
                    wire.extend(((count * len) as u32).to_be_bytes());
                }
                wire.extend(
                    [&(block.len() as u32).to_be_bytes()[..], block].concat().repeat(count),
                );
            }
        }
    }
    wire
}

fn naive(format: Format, mut wire: &[u8], output: &mut Vec<u8>) -> Option<()> {
    let number = |wire: &mut &[u8]| {
        Some(u32::from_be_bytes(wire.split_off(..4)?.try_into().unwrap()) as usize)
    };
    let block = |wire: &mut &[u8]| {
        let size = number(wire)?;
        naive_decompress(wire.split_off(..size)?)
    };
    // No length is negative, though only the first is refused for it.
    wire.first().is_none_or(|&first| format == Format::Xerial || first < 0x80).then_some(())?;
    let mut zeros = 0;
    while !wire.is_empty() {
        if format == Format::Hadoop {
            let is_pythons = wire
                .strip_prefix(PYTHONS_EMPTY_RECORD)
                .is_some_and(|rest| !ends_one_byte_record(rest));
            let mut left = number(&mut wire)?;
            zeros = if left == 0 { zeros + 4 } else { 0 };
            (zeros < 4096).then_some(())?;
            if is_pythons {
                block(&mut wire)?;
                zeros = 0;
            }
            while left > 0 {
                let before = wire;
                let plain = block(&mut wire)?;
                let bytes = &before[..before.len() - wire.len()];
                zeros = bytes.iter().rev().take_while(|&&byte| byte == 0).count();
                left = left.checked_sub(plain.len())?;
                output.extend(plain);
            }
        } else if wire.starts_with(&XERIAL[..8]) {
            wire = wire.get(XERIAL.len()..)?;
        } else {
            output.extend(block(&mut wire)?);
        }
    }
    Some(())
}

/// Whether what looked like python-snappy's empty block was the start of a record of one byte.
fn ends_one_byte_record(rest: &[u8]) -> bool {
    match *rest {
        // A record of 769 bytes, whose block says so again.
        [0, 0, 3, 1, 0, 0, high, low, 0x81, 6, ..] => (high, low) == (0, 0),
        [0, 0, size @ 3..=7, 1, a, b, ..] => size == 3 || (a, b) != (0, 0),
        _ => false,
    }
}
