//! The operations of the search that differ between CPUs.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(has_avx512)]
#[clippy::msrv = "1.89"]
mod avx512;
#[cfg(test)]
mod tests;

use crate::cpu::{Isa, Portable, Words};
use crate::memory::{load, store};

/// Positions are ranked this many at a time,
pub(super) const BLOCK: usize = 64;
/// which reads this much input.
pub(super) const BLOCK_INPUT: usize = BLOCK + 6;
/// The wide search compares this many bytes before an anchor,
pub(super) const BEHIND: usize = 16;
/// and this many from it on.
pub(super) const AHEAD: usize = 48;

/// The rank of two bytes is the second plus the entry for the low half of the first. The entries are
/// arbitrary. They keep sorted or similar bytes from having ranks that only rise or only fall.
const SCRAMBLE: [u8; 16] =
    crate::cpu::lanes!(16, |lane| (lane * lane * 29 + lane * 167 + 13) % 251);

/// Where the wide search is faster than the serial one.
#[derive(Clone, Copy)]
pub(super) struct WideLimits {
    /// The output is over this percentage of the input,
    pub(super) size: usize,
    /// and matches are under this many bytes apart.
    pub(super) spacing: usize,
}

/// Each operation is defined here in plain Rust. A CPU path replaces those that it does faster.
pub(super) trait SearchKernels: Isa {
    /// By default the wide search is not known to be faster at all.
    const WIDE_LIMITS: WideLimits = WideLimits { size: 0, spacing: 0 };
    /// Whether the wide search repays its set-up even on an input of a few KiB.
    const HAS_QUICK_WIDE_SEARCH: bool = false;

    /// Says that the input some way past `position` will be read soon, if there is any.
    #[inline(always)]
    fn prefetch(self, _input: &[u8], _position: usize) {}

    /// How many leading bytes are equal.
    #[inline(always)]
    fn common_prefix(self, a: &[u8; 64], b: &[u8; 64]) -> usize {
        first_difference(a, b).unwrap_or(64)
    }

    /// A bit for each byte that is equal. Only the nearest difference on each side of index
    /// [`BEHIND`] counts, so the bits beyond them may be wrong.
    #[inline(always)]
    fn equal_bytes(self, a: &[u8; BEHIND + AHEAD], b: &[u8; BEHIND + AHEAD]) -> u64 {
        let behind = (sixteen(a) ^ sixteen(b)).leading_zeros() / 8;
        let ahead = first_difference(&a[BEHIND..], &b[BEHIND..]);
        !(1 << (BEHIND - 1) >> behind | ahead.map_or(0, |ahead| 1 << (BEHIND + ahead)))
    }

    /// For a vector of [`SearchKernels::equal_bytes`]: how many bytes are equal just before index
    /// [`BEHIND`], and how many from there on.
    #[inline(always)]
    fn equal_lens(self, equal: &[u64]) -> (Self::Words, Self::Words) {
        const _: () = assert!(BEHIND == 16);
        let (mut behind, mut ahead) = ([0; 32], [0; 32]);
        for (lane, &bits) in equal[..Self::Words::LANES].iter().enumerate() {
            behind[lane] = (bits as u16).leading_ones() as u16;
            ahead[lane] = (bits >> BEHIND).trailing_ones() as u16;
        }
        (self.zero_words().load(&behind), self.zero_words().load(&ahead))
    }

    /// A bit for each position of a block, set if the rank `from` bytes after it
    /// is less than the rank `to` bytes after it.
    #[inline(always)]
    fn rises(self, bytes: &[u8; BLOCK_INPUT], from: usize, to: usize) -> u64 {
        let mut rises = 0;
        for at in 0..BLOCK {
            rises |= u64::from(rank(bytes, at + from) < rank(bytes, at + to)) << at;
        }
        rises
    }

    /// A bit for each position of a block, set if the byte `from` bytes after it equals the next.
    #[inline(always)]
    fn pairs(self, bytes: &[u8; BLOCK_INPUT], from: usize) -> u64 {
        let mut pairs = 0;
        for at in 0..BLOCK {
            pairs |= u64::from(bytes[at + from] == bytes[at + from + 1]) << at;
        }
        pairs
    }

    /// Stores eight numbers at the start of `to`, as one vector where that saves stores.
    #[inline(always)]
    fn store_eight(self, numbers: [u16; 8], to: &mut [u16]) {
        store(to, numbers);
    }
}

impl SearchKernels for Portable {}

/// The way from a vector back to a number is long, so NEON compares as the portable path does.
#[cfg(has_neon)]
impl SearchKernels for crate::cpu::neon::Neon {}

#[inline(always)]
fn rank(bytes: &[u8; BLOCK_INPUT], at: usize) -> i8 {
    SCRAMBLE[usize::from(bytes[at] % 16)].wrapping_add(bytes[at + 1]) as i8
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn block_at(bytes: &[u8; BLOCK_INPUT], at: usize) -> &[u8; BLOCK] {
    bytes[at..].first_chunk().expect("callers stay within the input")
}

/// Sixteen bytes a step settle most matches without a mispredicted branch.
#[inline(always)]
fn first_difference(a: &[u8], b: &[u8]) -> Option<usize> {
    for step in 0..a.len() / 16 {
        let difference = sixteen(&a[16 * step..]) ^ sixteen(&b[16 * step..]);
        if difference != 0 {
            return Some(16 * step + difference.trailing_zeros() as usize / 8);
        }
    }
    None
}

#[inline(always)]
fn sixteen(bytes: &[u8]) -> u128 {
    u128::from_le_bytes(load(bytes))
}
