//! Chunk starts between two checkpoints, so that a step back need not walk from the checkpoint.

use crate::frame::Position;

/// The fewest bytes of the file between two marks. One read takes as many, so closer marks would
/// spare none.
const SPACING: u64 = 128 * 1024;
const MAX_MARKS: usize = 1024;

/// The marks of one segment, in order. The first is the segment's start.
#[derive(Debug, Default)]
pub(super) struct Trail {
    marks: Vec<Position>,
}

impl Trail {
    /// Turns to the segment that starts at `segment`, unless it is there already.
    pub(super) fn enter(&mut self, segment: Position) {
        if self.marks.first() != Some(&segment) {
            self.marks.clear();
            self.marks.push(segment);
        }
    }

    /// Notes a chunk of `segment`, if that is the trail's. A full trail drops every other mark, so
    /// the marks are densest where a step back will look first.
    pub(super) fn offer(&mut self, segment: Position, chunk: Position) {
        let is_due = self.marks.last().is_some_and(|last| chunk.offset >= last.offset + SPACING);
        if !is_due || self.marks[0] != segment {
            return;
        }
        if self.marks.len() == MAX_MARKS {
            self.marks = self.marks.iter().step_by(2).copied().collect();
        }
        self.marks.push(chunk);
    }

    /// The last mark at or before `plain`, which is in `segment`. The later marks are dropped, so
    /// that a walk from this one can leave denser ones.
    pub(super) fn back_to(&mut self, segment: Position, plain: u64) -> Position {
        self.enter(segment);
        self.marks.truncate(self.marks.partition_point(|mark| mark.plain <= plain));
        self.marks[self.marks.len() - 1]
    }

    /// The first mark at or after `offset` in the file.
    pub(super) fn first_from(&self, offset: u64) -> Option<Position> {
        self.marks.get(self.marks.partition_point(|mark| mark.offset < offset)).copied()
    }
}
