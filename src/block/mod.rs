//! Raw Snappy blocks: no framing and no checksum.
//!
//! This is the format that Prometheus remote write, Parquet and LevelDB mean by "snappy". The
//! functions are synchronous, so give inputs of many megabytes to
//! [`spawn_blocking`](tokio::task::spawn_blocking).
//!
//! ```
//! use snappy_codec::block;
//!
//! let plain = b"to be or not to be, to be or not to be";
//! let compressed = block::compress(plain)?;
//! assert_eq!(block::decompress(&compressed, 1024)?, plain);
//! # Ok::<(), snappy_codec::Error>(())
//! ```

mod buffer;
mod cpu;
mod decode;
mod encode;
mod format;
mod hash;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod paths;
#[cfg(test)]
mod tests;

pub(crate) use decode::{Block, room_to_decompress};
pub(crate) use encode::{append_if_shorter, room_to_compress};

use crate::config::Level;
use crate::error::{Error, ErrorKind};

/// Compresses `input` into one block at the default level.
///
/// # Errors
///
/// [`ErrorKind::BlockTooLarge`] if `input` is 4 GiB or longer, which the format cannot express.
pub fn compress(input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    compress_into(input, Level::Fast, &mut output)?;
    output.shrink_to_fit();
    Ok(output)
}

/// Like [`compress`], with a choice of level, and appending to a buffer that can be reused.
pub fn compress_into(input: &[u8], level: Level, output: &mut Vec<u8>) -> Result<(), Error> {
    if u32::try_from(input.len()).is_err() {
        return Err(ErrorKind::BlockTooLarge { len: input.len() }.into());
    }
    encode::append_block(cpu::Cpu::chosen(), input, level, output);
    Ok(())
}

/// Decompresses one block of at most `max_len` plain bytes.
///
/// # Errors
///
/// [`ErrorKind::OutputLimit`] if the block declares more than `max_len`, which is checked before
/// anything is allocated. Other kinds say how the block is corrupt; if it has several faults, which
/// is reported may differ between CPUs.
pub fn decompress(input: &[u8], max_len: usize) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    decompress_into(input, max_len, &mut output)?;
    Ok(output)
}

/// Like [`decompress`], appending to a buffer that can be reused. An error appends nothing.
pub fn decompress_into(input: &[u8], max_len: usize, output: &mut Vec<u8>) -> Result<(), Error> {
    let block = Block::parse(input)?;
    let limit = max_len.min(decode::MAX_LEN.saturating_sub(output.len()));
    if block.plain_len() > limit {
        let limit = limit as u64;
        return Err(ErrorKind::OutputLimit { limit }.into());
    }
    block.append_to(output)
}

/// The plain length that a block declares. Only its first five bytes are read.
pub fn decompressed_len(input: &[u8]) -> Result<usize, Error> {
    Ok(Block::parse(input)?.plain_len())
}
