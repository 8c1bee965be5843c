//! Anchors: the positions that the wide search looks up.
//!
//! Each position has a rank, which is a hash of the two bytes there. A position is an anchor if the
//! ranks from it onwards have a certain shape, such as a fall and then a rise. Only the bytes
//! decide that, so two copies of a string have their anchors in the same places.

use super::kernels::SearchKernels;

/// Positions are tested this many at a time,
pub(super) const BLOCK: usize = 64;
/// which reads this much input.
pub(super) const BLOCK_INPUT: usize = BLOCK + 4;

/// A rank is the second byte plus the entry for the low half of the first. The entries are
/// arbitrary. They keep sorted or similar bytes from having ranks that only rise or only fall.
pub(super) const SCRAMBLE: [u8; 16] =
    crate::cpu::lanes!(16, |lane| (lane * lane * 29 + lane * 167 + 13) % 251);

/// Which positions are anchors. Fewer anchors take less time and miss more short matches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Anchors {
    /// Those whose second rank is below their third.
    Half,
    /// Those whose second rank is the least of three.
    Third,
    /// Those whose second rank is the least of four.
    Quarter,
    /// Those that have a bit in this pattern, which repeats from position zero, whatever the bytes.
    Fixed(u64),
}

impl Anchors {
    pub(super) const ALL: Self = Self::Fixed(!0);

    /// Every fourth position from `first`, which suits a column of 32-bit values.
    pub(super) fn aligned(first: usize) -> Self {
        Self::Fixed(0x1111_1111_1111_1111 << (first % 4))
    }

    /// A bit for each anchor in the block at `position`, whose input is `bytes`.
    #[inline(always)]
    pub(super) fn in_block(
        self,
        kernels: impl SearchKernels,
        bytes: &[u8; BLOCK_INPUT],
        position: usize,
    ) -> u64 {
        let anchors = match self {
            Self::Fixed(bits) => return bits.rotate_right(position as u32),
            Self::Half => kernels.rises(bytes, 1, 2),
            Self::Third => !kernels.rises(bytes, 0, 1) & kernels.rises(bytes, 1, 2),
            Self::Quarter => {
                !kernels.rises(bytes, 0, 1)
                    & kernels.rises(bytes, 1, 2)
                    & kernels.rises(bytes, 1, 3)
            }
        };
        // A run of one byte has no least rank, so any eight positions without an anchor get one.
        anchors | anchors.wrapping_sub(0x0101_0101_0101_0101) & !anchors & 0x8080_8080_8080_8080
    }
}
