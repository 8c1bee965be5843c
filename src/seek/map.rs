//! Finds the chunk that holds a plain offset in a file, looking only at headers.
//!
//! There is no I/O here. Each call works as far as the [`Window`] allows and then asks for other
//! bytes; called again with those, it carries on.
//!
//! An index has no checksum, and neither have the lengths in headers, so each checks the other; see
//! [`Segments`]. Without an index that covers the file, the headers are walked from the start,
//! and the checkpoints of that walk divide the file into segments.

use super::cursor::Cursor;
use super::segments::{Segment, Segments};
use super::window::{Location, MAX_KEPT, Stop, Window};
use crate::config::{Config, Format};
use crate::frame::{DataChunk, Parser, Position, index_in};
use crate::index::{self, Checkpoints};

/// The end of the file that is read first. It holds any index that this crate writes.
const TAIL_LEN: u64 = 65 * 1024;

#[derive(Debug)]
pub(super) struct ChunkMap {
    /// The caller's settings, less those that a walk from the middle of the file cannot honour.
    config: Config,
    lookup: Lookup,
    cursor: Cursor,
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
        let cursor = Cursor::new(Parser::new(config.clone()));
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
            self.lookup = open(index_size, &self.config, window)?;
        }
        if let Lookup::Indexed(segments) = &mut self.lookup {
            match segments.find_checked(plain, window, &mut self.cursor.trail)? {
                Some(Segment { end, .. }) if plain >= end.plain => {
                    return Ok(Location::End(end.plain));
                }
                Some(Segment { start, nearest, .. }) => {
                    return self.cursor.find(plain, start, nearest, window);
                }
                None => self.lookup = Lookup::Walked,
            }
        }
        // A required index must be reached and found right before anything is given out.
        let goal = if self.frontier.config().require_index { u64::MAX } else { plain };
        if goal >= self.frontier.position().plain {
            let checkpoint = |position: Position| self.checkpoints.offer(position.plain, position);
            let found = window.walk_to(goal, &mut self.frontier, checkpoint)?;
            if plain >= self.frontier.position().plain {
                return Ok(found);
            }
        }
        let checkpoints = self.checkpoints.all();
        let start =
            checkpoints[checkpoints.partition_point(|checkpoint| checkpoint.plain <= plain) - 1];
        self.cursor.find(plain, start, start, window)
    }

    /// Notes that a chunk that was found has passed its checksum.
    pub(super) fn confirm(&mut self, at: Position, chunk: DataChunk) {
        if let Lookup::Indexed(segments) = &mut self.lookup {
            segments.confirm(at, chunk);
        }
    }
}

fn open(index_size: Option<usize>, config: &Config, window: &Window<'_>) -> Result<Lookup, Stop> {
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
            .and_then(|index| Segments::new(index, offset, config))
            .map(|segments| Lookup::Indexed(segments.into())),
    };
    Ok(lookup.unwrap_or(Lookup::Walked))
}
