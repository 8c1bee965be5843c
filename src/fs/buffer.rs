//! The buffers that travel to the threads and back, and the bound on them across all copies.

use std::io::{self, Read};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Large enough to make a hand-off cheap, and small enough to stay in cache.
const LARGE: usize = 512 * 1024;
/// What a file starts with, and can always have. Most files need no more.
const SMALL: usize = 64 * 1024;
/// With the cores busy, the task may wait a time slice for its turn, so the thread needs work in
/// hand. `tokio::fs::File` has one call under way at a time, which makes a copy a third slower.
const MAX_PER_FILE: usize = 4;
/// Enough for eight copies at full speed. With more, the others fill the gaps that one leaves.
const MAX_LARGE: usize = 64;

static LARGE_IN_USE: AtomicUsize = AtomicUsize::new(0);

pub(super) struct Buffer {
    room: Box<[u8]>,
    len: usize,
}

impl Buffer {
    pub(super) fn small() -> Self {
        Self { room: vec![0; SMALL].into(), len: 0 }
    }

    /// Another buffer for a file that has `held` already. The first is never refused.
    pub(super) fn another(held: usize) -> Option<Self> {
        let one_more = |count| (count < MAX_LARGE).then_some(count + 1);
        if held < MAX_PER_FILE && crate::offload::try_update(&LARGE_IN_USE, one_more).is_some() {
            return Some(Self { room: vec![0; LARGE].into(), len: 0 });
        }
        (held == 0).then(Self::small)
    }

    /// Empties the buffer for reuse, which saves page faults, unless a new one might be larger.
    pub(super) fn recycle(mut self) -> Option<Self> {
        self.len = 0;
        (self.room.len() == LARGE || LARGE_IN_USE.load(Relaxed) == MAX_LARGE).then_some(self)
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.room[..self.len]
    }

    pub(super) fn is_full(&self) -> bool {
        self.len == self.room.len()
    }

    /// Appends from `reader` until the reader ends or the buffer is full, and returns how much.
    pub(super) fn fill_from(&mut self, mut reader: impl Read) -> io::Result<usize> {
        let start = self.len;
        while !self.is_full() {
            match reader.read(&mut self.room[self.len..]) {
                Ok(0) => break,
                Ok(len) => self.len += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(self.len - start)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if self.room.len() == LARGE {
            LARGE_IN_USE.fetch_sub(1, Relaxed);
        }
    }
}
