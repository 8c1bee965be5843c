//! Finds the chunk that holds a plain offset in a file, looking only at headers.
//!
//! There is no I/O here. Each call works as far as the [`Window`] allows and then asks for other
//! bytes; called again with those, it carries on.
//!
//! An index has no checksum, and neither have the lengths in headers, so each checks the other; see
//! [`Segments`]. Without an index that covers the file, the headers are walked from the start.

use super::segments::{MAX_KEPT, Segments};
use super::window::{Stop, Window};
use crate::config::{Config, Format};
use crate::frame::{DataChunk, Parser, Position, index_in};
use crate::index::{self, Checkpoints};

/// The end of the file that is read first. It holds any index that this crate writes.
const TAIL_LEN: u64 = 65 * 1024;

/// The outcome of [`ChunkMap::find`].
pub(super) enum Location {
    /// The chunk that holds the offset, and where it starts. All of it is within the file.
    Chunk(Position, DataChunk),
    /// The plain data ends at or before the offset, and is this long.
    End(u64),
}

#[derive(Debug)]
pub(super) struct ChunkMap {
    /// The caller's settings, less those that a walk from the middle of the file cannot honour.
    config: Config,
    lookup: Lookup,
    /// Where the last search stopped, so that reading on needs no search.
    cursor: Parser,
    /// Has been over every chunk before it, unless the index is in use.
    frontier: Parser,
    checkpoints: Checkpoints<Position>,
}

#[derive(Debug)]
enum Lookup {
    /// Looking for the index's trailer, and then for an index of this size.
    Opening(Option<usize>),
    Indexed(Box<Segments>),
    Walked,
}

impl ChunkMap {
    pub(super) fn new(mut config: Config) -> Self {
        (config.on_skippable, config.on_damage, config.max_item_len) = (None, None, None);
        let frontier = Parser::new(config.clone());
        config.require_index = false;
        let cursor = Parser::new(config.clone());
        // Only the 2013 framing has an index.
        let lookup = if config.accept_only.is_some_and(|format| format != Format::V2013) {
            Lookup::Walked
        } else {
            Lookup::Opening(None)
        };
        Self { config, lookup, cursor, frontier, checkpoints: Checkpoints::new() }
    }

    pub(super) fn find(&mut self, plain: u64, window: &mut Window<'_>) -> Result<Location, Stop> {
        while let Lookup::Opening(index_size) = self.lookup {
            self.lookup = open(index_size, window)?;
        }
        if let Lookup::Indexed(segments) = &mut self.lookup {
            match segments.find_checked(plain, &self.config, window)? {
                Some((_, end)) if plain >= end.plain => return Ok(Location::End(end.plain)),
                Some((start, _)) => return self.walk_from(start, plain, window),
                None => self.lookup = Lookup::Walked,
            }
        }
        // A required index must be reached and found right before anything is given out.
        let goal = if self.frontier.config().require_index { u64::MAX } else { plain };
        if goal >= self.frontier.position().plain {
            let checkpoint = |position: Position| self.checkpoints.offer(position.plain, position);
            let found = walk_to(goal, &mut self.frontier, window, checkpoint)?;
            if plain >= self.frontier.position().plain {
                return Ok(found);
            }
        }
        let checkpoints = self.checkpoints.all();
        let start =
            checkpoints[checkpoints.partition_point(|checkpoint| checkpoint.plain <= plain) - 1];
        self.walk_from(start, plain, window)
    }

    fn walk_from(
        &mut self,
        start: Position,
        plain: u64,
        window: &mut Window<'_>,
    ) -> Result<Location, Stop> {
        let at = self.cursor.position();
        if at.offset < start.offset || at.plain > plain {
            self.cursor = Parser::resume(self.config.clone(), start);
        }
        walk_to(plain, &mut self.cursor, window, |_| {})
    }
}

fn open(index_size: Option<usize>, window: &Window<'_>) -> Result<Lookup, Stop> {
    let len = index_size.unwrap_or(index::TRAILER_LEN);
    let Some(offset) = window.file_len.checked_sub(len as u64) else {
        return Ok(Lookup::Walked);
    };
    let Some(tail) = window.from(offset).get(..len) else {
        // What is needed next comes along, to spare a seek: the index, or the segment before it.
        let with_next = index_size.map_or(TAIL_LEN, |size| (size + MAX_KEPT) as u64);
        let len = with_next.min(window.file_len);
        return Err(Stop::Need { offset: window.file_len - len, len: len as usize });
    };
    let lookup = match index_size {
        None => index::size_in_trailer(tail).map(|size| Lookup::Opening(Some(size))),
        Some(_) => index_in(tail)
            .and_then(|index| Segments::new(index, offset))
            .map(|segments| Lookup::Indexed(segments.into())),
    };
    Ok(lookup.unwrap_or(Lookup::Walked))
}

/// Moves `parser` up to the chunk that holds `plain`, calling `visit` before each data chunk.
fn walk_to(
    plain: u64,
    parser: &mut Parser,
    window: &mut Window<'_>,
    mut visit: impl FnMut(Position),
) -> Result<Location, Stop> {
    while parser.position().offset != window.file_len {
        if let Some(chunk) = window.step(parser)? {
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
