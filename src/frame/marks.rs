//! A sparse list of places in a stream, of bounded size however long the stream grows.

use super::parser::Position;

/// S2's spacing. Reaching any byte from the mark before it takes at most 16 full chunks' headers.
const FIRST_SPACING: u64 = 1 << 20;
/// At 20 bytes each, the worst case, these fit in a chunk that every decoder skips.
pub(super) const MAX_MARKS: usize = 3200;

#[derive(Clone, Debug)]
pub(super) struct Marks {
    marks: Vec<Position>,
    /// The fewest plain bytes between two marks.
    spacing: u64,
}

impl Marks {
    pub(super) fn new() -> Self {
        Self { marks: Vec::new(), spacing: FIRST_SPACING }
    }

    pub(super) fn all(&self) -> &[Position] {
        &self.marks
    }

    pub(super) fn spacing(&self) -> u64 {
        self.spacing
    }

    /// Keeps `position` if it is far enough past the last mark. A full list drops every other one.
    pub(super) fn offer(&mut self, position: Position) {
        if self.marks.last().is_some_and(|last| position.plain < last.plain + self.spacing) {
            return;
        }
        if self.marks.len() == MAX_MARKS {
            self.marks = self.marks.iter().step_by(2).copied().collect();
            self.spacing *= 2;
        }
        self.marks.push(position);
    }
}
