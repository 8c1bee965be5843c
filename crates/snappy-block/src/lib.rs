#![cfg_attr(doc, doc = include_str!("../README.md"))]
#![cfg_attr(not(doc), doc = "Compresses and decompresses raw Snappy blocks.")]

pub mod chunk;
mod compiler;
mod cpu;
#[cfg(any(target_arch = "x86_64", has_neon))]
mod crc;
mod decode;
mod encode;
mod error;
mod format;
mod growable;
mod level;
pub mod lookalike;
mod memory;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod paths;
#[cfg(test)]
mod tests;

use self::cpu::Cpu;
use self::decode::Block;
pub use self::error::Error;
pub use self::growable::Growable;
pub use self::level::Level;

/// Compresses `input` into one block at the default level.
///
/// # Errors
///
/// [`Error::InputTooLarge`] if `input` is 4 GiB or longer.
pub fn compress(input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    compress_into(input, Level::Fast, &mut output)?;
    output.shrink_to_fit();
    Ok(output)
}

/// Like [`compress`], with a choice of level, and appending to a buffer that can be reused.
pub fn compress_into(input: &[u8], level: Level, output: &mut impl Growable) -> Result<(), Error> {
    check_fits_a_block(input)?;
    encode::append_block(Cpu::chosen(), input, level, output);
    Ok(())
}

/// Like [`compress_into`], writing at the start of a slice. Returns the size of the block. The
/// bytes of `output` after it may be overwritten.
///
/// # Errors
///
/// [`Error::OutputTooSmall`] if the block does not fit, which it always does in
/// [`max_compressed_len`].
pub fn compress_to_slice(input: &[u8], level: Level, output: &mut [u8]) -> Result<usize, Error> {
    check_fits_a_block(input)?;
    encode::write_block(Cpu::chosen(), input, level, output)
}

/// The most that `len` bytes can compress to: `32 + len + len / 6`, saturating.
#[inline]
pub const fn max_compressed_len(len: usize) -> usize {
    len.saturating_add(32 + len / 6)
}

/// Decompresses one block of at most `max_len` plain bytes.
///
/// # Errors
///
/// [`Error::OutputLimit`] if the block declares more than `max_len`, which is checked before
/// anything is allocated, and [`Error::OutOfMemory`] if the allocation fails. Others say how the
/// block is corrupt.
pub fn decompress(input: &[u8], max_len: usize) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    decompress_into(input, max_len, &mut output)?;
    Ok(output)
}

/// Like [`decompress`], appending to a buffer that can be reused. An error appends nothing. The
/// buffer grows only if it has less room than the contents take.
pub fn decompress_into(
    input: &[u8],
    max_len: usize,
    output: &mut impl Growable,
) -> Result<(), Error> {
    let block = Block::parse(input)?;
    let limit = max_len.min(isize::MAX as usize - output.filled());
    let outcome = if block.plain_len() > limit {
        Err(Error::OutputLimit { limit })
    } else {
        block.append_to(Cpu::chosen(), output)
    };
    outcome.map_err(|error| lookalike::explain(input, error))
}

/// Like [`decompress`], writing at the start of a slice. Returns the length of the contents.
///
/// The slice need be no longer than [`decompressed_len`]. Nothing past that is touched, and nothing
/// is allocated, though a process's first call reads the environment. After an error, the bytes
/// before it are unspecified.
///
/// # Errors
///
/// [`Error::OutputTooSmall`] if the block declares more than the slice holds.
pub fn decompress_to_slice(input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    Block::parse(input)?
        .write_to(Cpu::chosen(), output)
        .map_err(|error| lookalike::explain(input, error))
}

/// The plain length that a block declares. Only its first five bytes are read.
#[inline]
pub fn decompressed_len(input: &[u8]) -> Result<usize, Error> {
    Ok(Block::parse(input)?.plain_len())
}

#[inline]
fn check_fits_a_block(input: &[u8]) -> Result<(), Error> {
    let len = input.len();
    u32::try_from(len).map(drop).map_err(|_| Error::InputTooLarge { len })
}
