//! Raw blocks, which have no framing and no checksum.

use snappy_block::{Level, chunk};

use crate::diagnose::refusal;
use crate::error::{Error, Result};

/// Compresses raw blocks. It holds no state, so a new encoder costs nothing.
#[derive(Debug)]
pub struct Encoder(());

impl Encoder {
    /// Creates an encoder.
    #[inline]
    #[expect(clippy::new_without_default, reason = "snap's encoder has no `Default`")]
    pub fn new() -> Self {
        Self(())
    }

    /// Writes `input` as one block at the start of `output`, and returns the size of the block.
    ///
    /// # Errors
    ///
    /// [`Error::TooBig`] if [`max_compress_len`] is 0 for the input, and [`Error::BufferTooSmall`]
    /// if `output` is shorter than that bound, even where the block would fit.
    #[inline]
    pub fn compress(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        let min = worst_case(input.len())?;
        if output.len() < min {
            return Err(Error::BufferTooSmall { given: output.len() as u64, min: min as u64 });
        }
        let size = snappy_block::compress_to_slice(input, Level::Fast, output);
        Ok(size.expect("the output holds the worst case"))
    }

    /// Returns `input` as one block.
    ///
    /// # Errors
    ///
    /// [`Error::TooBig`] if [`max_compress_len`] is 0 for the input.
    #[inline]
    pub fn compress_vec(&mut self, input: &[u8]) -> Result<Vec<u8>> {
        worst_case(input.len())?;
        let mut block = Vec::with_capacity(chunk::room_to_compress(input.len()));
        snappy_block::compress_into(input, Level::Fast, &mut block)
            .expect("the input fits a block");
        Ok(block)
    }
}

/// Decompresses raw blocks. It holds no state, so a new decoder costs nothing.
#[derive(Clone, Debug, Default)]
pub struct Decoder(());

impl Decoder {
    /// Creates a decoder.
    #[inline]
    pub fn new() -> Self {
        Self(())
    }

    /// Writes the contents of the block `input` at the start of `output`, and returns their length.
    ///
    /// # Errors
    ///
    /// [`Error::BufferTooSmall`] if `output` is shorter than [`decompress_len`]. Any other error
    /// says how the block is corrupt.
    #[inline]
    pub fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        snappy_block::decompress_to_slice(input, output).map_err(|_| refusal(input, output.len()))
    }

    /// Returns the contents of the block `input`.
    ///
    /// # Errors
    ///
    /// [`Error::TooBig`] if there is no memory for the contents. Any other error says how the block
    /// is corrupt.
    #[inline]
    pub fn decompress_vec(&mut self, input: &[u8]) -> Result<Vec<u8>> {
        snappy_block::decompress(input, usize::MAX).map_err(|_| refusal(input, usize::MAX))
    }
}

/// The most that `input_len` bytes can compress to: `32 + input_len + input_len / 6`. It is 0 if
/// that sum passes `u32::MAX`.
#[inline]
pub fn max_compress_len(input_len: usize) -> usize {
    worst_case(input_len).unwrap_or(0)
}

/// The plain length that the block `input` declares, or 0 if `input` is empty.
///
/// # Errors
///
/// [`Error::Header`] if the length is malformed, and [`Error::TooBig`] if it passes `u32::MAX`.
#[inline]
pub fn decompress_len(input: &[u8]) -> Result<usize> {
    if input.is_empty() {
        return Ok(0);
    }
    snappy_block::decompressed_len(input).map_err(|_| refusal(input, usize::MAX))
}

#[inline]
fn worst_case(input_len: usize) -> Result<usize> {
    /// The longest input whose worst case fits in 32 bits.
    const MAX_INPUT_LEN: usize = 3_681_400_511;

    if input_len > MAX_INPUT_LEN {
        return Err(Error::too_big(input_len as u64));
    }
    Ok(snappy_block::max_compressed_len(input_len))
}
