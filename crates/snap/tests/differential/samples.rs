//! Seeded inputs: plain data, and blocks and streams that are good or damaged.

use std::io::Write;

use fastrand::Rng;

pub(crate) const IDENTIFIER: &[u8] = b"\xff\x06\0\0sNaPpY";

/// Runs `case` with each of `count` seeds. The last seed printed is the one that failed.
pub(crate) fn for_seeds(count: u64, case: impl Fn(&mut Rng)) {
    for seed in 0..count {
        println!("seed {seed}");
        case(&mut Rng::with_seed(seed));
    }
}

pub(crate) fn noise(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill(&mut bytes);
    bytes
}

/// `len` bytes of noise and repeats, in a proportion that varies from call to call.
pub(crate) fn plain(rng: &mut Rng, len: usize) -> Vec<u8> {
    let longest_noise = 1 << rng.u32(1..12);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let noise_len = rng.usize(1..longest_noise);
        bytes.extend(noise(rng, noise_len));
        let offset = rng.usize(1..=bytes.len());
        (0..rng.usize(..100)).for_each(|_| bytes.push(bytes[bytes.len() - offset]));
    }
    bytes.truncate(len);
    bytes
}

/// Plain data whose length is spread evenly over the powers of two up to `1 << max_bits`.
pub(crate) fn plain_up_to(rng: &mut Rng, max_bits: u32) -> Vec<u8> {
    let bits = rng.u32(..=max_bits);
    let len = rng.usize(..=1 << bits);
    plain(rng, len)
}

/// Decisions for a transport and its caller. About half of the lists have no hard failure.
pub(crate) fn choices(rng: &mut Rng) -> Vec<u8> {
    let lowest = if rng.bool() { 0 } else { 3 };
    (0..rng.usize(..400)).map(|_| rng.u8(lowest..)).collect()
}

pub(crate) fn block(plain: &[u8]) -> Vec<u8> {
    original::raw::Encoder::new().compress_vec(plain).unwrap()
}

pub(crate) fn chunk(kind: u8, body: &[u8]) -> Vec<u8> {
    [&((body.len() as u32) << 8 | u32::from(kind)).to_le_bytes(), body].concat()
}

pub(crate) fn checksum(plain: &[u8]) -> [u8; 4] {
    crc32c::crc32c(plain).rotate_right(15).wrapping_add(0xa282_ead8).to_le_bytes()
}

/// A valid stream, with every kind of chunk.
pub(crate) fn stream(rng: &mut Rng, max_bits: u32) -> Vec<u8> {
    let mut wire = IDENTIFIER.to_vec();
    for _ in 0..rng.usize(..8) {
        let plain = plain_up_to(rng, max_bits);
        match rng.u8(..4) {
            0 => wire.extend(chunk(rng.u8(0x80..0xff), &plain)),
            1 => wire.extend(chunk(1, &[&checksum(&plain)[..], &plain].concat())),
            2 => wire.extend(chunk(0, &[&checksum(&plain)[..], &block(&plain)].concat())),
            _ => original::write::FrameEncoder::new(&mut wire).write_all(&plain).unwrap(),
        }
    }
    wire
}

/// Changes, inserts or removes a few bytes, or cuts off the end.
pub(crate) fn damage(rng: &mut Rng, bytes: &mut Vec<u8>) {
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=bytes.len());
        match rng.u8(..5) {
            0 => bytes.truncate(at),
            1 if at < bytes.len() => bytes[at] ^= 1 << rng.u8(..8),
            2 if at < bytes.len() => bytes[at] = rng.u8(..),
            3 if at < bytes.len() => drop(bytes.remove(at)),
            _ => bytes.insert(at, rng.u8(..)),
        }
    }
}
