//! Steps the parser through a file of which only some bytes are at hand.

use std::ops::Range;

use crate::error::{Error, ErrorKind};
use crate::frame::{DataChunk, Parser, Position, Step};

/// Bounds the time between two chances to yield, however tiny the chunks are.
pub(super) const MAX_STEPS: usize = 1024;
/// Holds a whole segment if the entries are 1 MiB apart, even if nothing in it is compressed.
pub(super) const MAX_KEPT: usize = 1152 * 1024;
/// No data chunk of a framed stream is longer.
pub(super) const MAX_DATA_CHUNK: u64 = 512 * 1024;

/// Some consecutive bytes, and where they start.
#[derive(Clone, Copy)]
pub(super) struct Span<'a> {
    pub(super) offset: u64,
    pub(super) bytes: &'a [u8],
}

/// The bytes of the file that are at hand, for one turn of a search.
pub(super) struct Window<'a> {
    pub(super) file_len: u64,
    /// What was set aside for the last [`Stop::Keep`].
    kept: Span<'a>,
    recent: Span<'a>,
    /// Whether to seek back for bytes instead of keeping them.
    has_cheap_seeks: bool,
    steps: usize,
}

/// The outcome of a search.
#[derive(Clone, Copy)]
pub(super) enum Location {
    /// The chunk that holds the offset, and where it starts. All of it is within the file.
    Chunk(Position, DataChunk),
    /// The plain data ends at or before the offset, and is this long.
    End(u64),
}

/// Why a search stopped early. Any bytes that it names are within the file.
pub(super) enum Stop {
    /// The window must hold these bytes.
    Need {
        offset: u64,
        len: usize,
    },
    /// The window must hold these bytes, and go on holding them while it moves on.
    Keep {
        offset: u64,
        len: usize,
        direction: Direction,
    },
    /// It has taken [`MAX_STEPS`].
    Pause,
    Fault(Error),
}

/// Which way the caller is going. Reading ahead is of no use to one that goes backwards.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

impl<'a> Span<'a> {
    /// What the span holds from `offset` on.
    pub(super) fn from(self, offset: u64) -> &'a [u8] {
        let skip = offset.checked_sub(self.offset).and_then(|skip| usize::try_from(skip).ok());
        skip.and_then(|skip| self.bytes.get(skip..)).unwrap_or_default()
    }
}

impl<'a> Window<'a> {
    pub(super) fn new(
        file_len: u64,
        kept: Span<'a>,
        recent: Span<'a>,
        has_cheap_seeks: bool,
    ) -> Self {
        Self { file_len, kept, recent, has_cheap_seeks, steps: 0 }
    }

    /// What the window holds from `offset` on.
    pub(super) fn from(&self, offset: u64) -> &'a [u8] {
        std::cmp::max_by_key(self.kept.from(offset), self.recent.from(offset), |bytes| bytes.len())
    }

    pub(super) fn has_kept(&self, offset: u64) -> bool {
        !self.kept.from(offset).is_empty()
    }

    /// Succeeds once these bytes, or the first [`MAX_KEPT`] of them, have been set aside.
    pub(super) fn keep(&self, bytes: Range<u64>, direction: Direction) -> Result<(), Stop> {
        let offset = bytes.start;
        let len = bytes.end.saturating_sub(offset).min(MAX_KEPT as u64) as usize;
        let is_done = self.has_cheap_seeks || self.kept.from(offset).len() >= len;
        if is_done { Ok(()) } else { Err(Stop::Keep { offset, len, direction }) }
    }

    /// Moves `parser` up to the chunk that holds `plain`, calling `visit` before each data chunk.
    pub(super) fn walk_to(
        &mut self,
        plain: u64,
        parser: &mut Parser,
        mut visit: impl FnMut(Position),
    ) -> Result<Location, Stop> {
        while parser.position().offset != self.file_len {
            if let Some(chunk) = self.step(parser)? {
                let at = parser.position();
                visit(at);
                if plain - at.plain < chunk.plain_len as u64 {
                    return Ok(Location::Chunk(at, chunk));
                }
                parser.pass(chunk);
            }
        }
        parser.finish().map_err(Stop::Fault)?;
        Ok(Location::End(parser.position().plain))
    }

    /// Returns the data chunk that `parser` is at, or moves it past another kind.
    pub(super) fn step(&mut self, parser: &mut Parser) -> Result<Option<DataChunk>, Stop> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return Err(Stop::Pause);
        }
        let offset = parser.position().offset;
        let (rest, left) = (self.from(offset), self.file_len - offset);
        // Tried on a copy, so that a chunk that is cut short stays ahead and fails again.
        let mut next = parser.clone();
        let step = next.step(rest).map_err(Stop::Fault)?;
        if step.size() as u64 > left {
            // The parser may only be looking ahead, to tell two kinds of Hadoop record apart.
            let len = left as usize;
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
}
