//! Buffers that the engine can append to without zeroing them first.

use std::mem::MaybeUninit;

/// What a block can be appended to: `Vec<u8>` and, with the feature `bytes`, `BytesMut`.
///
/// It cannot be implemented outside this crate.
pub trait Growable: Spare {}

/// The workings of [`Growable`], which other crates cannot name.
pub trait Spare {
    /// The length of the contents.
    fn filled(&self) -> usize;

    /// The spare capacity, grown to at least `room` bytes.
    fn spare(&mut self, room: usize) -> &mut [MaybeUninit<u8>];

    /// The same, or `None` if there is no memory for it.
    fn try_spare(&mut self, room: usize) -> Option<&mut [MaybeUninit<u8>]>;

    /// Makes the first `len` bytes of the spare capacity part of the buffer.
    ///
    /// # Safety
    ///
    /// They must have been written since the spare capacity was last asked for.
    unsafe fn commit(&mut self, len: usize);
}

impl Growable for Vec<u8> {}

impl Spare for Vec<u8> {
    #[inline]
    fn filled(&self) -> usize {
        self.len()
    }

    #[inline]
    fn spare(&mut self, room: usize) -> &mut [MaybeUninit<u8>] {
        self.reserve(room);
        self.spare_capacity_mut()
    }

    #[inline]
    fn try_spare(&mut self, room: usize) -> Option<&mut [MaybeUninit<u8>]> {
        // There may be memory for what is needed, though not for doubling.
        self.try_reserve(room).or_else(|_| self.try_reserve_exact(room)).ok()?;
        Some(self.spare_capacity_mut())
    }

    #[inline]
    unsafe fn commit(&mut self, len: usize) {
        // SAFETY: the caller initialised these bytes of the capacity.
        unsafe { self.set_len(self.len() + len) }
    }
}

#[cfg(feature = "bytes")]
impl Growable for bytes::BytesMut {}

#[cfg(feature = "bytes")]
impl Spare for bytes::BytesMut {
    #[inline]
    fn filled(&self) -> usize {
        self.len()
    }

    #[inline]
    fn spare(&mut self, room: usize) -> &mut [MaybeUninit<u8>] {
        self.reserve(room);
        self.spare_capacity_mut()
    }

    #[inline]
    fn try_spare(&mut self, room: usize) -> Option<&mut [MaybeUninit<u8>]> {
        /// A `BytesMut` aborts if it cannot grow, but it can take over a `Vec`'s allocation.
        #[cold]
        fn grown(contents: &[u8], room: usize) -> Option<bytes::BytesMut> {
            let (mut grown, needed) = (Vec::new(), contents.len().checked_add(room)?);
            let doubled = grown.try_reserve_exact(needed.max(2 * contents.len()));
            doubled.or_else(|_| grown.try_reserve_exact(needed)).ok()?;
            grown.extend_from_slice(contents);
            Some(bytes::Bytes::from(grown).into())
        }

        if !self.try_reclaim(room) {
            *self = grown(self, room)?;
        }
        Some(self.spare(room))
    }

    #[inline]
    unsafe fn commit(&mut self, len: usize) {
        // SAFETY: the caller initialised these bytes of the capacity.
        unsafe { self.set_len(self.len() + len) }
    }
}
