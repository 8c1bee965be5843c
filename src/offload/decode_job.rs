//! A batch of data chunks, from its compressed bytes to the last of its plain bytes being read.

use super::workers::Job;
use crate::error::Error;
use crate::frame::{DataChunk, Position};
use crate::pool::Buffer;

#[derive(Debug, Default)]
pub(super) struct DecodeJob {
    start: Position,
    accept_firefox: bool,
    /// Kept to the end, so that chunks which were never asked for can be given back.
    chunks: Buffer,
    /// The contents of the chunks up to the first fault.
    pub(super) plain: Buffer,
    pub(super) fault: Option<Error>,
}

impl DecodeJob {
    /// `chunks` are whole data chunks that the parser has passed, the first at `start`.
    pub(super) fn new(start: Position, accept_firefox: bool, chunks: Buffer, room: usize) -> Self {
        Self { start, accept_firefox, chunks, plain: Buffer::with_room(room), fault: None }
    }

    /// Splits the job after the chunk in which `delivered` plain bytes end. Returns the rest of
    /// that chunk's contents, and the later chunks as they came.
    pub(super) fn undelivered(&self, delivered: usize) -> (&[u8], &[u8]) {
        let (mut plain_end, mut size) = (0, 0);
        for (chunk, _) in DataChunk::split(self.start.format.unwrap_or_default(), &self.chunks) {
            if plain_end >= delivered {
                break;
            }
            plain_end += chunk.plain_len;
            size += chunk.size;
        }
        (&self.plain[delivered..plain_end], &self.chunks[size..])
    }
}

impl Job for DecodeJob {
    fn run(&mut self) {
        let mut offset = self.start.offset;
        for (chunk, bytes) in DataChunk::split(self.start.format.unwrap_or_default(), &self.chunks)
        {
            if let Err(error) = chunk.decode(bytes, self.accept_firefox, &mut self.plain) {
                self.fault = Some(error.at(offset));
                return;
            }
            offset += chunk.size as u64;
        }
    }
}
