//! Tells a sound skippable chunk from a damaged header that hides data. A reader that passed the
//! second kind would give the bytes after it at the wrong offsets.

use super::window::{MAX_DATA_CHUNK, Stop, Window};
use crate::config::Config;
use crate::frame::{COMPRESSED, Framing, Header, Layout, PADDING, Parser, Position, STORED, Step};
use crate::pool::Buffer;

const HEADER_LEN: usize = Framing::V2013.header_len();
/// More than the parser looks at in a data chunk.
const PEEK_LEN: usize = 16;

/// Whether the skippable chunk from `at` to the offset `end` could be hiding data.
pub(super) fn could_hide_data(at: Position, end: u64, window: &Window<'_>) -> Result<bool, Stop> {
    if at.layout != Layout::Framed(Framing::V2013) || end - at.offset > MAX_DATA_CHUNK {
        return Ok(true);
    }
    let (offset, len) = (at.offset, (end - at.offset) as usize);
    let bytes = window.from(offset).get(..len).ok_or(Stop::Need { offset, len })?;
    Ok(is_data_but_for_its_type(at, bytes) || ends_with_a_chunk(&bytes[HEADER_LEN..]))
}

fn is_data_but_for_its_type(at: Position, bytes: &[u8]) -> bool {
    [COMPRESSED, STORED].into_iter().any(|chunk_type| {
        let start = [&[chunk_type], &bytes[1..bytes.len().min(PEEK_LEN)]].concat();
        let Ok(Step::Data(chunk)) = Parser::resume(Config::new(), at).step(&start) else {
            return false;
        };
        chunk.decode(bytes, true, &mut Buffer::with_room(chunk.room())).is_ok()
    })
}

/// A damaged length that leads to a later header has taken in whole chunks.
fn ends_with_a_chunk(body: &[u8]) -> bool {
    body.windows(HEADER_LEN).rev().zip(0..).any(|(header, bytes_after)| {
        Header::parse(Framing::V2013, header).is_some_and(|Header { chunk_type, len }| {
            len == bytes_after && (len > 0 || chunk_type == PADDING)
        })
    })
}
