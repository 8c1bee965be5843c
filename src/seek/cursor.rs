//! Walks to a chunk inside a segment, from as near to it as is known.

use super::trail::Trail;
use super::window::{Direction, Location, MAX_KEPT, Stop, Window};
use crate::frame::{Parser, Position};

/// A caller that steps back by no more than this, three times in a row, is taken to be reading
/// backwards. Longer steps visit a segment too few times for keeping it to pay.
const MAX_STEP_BACK: u64 = 256 * 1024;
const STEPS_BACK_IN_A_ROW: u8 = 3;

/// Stays where the last search stopped, so that reading on needs no search.
#[derive(Debug)]
pub(super) struct Cursor {
    parser: Parser,
    /// The size of the last chunk found.
    chunk_size: usize,
    /// The plain offset that the parser last went back for.
    last_jump: u64,
    /// How many short steps back there have been in a row.
    steps_back: u8,
    pub(super) trail: Trail,
}

impl Cursor {
    pub(super) fn new(parser: Parser) -> Self {
        Self { parser, chunk_size: 0, last_jump: 0, steps_back: 0, trail: Trail::default() }
    }

    /// Finds `plain` in the segment that starts at `segment`. `start` is a place between the two.
    pub(super) fn find(
        &mut self,
        plain: u64,
        segment: Position,
        mut start: Position,
        window: &mut Window<'_>,
    ) -> Result<Location, Stop> {
        let at = self.parser.position();
        if at.plain > plain {
            let mark = self.trail.back_to(segment, plain);
            start = std::cmp::max_by_key(start, mark, |position| position.offset);
            let is_short = self.last_jump.checked_sub(plain).is_some_and(|it| it <= MAX_STEP_BACK);
            let steps_back = if is_short { self.steps_back.saturating_add(1) } else { 1 };
            if steps_back >= STEPS_BACK_IN_A_ROW {
                self.keep_for_steps_back(start, window)?;
            }
            (self.last_jump, self.steps_back) = (plain, steps_back);
        }
        if at.plain > plain || at.offset < start.offset {
            self.parser = Parser::resume(self.parser.config().clone(), start);
        }
        let found = window.walk_to(plain, &mut self.parser, |at| self.trail.offer(segment, at))?;
        if let Location::Chunk(_, chunk) = found {
            self.chunk_size = chunk.size;
        }
        Ok(found)
    }

    /// Keeps the bytes from `start`, or from as much earlier as fits, up to the end of the last
    /// chunk found. A read that starts before that chunk often reaches into it.
    fn keep_for_steps_back(&self, start: Position, window: &Window<'_>) -> Result<(), Stop> {
        let end = window.file_len.min(self.parser.position().offset + self.chunk_size as u64);
        let len = end.saturating_sub(start.offset);
        let is_at_hand =
            window.has_kept(start.offset) || window.from(start.offset).len() as u64 >= len;
        // What is wanted would not be among the bytes kept. The walk will leave a nearer mark.
        let is_too_far = len > MAX_KEPT as u64 + MAX_STEP_BACK;
        if is_at_hand || is_too_far {
            return Ok(());
        }
        let earliest = self.trail.first_from(end.saturating_sub(MAX_KEPT as u64));
        let offset = earliest.map_or(start.offset, |mark| mark.offset.min(start.offset));
        window.keep(offset..end, Direction::Backwards)
    }
}
