//! Steps the parser through a file of which only some bytes are at hand.

use super::data::DataChunk;
use super::parser::{Parser, Step};
use crate::error::{Error, ErrorKind};

/// Some bytes of the file.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a> {
    pub(crate) offset: u64,
    pub(crate) bytes: &'a [u8],
}

/// Why a search stopped early.
pub(crate) enum Stop {
    /// The window must hold these bytes, which are within the file.
    Need {
        offset: u64,
        len: usize,
    },
    Fault(Error),
}

impl<'a> Window<'a> {
    /// What the window holds from `offset` on.
    pub(crate) fn from(self, offset: u64) -> &'a [u8] {
        let skip = offset.checked_sub(self.offset).and_then(|skip| usize::try_from(skip).ok());
        skip.and_then(|skip| self.bytes.get(skip..)).unwrap_or_default()
    }
}

/// Returns the data chunk that `parser` is at, or moves it past another kind.
pub(super) fn step(
    parser: &mut Parser,
    file_len: u64,
    window: Window<'_>,
) -> Result<Option<DataChunk>, Stop> {
    let offset = parser.position().offset;
    // Tried on a copy, so that a chunk that is cut short stays ahead and fails again.
    let mut next = parser.clone();
    let step = next.step(window.from(offset)).map_err(Stop::Fault)?;
    let (Step::Need(len) | Step::Skip(len) | Step::Data(DataChunk { size: len, .. })) = step;
    if len as u64 > file_len - offset {
        return Err(Stop::Fault(Error::from(ErrorKind::Truncated).at(offset)));
    }
    *parser = next;
    match step {
        Step::Need(len) => Err(Stop::Need { offset, len }),
        Step::Data(chunk) => Ok(Some(chunk)),
        Step::Skip(_) => Ok(None),
    }
}
