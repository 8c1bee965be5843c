//! The bytes that `Level::Dense` gives in this release, as a digest.
//! `checks/platforms/wasm` uses this file too.
//!
//! They may change between releases. After a change to the search, put the new digest here.

use fastrand::Rng;

pub(crate) const DIGEST: u64 = 0xe112_d785_554f_6794;

/// A hash of what `compress` makes of inputs of many lengths and kinds.
pub(crate) fn digest(compress: impl Fn(&[u8]) -> Vec<u8>) -> u64 {
    let rng = &mut Rng::with_seed(1);
    let lens = [0, 17, 100, 600, 1500, 4096, 8193, 30_000, 65_535, 65_536, 65_537, 400_000];
    let bytes = lens.into_iter().flat_map(|len| compress(&sample(rng, len)));
    // FNV-1a.
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// Stretches of noise, runs, numbers, records and copies. No draw depends on the byte order or on
/// the width of a pointer.
fn sample(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let (kind, scale) = (rng.u8(..6), rng.u32(3..14));
        let end = bytes.len() + rng.u32(1..1 << scale) as usize;
        while bytes.len() < end {
            match kind {
                0 => bytes.push(rng.u8(..)),
                1 => bytes.resize(end, rng.u8(..3)),
                2 => bytes.extend(rng.u32(..500).to_le_bytes()),
                3 => bytes.extend(
                    format!("{{\"id\":{},\"ok\":{}}}\n", rng.u32(..9000), rng.bool()).bytes(),
                ),
                _ if bytes.len() < 100 => bytes.push(rng.u8(b'a'..=b'z')),
                _ => {
                    let from = bytes.len() - rng.u32(100..=bytes.len().min(70_000) as u32) as usize;
                    bytes.extend_from_within(
                        from..from + rng.u32(3..if kind == 4 { 12 } else { 100 }) as usize,
                    );
                }
            }
        }
    }
    bytes.truncate(len);
    bytes
}
