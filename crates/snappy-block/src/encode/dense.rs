//! [`Level::Dense`]: the wide search at every position, unless matches are far apart.
//!
//! No turn is undone, because even one that loses much is usually the smaller at this level.

use super::anchors::Anchors;
use super::emit::Emitter;
use super::kernels::SearchKernels;
use super::scratch::Scratch;
use super::table::{Key, Table};
use super::turn::{LONGEST_TURN, Outcome, first_turn};
use super::{candidates, serial};
use crate::format::MAX_COPY;
use crate::level::Level;

/// The wide search's smaller output is given up only where matches are this far apart.
const SPACING: usize = 160;
/// The estimated loss may be one byte in this many of the output.
const ALLOWED_LOSS: usize = 14;

/// Writes the matches of a new emitter's input. Returns whether it may have lost too much.
pub(super) fn search(
    kernels: impl SearchKernels,
    emitter: &mut Emitter<'_>,
    Scratch { slots, wide, repeats }: &mut Scratch,
) -> bool {
    let len = emitter.input().len();
    let table = &mut Table::cleared(slots, len, Key::Four);
    let wide_end = len.saturating_sub(candidates::MARGIN);
    let (mut position, mut is_wide, mut loss) = (1, false, 0);
    while position < wide_end {
        let is_first = position == 1;
        let end = position + if is_first { first_turn(len) } else { LONGEST_TURN / 2 };
        // SAFETY: the table was empty, and each turn starts where the last said to go on.
        let last = Outcome::of(kernels, emitter, repeats, position, |emitter| unsafe {
            if is_wide {
                wide.search(kernels, table, emitter, position..wide_end, Anchors::All, Level::Dense)
            } else {
                serial::thorough(kernels, table, emitter, position..end)
            }
        });
        if is_wide {
            // In a small alphabet, keys match by accident and hide the long matches. The sign is an
            // output of under 2.25 bytes a match.
            let size = last.size.saturating_sub(3 * last.len / MAX_COPY);
            loss += last.loss() + (9 * last.matches).saturating_sub(4 * size);
        }
        (position, is_wide) = (position + last.len, last.matches_within(SPACING, is_first));
    }
    // SAFETY: the last turn recorded no position from there on.
    unsafe { serial::thorough(kernels, table, emitter, position..len) };
    loss * ALLOWED_LOSS > emitter.size_at(len)
}
