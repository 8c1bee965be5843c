//! A stream fed in pieces gives every decoder the same data and the same end as it gives
//! a naive decoder whole.
#![no_main]

use snappy_block::paths::naive_decompress;
use snappy_codec::Config;
use snappy_codec_fuzz::{checksum, decode_every_way, framed};

/// Each framing's identifier, header length and most plain bytes.
const FRAMINGS: [(&[u8], usize, usize); 2] =
    [(b"\xff\x06\0\0sNaPpY", 4, 65_536), (b"\xff\x06\0sNaPpY", 3, 32_768)];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&piece_len, data)) = data.split_first() else { return };
    let wire = framed(data);
    let resumes = piece_len >= 0xc0;
    let mut expected = Vec::new();
    let is_valid = naive(&wire, resumes, &mut expected).is_some();

    let config = Config::new().require_identifier(!resumes);
    let (plain, end) = decode_every_way(&wire, piece_len, &config);
    assert!(plain == expected && end.is_ok() == is_valid, "{end:?}");
});

fn naive(mut wire: &[u8], resumes: bool, output: &mut Vec<u8>) -> Option<()> {
    let mut framing = resumes.then_some(&FRAMINGS[0]);
    while !wire.is_empty() {
        if let Some(found) = FRAMINGS.iter().find(|found| wire.starts_with(found.0)) {
            (framing, wire) = (Some(found), &wire[found.0.len()..]);
            continue;
        }
        let &(_, header_len, max_len) = framing?;
        let header = wire.split_off(..header_len)?;
        let body = wire.split_off(
            ..header[1..].iter().rfold(0, |high, &byte| high << 8 | usize::from(byte)),
        )?;
        let plain = match header[0] {
            0 => naive_decompress(body.get(4..)?)?,
            1 => body.get(4..)?.to_vec(),
            0x80..=0xfe => continue,
            _ => return None,
        };
        output.extend(
            Some(plain).filter(|plain| plain.len() <= max_len && body[..4] == checksum(plain))?,
        );
    }
    Some(())
}
