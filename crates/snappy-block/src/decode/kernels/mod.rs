//! The operations of the decoder that differ between CPUs.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(has_avx512)]
#[clippy::msrv = "1.89"]
mod avx512;
#[cfg(has_neon)]
mod neon;
mod portable;
#[cfg(all(test, any(target_arch = "x86_64", has_neon)))]
mod tests;

use crate::cpu::Isa;

/// The output that [`DecodeKernels::repeat`] may read,
pub(super) const REPEAT_HISTORY: usize = 16;
/// and write.
pub(super) const REPEAT_ROOM: usize = 80;

pub(super) trait DecodeKernels: Isa {
    /// Writes at least `len` bytes at `to` that repeat the `period` bytes before it.
    ///
    /// # Safety
    ///
    /// `0 < period < len <= 64`. Before `to`, both `period` and [`REPEAT_HISTORY`] bytes are
    /// initialised. From it, [`REPEAT_ROOM`] are writable.
    unsafe fn repeat(self, to: *mut u8, period: usize, len: usize);

    /// Moves at least `len` bytes, and touches at most `room`.
    ///
    /// # Safety
    ///
    /// `len` is at most 64 and at most `room`. There are `room` bytes to read at `source` and to
    /// write at `to`. The first `len` at `source` are initialised and not among those at `to`.
    #[inline(always)]
    unsafe fn move_within(self, source: *const u8, to: *mut u8, len: usize, room: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            if len <= 32 && room >= 32 {
                to.copy_from(source, 32);
            } else if len <= 16 && room >= 16 {
                to.copy_from(source, 16);
            } else {
                to.copy_from_nonoverlapping(source, len);
            }
        }
    }
}

#[cfg(any(target_arch = "x86_64", has_neon))]
pub(super) const GROUP: usize = 32;

#[cfg(any(target_arch = "x86_64", has_neon))]
pub(super) trait LinkKernels: DecodeKernels {
    /// Reads each of a group of bytes as a tag, the first being at position `first`.
    fn link(self, bytes: &[u8; GROUP + 2], first: u16) -> LinkGroup;
}

#[cfg(any(target_arch = "x86_64", has_neon))]
pub(super) struct LinkGroup {
    /// The position of the next element, or zero if this one is uncommon or overlaps itself.
    pub(super) next: [u16; GROUP],
    /// Zero for a literal.
    pub(super) offsets: [u16; GROUP],
    pub(super) lens: [u8; GROUP],
}

/// For each period up to 16, which of the last 16 bytes each of the next 64 repeats.
#[cfg(any(target_arch = "x86_64", has_neon))]
static REPEATS: [[u8; 64]; 16] = {
    let mut table = [[0; 64]; 16];
    let mut period = 1;
    while period <= 16 {
        table[period % 16] = crate::cpu::lanes!(64, |lane| 16 - period + lane % period);
        period += 1;
    }
    table
};
