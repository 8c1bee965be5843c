//! A run of data chunks, and their contents.

use std::sync::Arc;

use crate::error::Error;
use crate::frame::{Position, blame_zeros};
use crate::offload::Job;
use crate::pool::Buffer;

/// Whole data chunks that the parser has passed. The stream keeps them until their contents are
/// delivered, so that it can give back those that were never asked for without waiting for a worker.
#[derive(Debug, Default)]
pub(super) struct Chunks {
    pub(super) start: Position,
    pub(super) accept_firefox: bool,
    pub(super) bytes: Buffer,
    /// The capacity that decoding them needs.
    pub(super) room: usize,
}

#[derive(Debug, Default)]
pub(super) struct Decoded {
    /// The contents of the chunks up to the first fault.
    pub(super) plain: Buffer,
    pub(super) fault: Option<Error>,
}

impl Chunks {
    pub(super) fn decode(&self) -> Decoded {
        let (mut plain, mut offset) = (Buffer::with_room(self.room), self.start.offset);
        for (chunk, bytes) in self.start.split(&self.bytes) {
            if let Err(error) = chunk.decode(bytes, self.accept_firefox, &mut plain) {
                return Decoded { plain, fault: Some(blame_zeros(error, bytes).at(offset)) };
            }
            offset += chunk.size as u64;
        }
        Decoded { plain, fault: None }
    }

    /// Finds the chunk in which `delivered` plain bytes end. Returns where its contents end, and
    /// the later chunks as they came.
    pub(super) fn after(&self, delivered: usize) -> (usize, &[u8]) {
        let (mut plain_end, mut size) = (0, 0);
        for (chunk, _) in self.start.split(&self.bytes) {
            if plain_end >= delivered {
                break;
            }
            plain_end += chunk.plain_len;
            size += chunk.size;
        }
        (plain_end, &self.bytes[size..])
    }
}

impl Job for Arc<Chunks> {
    type Output = Decoded;

    fn run(self) -> Decoded {
        self.decode()
    }
}
