//! Anchors: the positions that the wide search looks up.
//!
//! Each position has a rank, which is a hash of the two bytes there. A position is an anchor if the
//! ranks from it onwards have a certain shape, such as a fall and then a rise. Only the bytes
//! decide that, so two copies of a string have their anchors in the same places.

use super::kernels::{BLOCK_INPUT, SearchKernels};

/// A run that has gone on for this long at the start of a block gets another anchor there.
const SHORT_RUN: u32 = 16;

/// Which positions are anchors. Fewer anchors take less time and miss more short matches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Anchors {
    All,
    /// Those whose second rank is the least of three.
    Third,
    /// Those whose second rank is the least of four.
    Quarter,
    /// Those whose third rank is the least of six.
    Sixth,
}

impl Anchors {
    /// A bit for each anchor in the block whose input is `bytes`. `last_runs` is zero at first, and
    /// is carried from each block to the next.
    #[inline(always)]
    pub(super) fn in_block(
        self,
        kernels: impl SearchKernels,
        bytes: &[u8; BLOCK_INPUT],
        last_runs: &mut u64,
    ) -> u64 {
        let (least, count) = match self {
            Self::All => return !0,
            Self::Third => (1, 3),
            Self::Quarter => (1, 4),
            Self::Sixth => (2, 6),
        };
        // A tie is allowed except with the next rank, so two bytes that alternate have anchors.
        let mut anchors = kernels.rises(bytes, least, least + 1);
        for other in 0..count {
            if other != least && other != least + 1 {
                anchors &= !kernels.rises(bytes, other, least);
            }
        }
        anchors | run_starts(kernels, bytes, last_runs)
    }
}

/// A run of one byte has no least rank, so the first of five equal bytes is an anchor too. A later
/// one would take its place in the table, and would match less of the next such run. Only a run that
/// is already long gets another, at the start of each block.
#[inline(always)]
fn run_starts(kernels: impl SearchKernels, bytes: &[u8; BLOCK_INPUT], last_runs: &mut u64) -> u64 {
    let (first, fourth) = (kernels.pairs(bytes, 0), kernels.pairs(bytes, 3));
    let runs = first & (first >> 1 | fourth << 2) & (first >> 2 | fourth << 1) & fourth;
    let last = std::mem::replace(last_runs, runs);
    let continues_short_run = u64::from((1..SHORT_RUN).contains(&last.leading_ones()));
    runs & !(runs << 1 | continues_short_run)
}
