//! A sparse list of places in a stream, of bounded size however long the stream grows.

/// S2's spacing. Any byte is at most 16 full chunks past the checkpoint before it.
const FIRST_SPACING: u64 = 1 << 20;
/// At 20 bytes each, the worst case, these fit in a chunk that every decoder skips.
pub(super) const MAX_CHECKPOINTS: usize = 3200;

#[derive(Clone, Debug)]
pub(crate) struct Checkpoints<T> {
    checkpoints: Vec<T>,
    /// The plain offset of the last.
    last: u64,
    /// The fewest plain bytes between two checkpoints.
    spacing: u64,
}

impl<T: Copy> Checkpoints<T> {
    pub(crate) fn new() -> Self {
        Self { checkpoints: Vec::new(), last: 0, spacing: FIRST_SPACING }
    }

    pub(crate) fn all(&self) -> &[T] {
        &self.checkpoints
    }

    pub(crate) fn spacing(&self) -> u64 {
        self.spacing
    }

    /// Keeps `checkpoint` if the offset `plain` is far enough past the last. A full list drops
    /// every other one.
    pub(crate) fn offer(&mut self, plain: u64, checkpoint: T) {
        if !self.checkpoints.is_empty() && plain < self.last + self.spacing {
            return;
        }
        if self.checkpoints.len() == MAX_CHECKPOINTS {
            self.checkpoints = self.checkpoints.iter().step_by(2).copied().collect();
            self.spacing *= 2;
        }
        self.checkpoints.push(checkpoint);
        self.last = plain;
    }
}
