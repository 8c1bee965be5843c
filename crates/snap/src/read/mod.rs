//! Decompresses and compresses the framing format through [`Read`](std::io::Read).

mod decoder;
mod encoder;

use std::ops::Range;

pub use self::decoder::FrameDecoder;
pub use self::encoder::FrameEncoder;

/// Copies as much of `buffer[unread]` as fits into `output`, and returns how much that was.
#[inline]
fn deliver(buffer: &[u8], unread: &mut Range<usize>, output: &mut [u8]) -> usize {
    let len = output.len().min(unread.end - unread.start);
    output[..len].copy_from_slice(&buffer[unread.start..][..len]);
    unread.start += len;
    len
}
