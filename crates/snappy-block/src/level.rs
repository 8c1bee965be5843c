//! The one setting of the compressor.

/// How hard to compress. Every level writes plain Snappy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Output about the size of other Snappy libraries', in less time.
    #[default]
    Fast,
    /// About a tenth smaller than [`Level::Fast`], at about 0.4 of its speed with AVX2 or AVX-512,
    /// and a fifth of its speed on the portable path.
    ///
    /// Within one release of this crate, the same input gives the same bytes on every CPU and
    /// target. The other levels choose their search by the CPU, so their bytes may differ.
    Dense,
    /// About a quarter faster than [`Level::Fast`] with AVX2 or AVX-512, and 5 to 8% larger. It is for
    /// links on which the compressor is the bottleneck. It gains little on data that is very
    /// repetitive or that barely compresses.
    Fastest,
}
