//! Puts an announced item together from its chunks.

use bytes::{Bytes, BytesMut};

use crate::error::{Error, ErrorKind};
use crate::frame::{Announcement, DataChunk, Deframer};

#[derive(Clone, Default)]
pub(super) struct Assembler {
    announced: Option<Announcement>,
    /// Grows only as chunks arrive, whatever was announced.
    contents: BytesMut,
}

impl Assembler {
    pub(super) fn is_inside_item(&self) -> bool {
        self.announced.is_some()
    }

    /// How much of the item has been decoded.
    pub(super) fn held(&self) -> usize {
        self.contents.len()
    }

    pub(super) fn begin(&mut self, item: Announcement, max_len: usize) -> Result<(), Error> {
        self.check_outside_item("another item is announced inside it")?;
        check_len(item.len, max_len, item.offset)?;
        self.announced = Some(item);
        Ok(())
    }

    /// Takes the chunk that starts `input`.
    pub(super) fn add(
        &mut self,
        chunk: DataChunk,
        input: &mut BytesMut,
        deframer: &mut Deframer,
    ) -> Result<(), Error> {
        let Some(item) = self.announced else { return Ok(()) };
        if deframer.stream_start() > item.offset {
            return self.check_outside_item("a new stream starts inside it");
        }
        if (self.contents.len() + chunk.plain_len) as u64 > item.len {
            return self.check_outside_item("its chunks hold more than that");
        }
        self.contents.reserve(chunk.room());
        deframer.open(chunk, input, &mut self.contents)
    }

    pub(super) fn is_complete(&self) -> bool {
        self.announced.is_some_and(|item| item.len == self.contents.len() as u64)
    }

    pub(super) fn take(&mut self) -> Bytes {
        std::mem::take(self).contents.freeze()
    }

    /// Checks that the stream may end here.
    pub(super) fn finish(&self) -> Result<(), Error> {
        let Some(item) = self.announced else { return Ok(()) };
        let hint = format!("an item has {} of its {} bytes", self.contents.len(), item.len);
        Err(Error::from(ErrorKind::Truncated).at(item.offset).with_hint(hint))
    }

    fn check_outside_item(&self, why: &'static str) -> Result<(), Error> {
        let Some(Announcement { len, offset }) = self.announced else { return Ok(()) };
        Err(Error::from(ErrorKind::ItemLength { declared: len }).at(offset).with_hint(why))
    }
}

/// Shows the fill level, never the contents.
impl std::fmt::Debug for Assembler {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} bytes of {:?}", self.contents.len(), self.announced)
    }
}

pub(super) fn check_len(len: u64, limit: usize, offset: u64) -> Result<(), Error> {
    if len > limit as u64 {
        return Err(Error::from(ErrorKind::ItemLimit { len, limit }).at(offset));
    }
    Ok(())
}
