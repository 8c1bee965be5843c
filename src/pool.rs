//! Buffers that belong to the thread between uses, so that an idle connection holds none.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};
use std::{fmt, mem};

use bytes::{Bytes, BytesMut};

/// Room for a few small messages.
pub(crate) const SMALL: usize = 16 * 1024;
/// Room for a chunk, compressed or not, and the engine's slack. It is no whole number of pages:
/// neighbours would then start 16 bytes apart in their pages, where AMD's `rep movsb` crawls.
pub(crate) const CHUNK: usize = 72 * 1024 - 320;
/// Room for one large read.
pub(crate) const BULK: usize = 540 * 1024;

const SIZES: [usize; 3] = [SMALL, CHUNK, BULK];
/// A busy stream gives back about this many of each at a time, just before it takes as many again.
const SPARES: [usize; 3] = [8, 32, 3];

thread_local!(static POOL: RefCell<[Vec<BytesMut>; SIZES.len()]> = RefCell::default());

/// A `BytesMut` that goes back to the pool when the last piece of it is dropped.
#[derive(Default)]
pub(crate) struct Buffer {
    bytes: BytesMut,
    /// The size of the whole allocation.
    size: usize,
}

/// The room to make, if any, in a buffer that holds `len` bytes, has `spare` room and lacks `needed`.
///
/// A header's word is taken for one chunk. Past that the buffer at most doubles, so that memory
/// follows the bytes that really arrive. It also grows by a share of its length at least, so that
/// small needs one after another do not each copy it.
pub(crate) fn room_to_grow(len: usize, spare: usize, needed: usize) -> Option<usize> {
    let in_chunk = CHUNK.saturating_sub(len);
    if needed <= in_chunk && in_chunk >= len / 16 {
        return (spare < needed).then_some(needed);
    }
    let room = in_chunk.max((needed.saturating_add(len / 4)).min(len));
    (spare < needed.min(SMALL)).then_some(room)
}

impl Buffer {
    pub(crate) fn with_room(room: usize) -> Self {
        let Some(class) = SIZES.iter().position(|&size| size >= room) else {
            return Self { bytes: BytesMut::with_capacity(room), size: room };
        };
        let size = SIZES[class];
        let spare = POOL.try_with(|pool| pool.borrow_mut()[class].pop()).ok().flatten();
        let bytes = spare.unwrap_or_else(|| BytesMut::with_capacity(size));
        Self { bytes, size }
    }

    /// Makes room for `room` more bytes, by moving to another buffer if need be.
    #[inline]
    pub(crate) fn make_room(&mut self, room: usize) {
        if self.bytes.capacity() - self.bytes.len() < room {
            self.move_out(room);
        }
    }

    /// Adds the contents of `other`, without moving to a much larger buffer for it.
    pub(crate) fn append(&mut self, other: Self) {
        let size = self.len() + other.len();
        if self.is_empty() {
            *self = other;
        } else if size <= CHUNK {
            self.make_room(other.len());
            self.extend_from_slice(&other);
        } else {
            *self = Self { bytes: Bytes::from([&self[..], &other].concat()).into(), size };
        }
    }

    pub(crate) fn split_to(&mut self, at: usize) -> Self {
        Self { bytes: self.bytes.split_to(at), size: self.size }
    }

    /// Gives the allocation back unless it is in real use, keeping the contents.
    pub(crate) fn shrink(&mut self) {
        if self.len() <= SMALL / 4 && self.size > self.len() {
            *self = Self { bytes: BytesMut::from(&self[..]), size: self.len() };
        }
    }

    /// Gives an empty buffer back, unless it is small.
    pub(crate) fn release_if_large(&mut self) {
        if self.size > SMALL {
            *self = Self::default();
        }
    }

    /// The contents, for a caller who may keep them. Little contents are copied, so that they do
    /// not pin a large allocation.
    pub(crate) fn into_bytes(self) -> Bytes {
        if self.len() < self.size / 8 {
            Bytes::copy_from_slice(&self)
        } else {
            Bytes::from_owner(self)
        }
    }

    fn move_out(&mut self, room: usize) {
        // Dropped first if possible, so that its allocation, still in cache, is the one taken.
        let old = Some(mem::take(self)).filter(|old| !old.is_empty());
        let contents = old.as_ref().map_or(&[][..], |old| old);
        *self = Self::with_room(contents.len() + room);
        self.bytes.extend_from_slice(contents);
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.bytes.clear();
        let Some(class) = SIZES.iter().position(|&size| size == self.size) else { return };
        if self.bytes.try_reclaim(self.size) {
            // A thread that is exiting has no pool, and just frees the buffer.
            let _ = POOL.try_with(|pool| {
                let spares = &mut pool.borrow_mut()[class];
                if spares.len() < SPARES[class] {
                    spares.push(mem::take(&mut self.bytes));
                }
            });
        }
    }
}

impl Deref for Buffer {
    type Target = BytesMut;

    #[inline]
    fn deref(&self) -> &BytesMut {
        &self.bytes
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut BytesMut {
        &mut self.bytes
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Shows the fill level, never the contents.
impl fmt::Debug for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} bytes", self.len(), self.size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growth_copies_and_holds_a_bounded_amount_for_each_byte_that_arrives() {
        // Held as it comes, or as a window that slides: (what is kept, what each step lacks).
        for (kept, needed) in [(usize::MAX, 1), (usize::MAX, 1 << 30), (CHUNK - 9, 8), (BULK, 8)] {
            let (mut buffer, mut copied) = (Buffer::default(), 0);
            for _ in 0..(2 << 20) / 8 {
                let len = buffer.len();
                if let Some(room) = room_to_grow(len, buffer.capacity() - len, needed) {
                    copied += len;
                    buffer.make_room(room);
                    assert!(buffer.size <= BULK.max(2 * len));
                }
                buffer.extend_from_slice(&[0; 8]);
                bytes::Buf::advance(&mut *buffer, (len + 8).saturating_sub(kept));
            }
            assert!(copied < 20 * (2 << 20), "{kept}, {needed}: {copied}");
        }
    }
}
