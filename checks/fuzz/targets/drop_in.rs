//! `crates/snap` behaves as the original snap does, on blocks and on streams, good or damaged,
//! through readers and writers that misbehave.
#![no_main]

#[path = "../../../crates/snap/tests/differential/compare/mod.rs"]
mod compare;

use snappy_codec_fuzz::{blocks, framed, plain};
use {drop_in as ours, snap as original};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[call, choices_len], rest)) = data.split_first_chunk() else { return };
    let (choices, data) = rest.split_at(rest.len().min(choices_len.into()));
    match call % 8 {
        0 | 1 => blocks(data).iter().for_each(|block| compare::decompress(block)),
        2 => compare::compress(&plain(data)),
        3 => compare::read_decoders(&framed(data), choices),
        4 | 5 => {
            compare::read_decoders(&[b"\xff\x06\0\0sNaPpY", &framed(data)[..]].concat(), choices)
        }
        6 => compare::read_encoders(&plain(data), choices),
        _ => compare::write_encoders(&plain(data), choices),
    }
});
