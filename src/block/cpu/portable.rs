//! Kernels in plain Rust: what every other CPU runs, and the definition of the vector ones.

use std::array;

use super::{Kernels, Located, Quad, Window};
use crate::block::format::{self, COPY, LITERAL, NEAR_COPY};
use crate::block::hash;

#[derive(Clone, Copy, Debug)]
pub(in crate::block) struct Portable;

impl Kernels for Portable {
    const VECTOR: bool = false;

    type Words = u16;
    type Hops = ();

    #[inline(never)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn zero_words(self) -> u16 {
        0
    }

    #[inline(always)]
    fn common_prefix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize {
        // Sixteen bytes a step settle most matches without a mispredicted branch.
        let steps = a.as_chunks().0.iter().zip(b.as_chunks().0);
        for (index, (&a, &b)) in steps.enumerate() {
            let difference = u128::from_le_bytes(a) ^ u128::from_le_bytes(b);
            if difference != 0 {
                return 16 * index + difference.trailing_zeros() as usize / 8;
            }
        }
        N
    }

    #[inline(always)]
    fn hash_words(self, bytes: &[u8; 32], first: u32, shift: u32) -> ([u32; 16], [u32; 16]) {
        let hashes: [u32; 16] = array::from_fn(|at| hash::of(array::from_fn(|i| bytes[at + i])));
        let entries = array::from_fn(|at| hash::entry(hashes[at], first as usize + at));
        (hashes.map(|hash| hash >> shift), entries)
    }

    #[inline(always)]
    fn store_entries(self, entries: [u32; 4], to: &mut Quad) {
        *to = Quad(entries);
    }

    #[inline(always)]
    fn compare_entries(self, old: &[Quad; 4], new: &[u32; 16], floor: u16) -> ([u16; 16], u16) {
        let old: [u32; 16] = array::from_fn(|at| old[at / 4].0[at % 4]);
        let hits = (0..16).map(|at| u16::from(old[at] >> 16 == new[at] >> 16) << at);
        (old.map(|entry| floor.max(entry as u16)), hits.sum())
    }

    fn hops(self, _window: &[u8; 64]) {}

    fn locate(
        self,
        window: Window<'_, Self>,
        tags: &mut [u16; 32],
        operands: &mut [u16; 32],
    ) -> Located {
        let (bytes, mut at, mut count) = (window.bytes, window.entry, 0);
        while at < 64 {
            let tag = bytes[at];
            tags[count] = tag.into();
            operands[count] = match tag & 3 {
                NEAR_COPY | COPY => u16::from_le_bytes([bytes[at + 1], bytes[at + 2]]),
                _ => window.base + at as u16,
            };
            count += 1;
            if !format::is_common(tag) {
                return Located { count, entry: None };
            }
            at += usize::from(match tag & 3 {
                LITERAL => (tag >> 2) + 2,
                kind => kind + 1,
            });
        }
        let entry = Some(at - 64);
        Located { count, entry }
    }

    #[inline(always)]
    unsafe fn repeat(self, to: *mut u8, period: usize, len: usize) {
        // SAFETY: the load is of the caller's bytes before `to`. Each store starts below `len`, and
        // so ends within the caller's 80 bytes.
        unsafe {
            if period >= 16 {
                return repeat_long_period(to, period);
            }
            let recent = u128::from_le_bytes(to.sub(16).cast::<[u8; 16]>().read());
            let mut pattern = recent >> (8 * (16 - period));
            for doubling in 0..4 {
                pattern |= pattern.unbounded_shl((8 * period as u32) << doubling);
            }
            let whole_repeats = usize::from(16 - 16 % period as u8);
            let mut at = 0;
            while at < len {
                to.add(at).cast::<[u8; 16]>().write(pattern.to_le_bytes());
                at += whole_repeats;
            }
        }
    }
}

/// # Safety
///
/// As for [`Kernels::repeat`], and `period` is at least 16.
#[inline(always)]
pub(super) unsafe fn repeat_long_period(to: *mut u8, period: usize) {
    for at in [0, 16, 32, 48] {
        // SAFETY: each source ends before its destination, in bytes that have been written.
        unsafe { to.add(at).copy_from_nonoverlapping(to.add(at).sub(period), 16) }
    }
}
