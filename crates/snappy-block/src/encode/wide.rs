//! The wide search: measure a match at every anchor, and then choose among them.
//!
//! ```text
//! input     his old hat, an old map, an old hat.
//! anchors   ^    ^ ^ ^   ^   ^ ^  ^  ^   ^ ^ ^
//! matches                          ---------       from ", an old "
//!                                      --------    from " old hat"
//! ```
//!
//! Two of the anchors have keys that were seen before: `an ol` and `ld ha`. Each is measured both
//! ways from its anchor. The first match is written whole, and the second from where that ends.
//!
//! Each step is a loop of its own over a batch of about a thousand anchors. Only the last step waits
//! for the match before, or branches on the data.
//!
//! | Step | What it does |
//! |---|---|
//! | [`Candidates::pick`] | lists the [anchors](super::anchors) |
//! | [`Candidates::look_up`] | finds where each one's key was last seen |
//! | [`Candidates::keep_distinct`] | drops those that continue the match before |
//! | [`Candidates::compare`] | compares both places, backwards and forwards |
//! | [`Candidates::keep_furthest`] | drops matches that end no later than an earlier one |
//! | [`Matches::link_greedily`] | chooses and encodes a successor for every match |
//! | [`Matches::emit`] | follows the links |

use std::ops::Range;

use super::anchors::Anchors;
use super::candidates::{Candidates, Comparisons};
use super::emit::{Emitter, Searched};
use super::kernels::SearchKernels;
use super::matches::Matches;
use super::table::{Key, Table};
use crate::cpu::enter;
use crate::level::Level;

/// The wide search's working memory. All zeros is a valid value.
pub(super) struct Wide {
    all: Candidates,
    distinct: Candidates,
    comparisons: Comparisons,
    matches: Matches,
}

impl Wide {
    /// Writes the matches of the anchors in `span`, as far as one batch goes. Every position that it
    /// records is before the one that it returns.
    ///
    /// # Panics
    ///
    /// Unless [`MARGIN`](super::candidates::MARGIN) bytes follow `span`.
    ///
    /// # Safety
    ///
    /// The table holds only positions before `span`.
    #[inline]
    pub(super) unsafe fn search(
        &mut self,
        kernels: impl SearchKernels,
        table: &mut Table<'_>,
        emitter: &mut Emitter<'_>,
        span: Range<usize>,
        anchors: Anchors,
        level: Level,
    ) -> Searched {
        let (input, covered) = (emitter.input(), emitter.covered());
        let Self { all, distinct, comparisons, matches } = self;
        // A loop for each rule, since choosing within one loop makes the compiler split the masks.
        let reached = match anchors {
            Anchors::All => enter!(PickAll, kernels, all.pick(kernels, Anchors::All, input, span)),
            Anchors::Third => {
                enter!(PickThird, kernels, all.pick(kernels, Anchors::Third, input, span))
            }
            Anchors::Quarter => {
                enter!(PickQuarter, kernels, all.pick(kernels, Anchors::Quarter, input, span))
            }
            Anchors::Sixth => {
                enter!(PickSixth, kernels, all.pick(kernels, Anchors::Sixth, input, span))
            }
        };
        // Anchors this close that have the same offset are nearly always in the same match.
        let adjacent = if level == Level::Fastest { 16 } else { 6 };
        // SAFETY: each step takes what the one before made of this input. The anchors were recorded
        // in order, so each candidate is before its anchor.
        unsafe {
            match table.key() {
                Key::Four => {
                    enter!(LookUp4, kernels, all.look_up(kernels, input, table.local(Key::Four)))
                }
                Key::Five => {
                    enter!(LookUp5, kernels, all.look_up(kernels, input, table.local(Key::Five)))
                }
            }
            enter!(
                KeepDistinct,
                kernels,
                distinct.keep_distinct(kernels.zero_words(), all, adjacent)
            );
            enter!(Compare, kernels, distinct.compare(kernels, input, comparisons));
            let runs = enter!(
                KeepFurthest,
                kernels,
                distinct.keep_furthest(kernels, comparisons, covered, matches)
            );
            if level == Level::Dense {
                enter!(LinkCheapest, kernels, matches.link_cheapest(kernels.zero_words()));
            } else {
                enter!(LinkGreedily, kernels, matches.link_greedily(kernels.zero_words()));
            }
            let matches = enter!(Emit, kernels, fork emitter, matches.emit(kernels, emitter));
            Searched { position: reached.max(emitter.covered()), matches, runs }
        }
    }
}
