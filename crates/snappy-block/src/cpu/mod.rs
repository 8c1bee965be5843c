//! The instruction sets that the engine is compiled for, and the choice between them.
//!
//! The algorithms are written once, generic over a few kernels and always inlined. [`enter`] puts
//! them in a function compiled for the chosen CPU, so their plain Rust uses its wide moves and bit
//! instructions too.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(has_avx512)]
#[clippy::msrv = "1.89"]
pub(crate) mod avx512;
#[cfg(has_neon)]
pub(crate) mod neon;
mod words;

use std::sync::LazyLock;

pub(crate) use self::words::Words;

/// An instruction set that this machine can run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(has_avx512)]
    Avx512(avx512::Avx512),
    #[cfg(has_neon)]
    Neon,
}

impl Cpu {
    /// The fastest path, or the one that `SNAPPY_CODEC_CPU` names if this machine has it. Where
    /// there is no environment, the variable reads as unset.
    ///
    /// In a build that is not optimised the portable path is the fastest, as every vector
    /// operation is then a call. It also needs far less stack there.
    #[inline]
    pub(crate) fn chosen() -> Self {
        static CHOSEN: LazyLock<Cpu> = LazyLock::new(|| {
            let wanted = std::env::var("SNAPPY_CODEC_CPU").unwrap_or_default();
            Cpu::available()
                .find(|cpu| cpu.name() == wanted)
                .or(Cpu::available().last().filter(|_| !cfg!(unoptimised)))
                .unwrap_or(Cpu::Portable)
        });
        *CHOSEN
    }

    /// Every path that this machine can run, slowest first.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        let paths = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(has_avx512)]
            avx512::Avx512::detect().map(Self::Avx512),
            #[cfg(has_neon)]
            Some(Self::Neon),
        ];
        paths.into_iter().flatten()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(has_avx512)]
            Self::Avx512(_) => "avx512",
            #[cfg(has_neon)]
            Self::Neon => "neon",
        }
    }
}

/// Evaluates an expression with the [`Isa`] that a [`Cpu`] stands for: a generic closure.
macro_rules! dispatch {
    ($cpu:expr, |$isa:ident| $work:expr) => {
        match $cpu {
            $crate::cpu::Cpu::Portable => {
                let $isa = $crate::cpu::Portable;
                $work
            }
            #[cfg(target_arch = "x86_64")]
            $crate::cpu::Cpu::Avx2($isa) => $work,
            #[cfg(has_avx512)]
            $crate::cpu::Cpu::Avx512($isa) => $work,
            #[cfg(has_neon)]
            $crate::cpu::Cpu::Neon => {
                let $isa = $crate::cpu::neon::Neon;
                $work
            }
        }
    };
}
pub(crate) use dispatch;

/// An instruction set. Holding a value proves that the CPU has it.
pub(crate) trait Isa: Copy {
    type Words: Words;

    /// Calls `work` in the function that `L` has for this instruction set. Use [`enter`].
    fn enter<L: HotLoop, R>(self, work: impl FnOnce() -> R) -> R;

    fn zero_words(self) -> Self::Words;
}

/// Only what every CPU of the target has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Isa for Portable {
    type Words = u16;

    #[inline(always)]
    fn enter<L: HotLoop, R>(self, work: impl FnOnce() -> R) -> R {
        L::baseline(work)
    }

    #[inline(always)]
    fn zero_words(self) -> u16 {
        0
    }
}

/// The functions that [`enter`] defines for one loop. Each only calls `work`.
pub(crate) trait HotLoop {
    fn baseline<R>(work: impl FnOnce() -> R) -> R;

    /// # Safety
    ///
    /// The CPU has the features that [`avx2::Avx2`] proves.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx2<R>(work: impl FnOnce() -> R) -> R;

    /// # Safety
    ///
    /// The CPU has the features that [`avx512::Avx512`] proves.
    #[cfg(has_avx512)]
    unsafe fn avx512<R>(work: impl FnOnce() -> R) -> R;
}

/// Evaluates an expression in a function of its own that is compiled for an [`Isa`]. A hot loop
/// gets all the registers to itself that way, and shows in a profile under the name given.
///
/// With `fork cursor`, the expression works on a copy of that cursor; see its `fork`.
macro_rules! enter {
    ($name:ident, $isa:expr, fork $cursor:ident, $work:expr) => {
        enter!(
            $name,
            $isa,
            $cursor.fork(
                #[inline(always)]
                |$cursor| $work
            )
        )
    };
    ($name:ident, $isa:expr, $work:expr) => {{
        struct $name;

        impl $crate::cpu::HotLoop for $name {
            #[inline(never)]
            fn baseline<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            unsafe fn avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            #[cfg(has_avx512)]
            #[inline(never)]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512vl,avx512vbmi,avx512vbmi2")]
            unsafe fn avx512<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
        }

        $crate::cpu::Isa::enter::<$name, _>(
            $isa,
            #[inline(always)]
            || $work,
        )
    }};
}
pub(crate) use enter;

/// An array of bytes, each an expression of its index.
macro_rules! lanes {
    ($len:literal, |$lane:ident| $value:expr) => {{
        let mut bytes = [0; $len];
        let mut $lane = 0;
        while $lane < $len {
            bytes[$lane] = ($value) as u8;
            $lane += 1;
        }
        bytes
    }};
}
pub(crate) use lanes;
