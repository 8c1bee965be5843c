//! Measures how far two places in the input agree.

use super::kernels::SearchKernels;
use crate::memory::Source;

/// The `N` bytes at `position`.
///
/// # Safety
///
/// They are within `input`.
#[inline(always)]
pub(super) unsafe fn bytes_at<const N: usize>(input: &[u8], position: usize) -> &[u8; N] {
    // SAFETY: the caller's promise.
    unsafe { Source::new(input).add(position).array() }
}

/// The eight bytes at `position`, the first being the lowest.
///
/// # Safety
///
/// They are within `input`.
#[inline(always)]
pub(super) unsafe fn eight_at(input: &[u8], position: usize) -> u64 {
    // SAFETY: the caller's promise.
    u64::from_le_bytes(*unsafe { bytes_at(input, position) })
}

/// Where the match between `position` and the place `offset` before it ends.
///
/// # Safety
///
/// `offset <= position`.
#[inline(always)]
pub(super) unsafe fn match_end(
    kernels: impl SearchKernels,
    input: &[u8],
    mut position: usize,
    offset: usize,
) -> usize {
    debug_assert!(offset <= position);
    while position + 64 <= input.len() {
        // SAFETY: the later place was just checked, and the earlier is not before the start.
        let (a, b) = unsafe { (bytes_at(input, position), bytes_at(input, position - offset)) };
        let len = kernels.common_prefix(a, b);
        if len < 64 {
            return position + len;
        }
        position += 64;
    }
    while position + 8 <= input.len() {
        // SAFETY: as above.
        let difference = unsafe { difference(input, position, position - offset) };
        if difference != 0 {
            return position + difference.trailing_zeros() as usize / 8;
        }
        position += 8;
    }
    while position < input.len() && input[position] == input[position - offset] {
        position += 1;
    }
    position
}

/// Where the match between `position` and the place `offset` before it starts, but not before
/// `limit`. It may stop short when the earlier place is near the start of the input.
///
/// # Safety
///
/// `limit` and `offset` are at most `position`, which is within `input`.
#[inline(always)]
pub(super) unsafe fn match_start(
    input: &[u8],
    mut position: usize,
    offset: usize,
    limit: usize,
) -> usize {
    while position > limit && position - offset >= 8 {
        // SAFETY: eight bytes precede the earlier place.
        let difference = unsafe { difference(input, position - 8, position - offset - 8) };
        position -= difference.leading_zeros() as usize / 8;
        if difference != 0 {
            break;
        }
    }
    position.max(limit)
}

/// # Safety
///
/// Eight bytes from each place are within `input`.
#[inline(always)]
unsafe fn difference(input: &[u8], a: usize, b: usize) -> u64 {
    // SAFETY: the caller's promise.
    unsafe { eight_at(input, a) ^ eight_at(input, b) }
}
