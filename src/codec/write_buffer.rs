//! Grows the caller's write buffer for large items, and shrinks it when the traffic is small again.

use bytes::BytesMut;

/// A buffer up to this size is left alone. It has room for a full chunk after a few small items.
const MAX_KEPT: usize = 128 * 1024;
/// A buffer shrinks after this many writes in a row have each left three quarters of it unused.
const SMALL_WRITES: u32 = 64;

/// What the encoder has added to the buffer. Only that is ever taken away again.
#[derive(Clone, Debug, Default)]
pub(super) struct Growth {
    /// The capacity that the caller had given the buffer.
    from: usize,
    /// The capacity that the encoder gave it.
    to: usize,
    /// The address at which that allocation ends. It stays the same as the buffer is written out,
    /// and changes if the caller grows or replaces the buffer.
    end: usize,
    small_writes: u32,
}

impl Growth {
    /// Makes room for `room` more bytes in `buffer`.
    #[inline]
    pub(super) fn reserve(&mut self, buffer: &mut BytesMut, room: usize) {
        if self.to > MAX_KEPT {
            let is_small = buffer.len() + room <= self.to / 4;
            self.small_writes = if is_small { self.small_writes + 1 } else { 0 };
            if self.small_writes == SMALL_WRITES {
                self.shrink(buffer);
            }
        }
        if !buffer.try_reclaim(room) {
            self.grow(buffer, room);
        }
    }

    #[cold]
    fn grow(&mut self, buffer: &mut BytesMut, room: usize) {
        let from = if end(buffer) == self.end { self.from } else { full_capacity(buffer) };
        buffer.reserve(room);
        *self = Self { from, to: buffer.capacity(), end: end(buffer), small_writes: 0 };
    }

    #[cold]
    fn shrink(&mut self, buffer: &mut BytesMut) {
        if end(buffer) == self.end {
            let mut smaller = BytesMut::with_capacity(self.from.max(buffer.len()));
            smaller.extend_from_slice(buffer);
            *buffer = smaller;
            *self = Self { from: self.from, end: end(buffer), ..Self::default() };
        } else {
            *self = Self::default();
        }
    }
}

/// At least the size of the allocation. `capacity` leaves out what has been consumed from the
/// front, which can be reclaimed unless it is shorter than the contents.
fn full_capacity(buffer: &mut BytesMut) -> usize {
    let is_reclaimed = buffer.try_reclaim(buffer.capacity() - buffer.len() + 1);
    buffer.capacity() + if is_reclaimed { 0 } else { buffer.len() }
}

fn end(buffer: &BytesMut) -> usize {
    buffer.as_ptr().addr() + buffer.capacity()
}
