//! Calls for a container that holds many small blocks, such as the framing format.

use crate::cpu::Cpu;
use crate::decode::{self, Block};
use crate::encode;
use crate::error::Error;
use crate::growable::Growable;
use crate::level::Level;

/// Appends `input` as one block if that is shorter than it, and says whether it did.
///
/// # Panics
///
/// If `input` is longer than 64 KiB.
#[inline]
pub fn compress_if_shorter(input: &[u8], level: Level, output: &mut impl Growable) -> bool {
    encode::append_if_shorter(input, level, output)
}

/// The spare capacity with which [`compress_if_shorter`] does not grow its output.
#[inline]
pub const fn room_to_compress(len: usize) -> usize {
    encode::room_to_compress(len)
}

/// Appends the contents of the block that is the first `size` of `bytes`, or nothing on an error.
///
/// The later bytes have no effect on the result, but being free to read them speeds up a small
/// block. There is no limit on the output, so check [`decompressed_len`](crate::decompressed_len).
///
/// # Panics
///
/// If `size` is more than the length of `bytes`.
#[inline]
pub fn decompress_prefix(
    bytes: &[u8],
    size: usize,
    output: &mut impl Growable,
) -> Result<(), Error> {
    Block::parse_prefix(bytes, size)?.append_to(Cpu::chosen(), output)
}

/// The spare capacity with which a block that holds `plain_len` decodes fastest.
#[inline]
pub const fn room_to_decompress(plain_len: usize) -> usize {
    plain_len.saturating_add(decode::SLACK)
}

/// The CRC-32C of `bytes`, on the x86-64 and 64-bit ARM CPUs whose instructions for it this crate
/// uses. Elsewhere it gives `None`, whatever the input.
#[inline]
#[cfg_attr(not(any(target_arch = "x86_64", has_neon)), expect(unused_variables))]
pub fn accelerated_crc32c(bytes: &[u8]) -> Option<u32> {
    #[cfg(any(target_arch = "x86_64", has_neon))]
    return Some(crate::crc::Crc32c::chosen()?.of(bytes));
    #[cfg(not(any(target_arch = "x86_64", has_neon)))]
    None
}
