//! The few operations that differ between CPUs, and the choice between them.
//!
//! The algorithms are written once, generic over [`Kernels`] and always inlined.
//! [`Kernels::enter`] puts them in a function compiled for the chosen CPU, so their plain Rust
//! uses its wide moves and bit instructions too.

/// An array of bytes, each an expression of its index.
#[cfg(target_arch = "x86_64")]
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

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
mod words;

use std::sync::LazyLock;

use self::portable::Portable;
pub(super) use self::words::Words;

/// A set of kernels that this machine can run.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cpu {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

impl Cpu {
    /// The fastest path, or the one that `SNAPPY_CODEC_CPU` names if this machine has it.
    #[inline]
    pub(super) fn chosen() -> Self {
        static CHOSEN: LazyLock<Cpu> = LazyLock::new(|| {
            let wanted = std::env::var("SNAPPY_CODEC_CPU").unwrap_or_default();
            Cpu::available()
                .find(|cpu| cpu.name() == wanted)
                .or(Cpu::available().last())
                .unwrap_or(Cpu::Portable)
        });
        *CHOSEN
    }

    /// Every path that this machine can run, slowest first.
    pub(super) fn available() -> impl Iterator<Item = Self> {
        let paths = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
        ];
        paths.into_iter().flatten()
    }

    #[inline(always)]
    pub(super) fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            Self::Portable => task.run(Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(kernels) => task.run(kernels),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(kernels) => task.run(kernels),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        }
    }
}

/// A closure that is generic over the kernels.
pub(super) trait Task {
    type Output;

    fn run<K: Kernels>(self, kernels: K) -> Self::Output;
}

/// Runs an expression through [`Kernels::enter`].
macro_rules! enter {
    ($kernels:expr, $work:expr) => {
        $kernels.enter(
            #[inline(always)]
            || $work,
        )
    };
}
pub(super) use enter;

/// The per-CPU operations. Holding a value proves that the CPU has the features they use.
pub(super) trait Kernels: Copy {
    /// Whether the kernels are vector code, with which the passes over many positions at once
    /// beat the serial loops.
    const VECTOR: bool;

    type Words: Words;

    /// For each byte of a window, where the elements that follow one starting there would be.
    type Hops: Copy;

    /// Calls `work` in a function of its own that is compiled for this CPU. A hot loop gets all
    /// the registers to itself that way.
    fn enter<R>(self, work: impl FnOnce() -> R) -> R;

    fn zero_words(self) -> Self::Words;

    /// How many leading bytes are equal. `N` is 32 or 64.
    fn common_prefix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize;

    /// The table slots and entries for the words that start at `bytes[0..16]`, the first being at
    /// position `first`. A slot is a hash shifted right by `shift`.
    fn hash_words(self, bytes: &[u8; 32], first: u32, shift: u32) -> ([u32; 16], [u32; 16]);

    /// Stores four entries, as one vector where that saves stores.
    fn store_entries(self, entries: [u32; 4], to: &mut Quad);

    /// The positions in `old`, each raised to at least `floor`, and a bit for each entry whose
    /// check equals that in `new`.
    fn compare_entries(self, old: &[Quad; 4], new: &[u32; 16], floor: u16) -> ([u16; 16], u16);

    fn hops(self, window: &[u8; 64]) -> Self::Hops;

    /// Lists the elements that start in a window, up to and including the first uncommon one.
    ///
    /// Each gets its tag in the low byte of `tags`. In `operands` a common copy gets the two bytes
    /// after its tag, and any other element gets its position.
    fn locate(
        self,
        window: Window<'_, Self>,
        tags: &mut [u16; 32],
        operands: &mut [u16; 32],
    ) -> Located;

    /// Writes at least `len` bytes at `to` that repeat the `period` bytes before it.
    ///
    /// # Safety
    ///
    /// `0 < period < len <= 64`. The 64 bytes before `to` are initialised, and the 80 from it are
    /// writable.
    unsafe fn repeat(self, to: *mut u8, period: usize, len: usize);
}

/// Four table entries, aligned like a vector.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(super) struct Quad([u32; 4]);

/// 64 bytes of a block's elements.
pub(super) struct Window<'a, K: Kernels> {
    /// Those bytes and the next 64.
    pub(super) bytes: &'a [u8; 128],
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code, reason = "only for vector kernels"))]
    pub(super) hops: K::Hops,
    /// The position of the first byte.
    pub(super) base: u16,
    /// Where the first element starts: below 64.
    pub(super) entry: usize,
}

/// The outcome of [`Kernels::locate`].
pub(super) struct Located {
    /// How many elements were listed: at most 32.
    pub(super) count: usize,
    /// The entry of the next window, or `None` after an uncommon element.
    pub(super) entry: Option<usize>,
}
