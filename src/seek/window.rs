//! Steps the parser through a file of which only some bytes are at hand.

use crate::error::{Error, ErrorKind};
use crate::frame::{DataChunk, Parser, Step};

/// Some bytes of the file.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    pub(super) offset: u64,
    pub(super) bytes: &'a [u8],
}

/// Why a search stopped early.
pub(super) enum Stop {
    /// The window must hold these bytes, which are within the file.
    Need {
        offset: u64,
        len: usize,
    },
    Fault(Error),
}

impl<'a> Window<'a> {
    /// What the window holds from `offset` on.
    pub(super) fn from(self, offset: u64) -> &'a [u8] {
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
    if step.size() as u64 > file_len - offset {
        // The parser may only be looking ahead, to tell two kinds of Hadoop record apart.
        let (rest, len) = (window.from(offset), (file_len - offset) as usize);
        return match step {
            Step::Need(_) if rest.len() < len => Err(Stop::Need { offset, len }),
            Step::Need(_) if parser.resolve_at_end(rest) => Ok(None),
            _ => Err(Stop::Fault(Error::from(ErrorKind::Truncated).at(offset))),
        };
    }
    *parser = next;
    match step {
        Step::Need(len) => Err(Stop::Need { offset, len }),
        Step::Data(chunk) => Ok(Some(chunk)),
        Step::Skip(_) => Ok(None),
    }
}
