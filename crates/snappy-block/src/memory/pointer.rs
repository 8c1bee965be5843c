//! Pointers to bytes. Each method has the contract of its namesake on a raw pointer, where the
//! allocation is the slice that the pointer was made from.

#![cfg_attr(
    not(any(test, fuzzing)),
    expect(unused_variables, clippy::needless_update, reason = "no bounds")
)]

use std::cmp::Ordering;
use std::mem::MaybeUninit;

use super::{CHECKED, Plain};

/// Checks that `len` bytes at a pointer are within its buffer, up to the `end` that is named. It is a
/// macro so that other builds pay nothing even if they are not optimised.
macro_rules! check {
    ($pointer:expr, $len:expr, $end:ident) => {
        #[cfg(any(test, fuzzing))]
        check($pointer.addr(), $len, $pointer.bounds.start, $pointer.bounds.$end);
    };
}

/// A place to read from.
pub(crate) type Source = Pointer<false>;
/// A place to write to.
pub(crate) type Target = Pointer<true>;

#[derive(Clone, Copy)]
pub(crate) struct Pointer<const WRITABLE: bool> {
    raw: *mut u8,
    #[cfg(any(test, fuzzing))]
    bounds: Bounds,
}

/// The addresses of a pointer's buffer.
#[cfg(any(test, fuzzing))]
#[derive(Clone, Copy)]
struct Bounds {
    start: usize,
    initialised_end: usize,
    end: usize,
}

impl<const WRITABLE: bool> Pointer<WRITABLE> {
    #[inline(always)]
    fn to_buffer(raw: *mut u8, len: usize) -> Self {
        Self {
            raw,
            #[cfg(any(test, fuzzing))]
            bounds: Bounds {
                start: raw.addr(),
                initialised_end: raw.addr() + len,
                end: raw.addr() + len,
            },
        }
    }

    #[inline(always)]
    pub(crate) fn addr(self) -> usize {
        self.raw.addr()
    }

    /// The result of this and the next two may be outside the buffer. It is checked when it is used.
    #[inline(always)]
    pub(crate) fn wrapping_add(self, len: usize) -> Self {
        Self { raw: self.raw.wrapping_add(len), ..self }
    }

    #[inline(always)]
    pub(crate) fn wrapping_sub(self, len: usize) -> Self {
        Self { raw: self.raw.wrapping_sub(len), ..self }
    }

    #[inline(always)]
    pub(crate) fn with_addr(self, addr: usize) -> Self {
        Self { raw: self.raw.with_addr(addr), ..self }
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn add(self, len: usize) -> Self {
        check!(self, len, end);
        // SAFETY: the caller's promise.
        Self { raw: unsafe { self.raw.add(len) }, ..self }
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn sub(self, len: usize) -> Self {
        check!(self.wrapping_sub(len), len, end);
        // SAFETY: the caller's promise.
        Self { raw: unsafe { self.raw.sub(len) }, ..self }
    }

    /// The raw pointer, for an access to `len` bytes.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn span(self, len: usize) -> *mut u8 {
        check!(self, len, end);
        self.raw
    }
}

impl<const WRITABLE: bool> PartialEq for Pointer<WRITABLE> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.raw == other.raw
    }
}

impl<const WRITABLE: bool> PartialOrd for Pointer<WRITABLE> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.raw.partial_cmp(&other.raw)
    }
}

impl Source {
    #[inline(always)]
    pub(crate) fn new<T: Plain>(buffer: &[T]) -> Self {
        Self::to_buffer(buffer.as_ptr().cast_mut().cast(), size_of_val(buffer))
    }

    /// The raw pointer, for a read of `len` bytes as a value.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn initialised(self, len: usize) -> *const u8 {
        check!(self, len, initialised_end);
        self.raw
    }

    /// It need not be aligned.
    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn read<V: Plain>(self) -> V {
        /// Without the optimiser, this is far quicker than `read_unaligned`.
        #[repr(C, packed)]
        struct Unaligned<V>(V);

        check!(self, size_of::<V>(), initialised_end);
        // SAFETY: the caller's promise.
        unsafe { (*(self.raw as *const Unaligned<V>)).0 }
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn read_volatile(self) -> u8 {
        // SAFETY: the caller's promise.
        unsafe { self.initialised(1).read_volatile() }
    }

    /// The next `len` bytes, which nothing may change during `'a`.
    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn slice<'a>(self, len: usize) -> &'a [u8] {
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts(self.initialised(len), len) }
    }

    /// [`Source::slice`] of a fixed length.
    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn array<'a, const LEN: usize>(self) -> &'a [u8; LEN] {
        // SAFETY: the caller's promise.
        unsafe { &*self.initialised(LEN).cast() }
    }
}

impl Target {
    #[inline(always)]
    pub(crate) fn new(buffer: &mut [MaybeUninit<u8>]) -> Self {
        Self::to_buffer(buffer.as_mut_ptr().cast(), buffer.len())
    }

    /// The same place, taken as the end of what has been written. Later bytes may be copied, but not
    /// read as a value.
    #[inline(always)]
    pub(crate) fn as_source(self) -> Source {
        self.as_source_until(self)
    }

    /// The same place, in a buffer that has been written up to `end`.
    #[inline(always)]
    pub(crate) fn as_source_until(self, end: Self) -> Source {
        Source {
            raw: self.raw,
            #[cfg(any(test, fuzzing))]
            bounds: Bounds { initialised_end: end.addr(), ..self.bounds },
        }
    }

    /// It need not be aligned.
    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn write<V: Plain>(self, value: V) {
        // SAFETY: the caller's promise.
        unsafe { self.span(size_of::<V>()).cast::<V>().write_unaligned(value) }
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn copy_from(self, source: Source, len: usize) {
        check!(self, len, end);
        check!(source, len, end);
        // SAFETY: the caller's promise.
        unsafe { self.raw.copy_from(source.raw, len) }
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn copy_from_nonoverlapping(self, source: Source, len: usize) {
        assert!(!CHECKED || self.addr().abs_diff(source.addr()) >= len, "the bytes overlap");
        // SAFETY: the caller's promise.
        unsafe { self.span(len).copy_from_nonoverlapping(source.span(len), len) }
    }
}

#[cfg(any(test, fuzzing))]
#[inline(always)]
#[track_caller]
fn check(addr: usize, len: usize, start: usize, end: usize) {
    if addr < start || addr > end || len > end - addr {
        let (at, size) = (addr.wrapping_sub(start) as isize, end - start);
        panic!("{len} bytes at {at} are outside the {size} that may be used");
    }
}
