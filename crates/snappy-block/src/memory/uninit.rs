//! Working memory that would take too long to clear.

use std::mem::MaybeUninit;

use super::{CHECKED, Plain};

/// An array of which only the entries that have been written may be read.
#[repr(C, align(64))]
pub(crate) struct UninitArray<T, const LEN: usize> {
    entries: MaybeUninit<[T; LEN]>,
    is_written: [[bool; LEN]; CHECKED as usize],
}

impl<T: Plain + Into<usize>, const LEN: usize> UninitArray<T, LEN> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { entries: MaybeUninit::uninit(), is_written: [[false; LEN]; CHECKED as usize] }
    }

    /// Says that no entry will be read before it is written again.
    #[cfg(has_avx512)]
    #[inline(always)]
    pub(crate) fn discard(&mut self) {
        self.is_written = [[false; LEN]; CHECKED as usize];
    }

    /// # Safety
    ///
    /// The entries that `value` covers from `index` on are within the array.
    #[inline(always)]
    pub(crate) unsafe fn write<V: Plain>(&mut self, index: usize, value: V) {
        if let Some(is_written) = self.is_written.first_mut() {
            is_written[index..][..size_of::<V>().div_ceil(size_of::<T>())].fill(true);
        }
        // SAFETY: the caller's promise.
        unsafe {
            self.entries.as_mut_ptr().cast::<T>().add(index).cast::<V>().write_unaligned(value)
        }
    }

    /// # Safety
    ///
    /// The entries that the result covers from `index` on have been written.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) unsafe fn read<V: Plain>(&self, index: usize) -> V {
        // SAFETY: the caller's promise.
        unsafe { self.written::<V>(index).read_unaligned() }
    }

    /// # Safety
    ///
    /// The entry has been written.
    #[inline(always)]
    pub(crate) unsafe fn get(&self, index: usize) -> usize {
        // SAFETY: the caller's promise.
        unsafe { self.written::<T>(index).read().into() }
    }

    /// [`UninitArray::get`] that the compiler does not move, with the same requirement.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) unsafe fn get_volatile(&self, index: usize) -> usize {
        // SAFETY: the caller's promise.
        unsafe { self.written::<T>(index).read_volatile().into() }
    }

    /// # Safety
    ///
    /// `index` is within the array.
    #[inline(always)]
    unsafe fn written<V>(&self, index: usize) -> *const V {
        if let Some(is_written) = self.is_written.first() {
            let is_written = &is_written[index..][..size_of::<V>().div_ceil(size_of::<T>())];
            assert!(is_written.iter().all(|&entry| entry), "entry {index} was never written");
        }
        // SAFETY: the caller's promise.
        unsafe { self.entries.as_ptr().cast::<T>().add(index).cast() }
    }
}
