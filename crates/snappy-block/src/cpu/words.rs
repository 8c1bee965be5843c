//! Vectors of 16-bit numbers, for arithmetic that is written once and compiled per CPU.
//!
//! Left to vectorise the same loops itself, the compiler made scatters and narrow pieces of them.

use crate::compiler::select_unpredictable;

/// `LANES` unsigned 16-bit numbers, on which arithmetic wraps. Holding a value proves that the CPU
/// has the features it uses, which is why even the constructors take one.
pub(crate) trait Words: Copy {
    /// A power of two, at most 32.
    const LANES: usize;

    fn splat(self, value: u16) -> Self;
    /// Each lane's own index.
    #[inline(always)]
    fn indices(self) -> Self {
        const INDICES: [u16; 32] = {
            let (mut indices, mut lane) = ([0; 32], 0);
            while lane < 32 {
                indices[lane] = lane as u16;
                lane += 1;
            }
            indices
        };
        self.load(&INDICES)
    }
    /// The first `LANES` of `values`.
    fn load(self, values: &[u16]) -> Self;
    fn store(self, to: &mut [u16]);
    /// Stores each lane as the low half of a number whose high half is that lane of `high`.
    fn store_joined(self, high: Self, to: &mut [u32]);
    /// Stores the lanes whose bit is set side by side, and returns how many those are. It may
    /// overwrite `LANES` numbers.
    fn store_selected(self, lanes: u32, to: &mut [u16]) -> usize;
    /// A bit for each lane that is zero.
    fn zero_lanes(self) -> u32;
    /// For each lane, the greatest of the lanes before it and of `carry`. The greatest of all is
    /// left in `carry`, whose lanes must be equal.
    fn max_before(self, carry: &mut Self) -> Self;

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    /// How far each lane exceeds `other`, or zero.
    fn excess(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn shl(self, bits: i32) -> Self;
    fn shr(self, bits: i32) -> Self;
    /// `zero` in the lanes where `self` is zero, and `other` elsewhere.
    fn if_zero(self, zero: Self, other: Self) -> Self;
}

/// Defines methods of [`Words`] that each combine two vectors with one instruction.
#[cfg(any(target_arch = "x86_64", has_neon))]
macro_rules! lanewise {
    ($($name:ident => $instruction:ident,)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            // SAFETY: `self` proves the features.
            Self(unsafe { $instruction(self.0, other.0) })
        }
    )*};
}
#[cfg(any(target_arch = "x86_64", has_neon))]
pub(super) use lanewise;

/// For each choice among eight lanes, the byte shuffle that puts them side by side.
#[cfg(any(target_arch = "x86_64", has_neon))]
pub(super) static SELECTIONS: [[u8; 16]; 256] = {
    let (mut table, mut choice) = ([[0; 16]; 256], 0);
    while choice < 256 {
        let (mut rest, mut at) = (choice, 0);
        while rest != 0 {
            let first = 2 * usize::trailing_zeros(rest) as u8;
            (table[choice][at], table[choice][at + 1]) = (first, first + 1);
            (rest, at) = (rest & (rest - 1), at + 2);
        }
        choice += 1;
    }
    table
};

macro_rules! scalar {
    ($($name:ident => $function:path,)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            $function(self, other)
        }
    )*};
}

impl Words for u16 {
    const LANES: usize = 1;

    scalar! {
        add => u16::wrapping_add,
        sub => u16::wrapping_sub,
        excess => u16::saturating_sub,
        min => Ord::min,
        max => Ord::max,
        and => std::ops::BitAnd::bitand,
        or => std::ops::BitOr::bitor,
    }

    #[inline(always)]
    fn splat(self, value: u16) -> Self {
        value
    }

    #[inline(always)]
    fn load(self, values: &[u16]) -> Self {
        values[0]
    }

    #[inline(always)]
    fn store(self, to: &mut [u16]) {
        to[0] = self;
    }

    #[inline(always)]
    fn store_joined(self, high: Self, to: &mut [u32]) {
        to[0] = u32::from(self) | u32::from(high) << 16;
    }

    #[inline(always)]
    fn store_selected(self, lanes: u32, to: &mut [u16]) -> usize {
        to[0] = self;
        lanes as usize & 1
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        (self == 0).into()
    }

    #[inline(always)]
    fn max_before(self, carry: &mut Self) -> Self {
        std::mem::replace(carry, Ord::max(*carry, self))
    }

    #[inline(always)]
    fn shl(self, bits: i32) -> Self {
        self << bits
    }

    #[inline(always)]
    fn shr(self, bits: i32) -> Self {
        self >> bits
    }

    #[inline(always)]
    fn if_zero(self, zero: Self, other: Self) -> Self {
        select_unpredictable(self == 0, zero, other)
    }
}
