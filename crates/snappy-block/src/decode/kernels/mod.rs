//! The operations of the decoder that differ between CPUs.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(has_avx512)]
#[clippy::msrv = "1.89"]
pub(super) mod avx512;
#[cfg(has_neon)]
mod neon;
mod portable;
#[cfg(all(test, has_neon))]
mod tests;

use crate::cpu::Isa;
use crate::memory::{Source, Target};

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
    unsafe fn repeat(self, to: Target, period: usize, len: usize);

    /// [`DecodeKernels::repeat`] that reads only `period` bytes and writes only `len`.
    ///
    /// # Safety
    ///
    /// `0 < period < len <= 64`. The `period` bytes before `to` are initialised, and the `len` from
    /// it are writable.
    #[inline(always)]
    unsafe fn repeat_exactly(self, to: Target, period: usize, len: usize) {
        for at in 0..len {
            // SAFETY: each read is of the caller's bytes or of one written earlier in this loop. It
            // is volatile only to stop the compiler unrolling this rare loop into every hot one.
            unsafe { to.add(at).write(to.add(at).as_source().sub(period).read_volatile()) }
        }
    }

    /// Moves at least `len` bytes, and touches at most `room`.
    ///
    /// # Safety
    ///
    /// `len` is 1 to 64, and at most `room`. There are `room` bytes to read at `source` and to
    /// write at `to`. The first `len` at `source` are initialised and not among those at `to`.
    #[inline(always)]
    unsafe fn move_within(self, source: Source, to: Target, len: usize, room: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            match len {
                ..=32 if room >= 32 => to.copy_from(source, 32),
                16.. => move_in_four::<16>(source, to, len),
                4.. => move_in_four::<4>(source, to, len),
                _ => move_in_four::<1>(source, to, len),
            }
        }
    }
}

/// Moves exactly `len` bytes in four pieces that may overlap, which is quicker than a call.
///
/// # Safety
///
/// `len` is from one to four times `WIDTH`. Otherwise as for [`std::ptr::copy_nonoverlapping`].
#[inline(always)]
pub(super) unsafe fn move_in_four<const WIDTH: usize>(source: Source, to: Target, len: usize) {
    let last = len - WIDTH;
    for at in [0, last.min(WIDTH), last.min(2 * WIDTH), last] {
        // SAFETY: no piece starts after the last, which ends at `len`.
        unsafe { to.add(at).copy_from_nonoverlapping(source.add(at), WIDTH) }
    }
}

#[cfg(has_neon)]
pub(super) const GROUP: usize = 32;

#[cfg(has_neon)]
pub(super) trait LinkKernels: DecodeKernels {
    /// Reads each of a group of bytes as a tag, the first being at position `first`.
    fn link(self, bytes: &[u8; GROUP + 2], first: u16) -> LinkGroup;
}

#[cfg(has_neon)]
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
