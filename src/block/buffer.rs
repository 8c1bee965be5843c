//! Growable buffers that the engine can append to without zeroing them first.

use std::mem::MaybeUninit;

use bytes::BytesMut;

/// `Vec<u8>` or `BytesMut`.
pub(crate) trait Buffer {
    /// The spare capacity, grown to at least `room` bytes.
    fn spare(&mut self, room: usize) -> &mut [MaybeUninit<u8>];

    /// Makes the first `len` bytes of the spare capacity part of the buffer.
    ///
    /// # Safety
    ///
    /// They must have been written since the last call to [`Buffer::spare`].
    unsafe fn commit(&mut self, len: usize);
}

impl Buffer for Vec<u8> {
    #[inline]
    fn spare(&mut self, room: usize) -> &mut [MaybeUninit<u8>] {
        self.reserve(room);
        self.spare_capacity_mut()
    }

    #[inline]
    unsafe fn commit(&mut self, len: usize) {
        // SAFETY: the caller initialised these bytes of the capacity.
        unsafe { self.set_len(self.len() + len) }
    }
}

impl Buffer for BytesMut {
    #[inline]
    fn spare(&mut self, room: usize) -> &mut [MaybeUninit<u8>] {
        self.reserve(room);
        self.spare_capacity_mut()
    }

    #[inline]
    unsafe fn commit(&mut self, len: usize) {
        // SAFETY: the caller initialised these bytes of the capacity.
        unsafe { self.set_len(self.len() + len) }
    }
}
