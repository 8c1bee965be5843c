//! Raw Snappy blocks: no framing and no checksum.
//!
//! This is the format that Prometheus remote write, Parquet and LevelDB mean by "snappy". The
//! functions are synchronous, so give inputs of many megabytes to
//! [`spawn_blocking`](tokio::task::spawn_blocking). The `snappy-block` crate has the same
//! functions without Tokio.
//!
//! ```
//! use snappy_codec::block;
//!
//! let plain = b"to be or not to be, to be or not to be";
//! let compressed = block::compress(plain)?;
//! assert_eq!(block::decompress(&compressed, 1024)?, plain);
//! # Ok::<(), snappy_codec::Error>(())
//! ```

use crate::config::Level;
use crate::error::Error;
#[cfg(doc)]
use crate::error::ErrorKind;

/// Compresses `input` into one block at the default level.
///
/// # Errors
///
/// [`ErrorKind::BlockTooLarge`] if `input` is 4 GiB or longer, which the format cannot express.
pub fn compress(input: &[u8]) -> Result<Vec<u8>, Error> {
    Ok(snappy_block::compress(input)?)
}

/// Like [`compress`], with a choice of level, and appending to a buffer that can be reused.
#[inline]
pub fn compress_into(input: &[u8], level: Level, output: &mut Vec<u8>) -> Result<(), Error> {
    Ok(snappy_block::compress_into(input, level, output)?)
}

/// Like [`compress_into`], writing at the start of a slice. Returns the size of the block. The
/// bytes of `output` after it may be overwritten.
///
/// # Errors
///
/// [`ErrorKind::OutputTooSmall`] if the block does not fit, which it always does in
/// [`max_compressed_len`].
#[inline]
pub fn compress_to_slice(input: &[u8], level: Level, output: &mut [u8]) -> Result<usize, Error> {
    Ok(snappy_block::compress_to_slice(input, level, output)?)
}

/// The most that `len` bytes can compress to: `32 + len + len / 6`, saturating.
pub const fn max_compressed_len(len: usize) -> usize {
    snappy_block::max_compressed_len(len)
}

/// Decompresses one block of at most `max_len` plain bytes.
///
/// # Errors
///
/// [`ErrorKind::OutputLimit`] if the block declares more than `max_len`, which is checked before
/// anything is allocated, and [`ErrorKind::OutOfMemory`] if the allocation fails. Other kinds give
/// the block's first fault.
pub fn decompress(input: &[u8], max_len: usize) -> Result<Vec<u8>, Error> {
    Ok(snappy_block::decompress(input, max_len)?)
}

/// Like [`decompress`], appending to a buffer that can be reused. An error appends nothing. The
/// buffer grows only if it has less room than the contents take.
#[inline]
pub fn decompress_into(input: &[u8], max_len: usize, output: &mut Vec<u8>) -> Result<(), Error> {
    Ok(snappy_block::decompress_into(input, max_len, output)?)
}

/// Like [`decompress`], writing at the start of a slice. Returns the length of the contents.
///
/// The slice need be no longer than [`decompressed_len`]. Nothing past that is touched, and success
/// allocates nothing. After an error, the bytes before it are unspecified.
///
/// # Errors
///
/// [`ErrorKind::OutputTooSmall`] if the block declares more than the slice holds.
#[inline]
pub fn decompress_to_slice(input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    Ok(snappy_block::decompress_to_slice(input, output)?)
}

/// The plain length that a block declares. Only its first five bytes are read.
#[inline]
pub fn decompressed_len(input: &[u8]) -> Result<usize, Error> {
    Ok(snappy_block::decompressed_len(input)?)
}
