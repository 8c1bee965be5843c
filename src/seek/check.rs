//! Checks one segment: walking its headers must end where the index says.
//!
//! The walk reads past the chunk that is wanted. So it keeps the bytes from that chunk on, or from
//! as much earlier as fits, and a lookup need not seek back for them.
//!
//! A segment that is too long to keep would be read twice. But a chunk's checksum vouches for its
//! lengths. So while the caller decodes every chunk from a sure start on, each chunk is known to be
//! in its place, and the walk goes no further than the caller has read.

use super::skipped::could_hide_data;
use super::trail::Trail;
use super::window::{Direction, MAX_KEPT, Stop, Window};
use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::frame::{DataChunk, Layout, Parser, Position};

#[derive(Debug)]
pub(super) struct Check {
    start: Position,
    end: Position,
    parser: Parser,
    /// The start is sure, and every data chunk before the parser has passed its checksum.
    follows_caller: bool,
    /// The first chunk that has been kept.
    kept: Option<Position>,
    /// Whether it has passed a skippable chunk that data follows.
    pub(super) has_skipped: bool,
}

pub(super) enum Progress {
    /// The chunk that is wanted is in its place. The rest of the segment is not checked yet.
    AsFarAsWanted,
    Complete,
}

impl Check {
    pub(super) fn new(start: Position, end: Position, config: Config, may_follow: bool) -> Self {
        let parser = Parser::resume(config, start);
        Self { start, end, parser, follows_caller: may_follow, kept: None, has_skipped: false }
    }

    /// A place at or before `plain` whose bytes the check has left in the window.
    pub(super) fn left_off_before(&self, plain: u64) -> Option<Position> {
        let at = if self.follows_caller { Some(self.parser.position()) } else { self.kept };
        at.filter(|at| at.plain <= plain)
    }

    /// Notes that `chunk`, which starts at `at`, has passed its checksum.
    pub(super) fn confirm(&mut self, at: Position, chunk: DataChunk) {
        if self.follows_caller && at == self.parser.position() {
            self.parser.pass(chunk);
        }
    }

    /// Unless the file is known to have skippable chunks, any such chunk is suspected of damage.
    pub(super) fn advance(
        &mut self,
        plain: u64,
        expects_skippable: bool,
        window: &mut Window<'_>,
        trail: &mut Trail,
    ) -> Result<Progress, Stop> {
        if self.follows_caller && (self.start.plain..self.parser.position().plain).contains(&plain)
        {
            return Ok(Progress::AsFarAsWanted);
        }
        trail.enter(self.start);
        while self.parser.position().offset < self.end.offset {
            let at = self.parser.position();
            let Some(chunk) = window.step(&mut self.parser)? else {
                self.note_skipped(at, expects_skippable, window)?;
                continue;
            };
            trail.offer(self.start, at);
            let contents = at.plain..at.plain.saturating_add(chunk.plain_len as u64);
            let is_wanted = contents.contains(&plain);
            let rest_fits = self.end.offset - at.offset <= MAX_KEPT as u64;
            // The last chunk completes the check, which makes the next segment's start sure.
            self.follows_caller &= is_wanted && !rest_fits && contents.end < self.end.plain;
            if self.follows_caller {
                return Ok(Progress::AsFarAsWanted);
            }
            if self.kept.is_none() && (is_wanted || rest_fits) {
                window.keep(at.offset..self.end.offset, Direction::Forwards)?;
                self.kept = Some(at);
            }
            self.parser.pass(chunk);
        }
        if self.parser.position() != self.end {
            let error = Error::from(ErrorKind::BadIndex).at(self.start.offset);
            let error = error.with_hint("it or the chunks here are damaged");
            return Err(Stop::Fault(error.with_advice("; `SnappyReader` does without it")));
        }
        Ok(Progress::Complete)
    }

    /// For when the parser has just moved past a chunk at `at` that is not data.
    fn note_skipped(
        &mut self,
        at: Position,
        is_expected: bool,
        window: &Window<'_>,
    ) -> Result<(), Stop> {
        let is_first_identifier = at.layout == Layout::Unknown;
        if is_first_identifier {
            return Ok(());
        }
        self.has_skipped |= at.plain < self.end.plain;
        self.follows_caller &= is_expected;
        if self.follows_caller {
            // If its bytes must be fetched first, the parser goes back to meet it again.
            self.follows_caller = !could_hide_data(at, self.parser.position().offset, window)
                .inspect_err(|_| self.parser = Parser::resume(self.parser.config().clone(), at))?;
        }
        Ok(())
    }
}
