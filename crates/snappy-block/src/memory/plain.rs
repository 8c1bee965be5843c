//! Loads and stores of numbers and vectors in slices.

use std::mem::MaybeUninit;
use std::slice;

use super::{CHECKED, Source};

/// # Safety
///
/// The type has no padding, and any bytes are a valid value of it.
pub(crate) unsafe trait Plain: Copy {}

macro_rules! plain {
    ($($name:ty),*) => {$(
        // SAFETY: it is a number or a vector of numbers.
        unsafe impl Plain for $name {}
    )*};
}
plain!(u8, u16, u32, u64);
#[cfg(target_arch = "x86_64")]
plain!(std::arch::x86_64::__m128i, std::arch::x86_64::__m256i, std::arch::x86_64::__m512i);
#[cfg(has_neon)]
use std::arch::aarch64::{uint8x16_t, uint16x8_t, uint64x2_t};
#[cfg(has_neon)]
plain!(uint8x16_t, uint16x8_t, uint64x2_t);
// SAFETY: an array adds no padding.
unsafe impl<T: Plain, const LEN: usize> Plain for [T; LEN] {}

/// The value at the start of `from`. Panics if that is too short.
#[inline(always)]
pub(crate) fn load<V: Plain, T: Plain>(from: &[T]) -> V {
    // SAFETY: slicing checks the length.
    unsafe { Source::new(&from[..size_of::<V>().div_ceil(size_of::<T>())]).read() }
}

/// Puts `value` at the start of `to`. Panics if that is too short.
#[inline(always)]
pub(crate) fn store<V: Plain, T: Plain>(to: &mut [T], value: V) {
    let to = &mut to[..size_of::<V>().div_ceil(size_of::<T>())];
    // SAFETY: slicing checks the length, and any bytes are valid there.
    unsafe { to.as_mut_ptr().cast::<V>().write_unaligned(value) }
}

/// # Safety
///
/// `index` is within `values`.
#[inline(always)]
pub(crate) unsafe fn entry<T: Copy>(values: &[T], index: usize) -> T {
    // SAFETY: the caller's promise.
    if CHECKED { values[index] } else { unsafe { *values.as_ptr().add(index) } }
}

/// # Safety
///
/// `index` is within `values`.
#[inline(always)]
pub(crate) unsafe fn entry_mut<T>(values: &mut [T], index: usize) -> &mut T {
    // SAFETY: the caller's promise.
    if CHECKED { &mut values[index] } else { unsafe { values.get_unchecked_mut(index) } }
}

/// Fills `space` with zeros, of which there must be at least `LEAST`. That many take no call.
#[inline(always)]
pub(crate) fn zeroed<const LEAST: usize>(space: &mut [MaybeUninit<u16>]) -> &mut [u16] {
    let (first, rest) = space.split_at_mut(LEAST);
    first.fill(MaybeUninit::new(0));
    if !rest.is_empty() {
        rest.fill(MaybeUninit::new(0));
    }
    // SAFETY: all of it was just initialised.
    unsafe { slice::from_raw_parts_mut(space.as_mut_ptr().cast(), space.len()) }
}

/// A caller's slice, in the form of spare capacity.
///
/// # Safety
///
/// Only initialised bytes may be written to it.
#[inline(always)]
pub(crate) unsafe fn as_space(slice: &mut [u8]) -> &mut [MaybeUninit<u8>] {
    // SAFETY: the layout is the same, and the caller keeps the bytes initialised.
    unsafe { slice::from_raw_parts_mut(slice.as_mut_ptr().cast(), slice.len()) }
}
