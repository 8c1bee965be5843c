//! Puts an item of a known length together from its chunks.

use std::mem;

use bytes::{Bytes, BytesMut};

use crate::error::{Error, ErrorKind};
use crate::frame::{Announcement, DataChunk, Deframer};

#[derive(Clone, Default)]
pub(super) struct Assembler {
    item: Option<Item>,
    /// Grows only as chunks arrive, and never past the item's length.
    contents: BytesMut,
}

#[derive(Clone, Copy, Debug)]
struct Item {
    len: u64,
    /// Where it starts in the stream.
    offset: u64,
    /// Whether the stream gave the length. If not, the caller did.
    is_announced: bool,
}

impl Assembler {
    #[inline]
    pub(super) fn is_inside_item(&self) -> bool {
        self.item.is_some()
    }

    /// How much of the item has been decoded.
    pub(super) fn held(&self) -> usize {
        self.contents.len()
    }

    /// Begins an item whose length the stream gives. The caller may have given it too.
    pub(super) fn announce(&mut self, announcement: Announcement) -> Result<(), Error> {
        let Announcement { len, offset } = announcement;
        match self.item {
            Some(item) if self.has_begun() => Err(item.mismatch("another is announced inside it")),
            Some(item) if item.len != len => Err(item.mismatch("another length is announced")),
            _ => {
                self.item = Some(Item { len, offset, is_announced: true });
                Ok(())
            }
        }
    }

    /// Begins an item whose length the caller gives.
    pub(super) fn expect(&mut self, len: u64, offset: u64) -> Result<(), Error> {
        if !self.has_begun() {
            self.item = Some(Item { len, offset, is_announced: false });
        } else if self.item.is_some_and(|item| item.len != len) {
            return Err(Error::invalid_request(
                "`expect_item` was called inside an item of another length",
            ));
        }
        Ok(())
    }

    /// Takes the chunk that starts `input`.
    pub(super) fn add(
        &mut self,
        chunk: DataChunk,
        input: &mut BytesMut,
        deframer: &mut Deframer,
    ) -> Result<(), Error> {
        let Some(item) = self.item else { return Ok(()) };
        if item.is_announced && deframer.stream_start() > item.offset {
            return Err(item.mismatch("a new stream starts inside it"));
        }
        let held = self.contents.len();
        if (held + chunk.plain_len) as u64 > item.len {
            return Err(item.mismatch("its chunks hold more than that"));
        }
        let wanted = item.len.min((held + chunk.room()) as u64) as usize;
        if self.contents.capacity() < wanted {
            self.grow_to(wanted.max(item.len.min(2 * held as u64) as usize));
        }
        deframer.open(chunk, input, &mut self.contents)
    }

    pub(super) fn is_complete(&self) -> bool {
        self.item.is_some_and(|item| item.len == self.contents.len() as u64)
    }

    pub(super) fn take(&mut self) -> Bytes {
        mem::take(self).contents.freeze()
    }

    /// Checks that the stream may end here.
    pub(super) fn finish(&self) -> Result<(), Error> {
        let Some(item) = self.item else { return Ok(()) };
        let hint = format!("an item has {} of its {} bytes", self.contents.len(), item.len);
        Err(Error::from(ErrorKind::Truncated).at(item.offset).with_hint(hint))
    }

    /// Whether any of the item has been taken from the stream.
    fn has_begun(&self) -> bool {
        self.item.is_some_and(|item| item.is_announced) || !self.contents.is_empty()
    }

    /// `BytesMut::reserve` may double the capacity, so this goes through a `Vec`, with no copy.
    fn grow_to(&mut self, capacity: usize) {
        self.contents = if self.contents.is_empty() {
            BytesMut::with_capacity(capacity)
        } else {
            let mut contents = Vec::from(mem::take(&mut self.contents));
            contents.reserve_exact(capacity - contents.len());
            Bytes::from(contents).into()
        };
    }
}

impl Item {
    fn mismatch(self, why: &'static str) -> Error {
        Error::from(ErrorKind::ItemLength { declared: self.len }).at(self.offset).with_hint(why)
    }
}

/// Shows the fill level, never the contents.
impl std::fmt::Debug for Assembler {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} bytes of {:?}", self.contents.len(), self.item)
    }
}
