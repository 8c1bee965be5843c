//! CRC-32C with the CPU's `crc32` instruction and carry-less multiplication at once.
//!
//! They run in different parts of a core, so the input is shared between them. It is cut into
//! units: 32 bytes for `crc32`, then a vector. A CRC is linear, so that of the 32 bytes can be
//! XORed into the start of the vector in their place. The vector is then *folded* onto a later one:
//! multiplied by a constant that stands for the distance between them, and XORed in. The CRC of the
//! one vector left at the end is that of all the units.

#[cfg(has_neon)]
mod aarch64;
#[cfg(test)]
mod tests;
#[cfg(has_avx512)]
#[clippy::msrv = "1.89"]
mod wide;
#[cfg(target_arch = "x86_64")]
mod x86_64;

use std::sync::LazyLock;

#[cfg(has_neon)]
use self::aarch64::{available, extend};
#[cfg(target_arch = "x86_64")]
use self::x86_64::{available, extend};
use crate::cpu::Cpu;
use crate::memory::{Plain, Source, load};

/// Castagnoli's, with the lowest power in the highest bit.
const POLYNOMIAL: u32 = 0x82f6_3b78;
/// `crc32` takes as long over this many bytes as a fold takes on Zen.
const SCALAR_PART: usize = 32;
/// Vectors folded side by side, to hide the latency.
const ABREAST: usize = 4;

/// A function that needs only features that this machine has.
#[derive(Clone, Copy)]
pub(crate) struct Crc32c(unsafe fn(&[u8]) -> u32);

impl Crc32c {
    /// The fastest that goes with the chosen CPU path, if there is any.
    #[inline]
    pub(crate) fn chosen() -> Option<Self> {
        static CHOSEN: LazyLock<Option<Crc32c>> = LazyLock::new(|| available(Cpu::chosen()).last());
        *CHOSEN
    }

    #[inline]
    pub(crate) fn of(self, bytes: &[u8]) -> u32 {
        // SAFETY: `available` found the features.
        unsafe { (self.0)(bytes) }
    }
}

/// A vector of 128-bit polynomials. Each method needs the features of its instructions.
trait Polynomials: Plain {
    /// `self` plus a CRC, in its first four bytes.
    unsafe fn plus(self, crc: u32) -> Self;

    /// The sum of `later` and of each half of each polynomial times its factor.
    unsafe fn fold(self, factors: [u64; 2], later: Self) -> Self;
}

/// # Safety
///
/// The CPU has `crc32` and what `V` needs.
#[inline(always)]
unsafe fn crc32c<V: Polynomials>(bytes: &[u8]) -> u32 {
    let unit = SCALAR_PART + size_of::<V>();
    let count = bytes.len() / unit;
    // SAFETY: the caller's promise. Each index is below `count`.
    unsafe {
        if count < 2 {
            return !extend(!0, bytes);
        }
        let by_one = const { factors(SCALAR_PART + size_of::<V>()) };
        let (mut folded, mut next) = (load_unit::<V>(bytes, 0, !0), 1);
        if count >= 2 * ABREAST {
            let by_all = const { factors(ABREAST * (SCALAR_PART + size_of::<V>())) };
            let mut abreast = [folded; ABREAST];
            for vector in &mut abreast[1..] {
                (*vector, next) = (load_unit(bytes, next, 0), next + 1);
            }
            while next + ABREAST <= count {
                for vector in &mut abreast {
                    (*vector, next) = (vector.fold(by_all, load_unit(bytes, next, 0)), next + 1);
                }
            }
            folded = abreast[0];
            for &vector in &abreast[1..] {
                folded = folded.fold(by_one, vector);
            }
        }
        for index in next..count {
            folded = folded.fold(by_one, load_unit(bytes, index, 0));
        }
        let folded = [folded];
        !extend(extend(0, Source::new(&folded).slice(size_of::<V>())), &bytes[count * unit..])
    }
}

/// The vector that stands for a unit, when `crc` is of what comes before.
///
/// # Safety
///
/// The CPU has `crc32` and what `V` needs, and the unit is within `bytes`.
#[inline(always)]
unsafe fn load_unit<V: Polynomials>(bytes: &[u8], index: usize, crc: u32) -> V {
    let unit = SCALAR_PART + size_of::<V>();
    // SAFETY: the caller's promise.
    unsafe {
        let (scalar, vector) =
            Source::new(bytes).add(index * unit).slice(unit).split_at(SCALAR_PART);
        load::<V, _>(vector).plus(extend(crc, scalar))
    }
}

/// What moves the two halves of a polynomial `distance` bytes on. A product comes out 33 bits
/// further on than its factors, and the low half starts 64 bits further back than the high one.
const fn factors(distance: usize) -> [u64; 2] {
    [power_of_x(8 * distance + 64 - 33), power_of_x(8 * distance - 33)]
}

const fn power_of_x(mut exponent: usize) -> u64 {
    let mut power = 1 << 31;
    while exponent > 0 {
        (power, exponent) = ((power >> 1) ^ ((power & 1) * POLYNOMIAL), exponent - 1);
    }
    power as u64
}
