//! Says what a stream with a bad identifier appears to be.

use snappy_block::lookalike::Guess;
use snappy_block::{decompressed_len, max_compressed_len};

use super::container::{Container, XERIAL_MAGIC};
use super::data::DataChunk;
use super::detect::{Match, starts_with_zeros};
use super::header::{COMPRESSED, FRAMINGS, Framing, Header, STORED};
use super::zeros::{self, blame_zeros};
use crate::error::{Error, ErrorKind};
use crate::pool::Buffer;

const READ_XERIAL: &str =
    "; `Config::accept_only(Format::Xerial)` or `Config::detect_format` reads it";
const READ_HADOOP: &str =
    "; `Config::accept_only(Format::Hadoop)` or `Config::detect_format` reads Hadoop's format";
const READ_RAW: &str = ", which `snappy_codec::block` reads";
const READ_ANY: &str = "; `Config::detect_format` reads Hadoop's format, `snappy_codec::block` reads \
                        raw blocks, and `Config::require_identifier(false)` reads on from a chunk";
const RESUME_2013: &str = "; `Config::require_identifier(false)` reads on from there";
const RESUME_2011: &str =
    "; `Config::require_identifier(false)` with `accept_only(Format::V2011)` reads on from there";
/// Fewer bytes than this look like too many things.
const MIN_EVIDENCE: usize = 4;
/// This many are enough to show text, whatever comes after them.
const MAX_EVIDENCE: usize = 256;
const TEXT: &str = "it looks like plain text, not Snappy";

/// Goes by what has arrived: an error does not wait for more input.
#[cold]
pub(super) fn bad_identifier(input: &[u8], is_first_chunk: bool) -> Error {
    let error = Error::from(ErrorKind::BadIdentifier);
    let guess = guess(input);
    if let Some((magic, name)) = guess.signature {
        let verb = if input.len() < magic.len() { "starts like" } else { "is" };
        let (caveat, advice) = match magic {
            XERIAL_MAGIC => (", which has no checksum", READ_XERIAL),
            _ => ("", ""),
        };
        return error.with_hint(format!("it {verb} {name}{caveat}")).with_advice(advice);
    }
    if !is_first_chunk {
        return error.with_hint("an identifier after the first is damaged");
    }
    if let Some(framing) = FRAMINGS.into_iter().find(|&framing| is_sound_chunk(framing, input)) {
        let error =
            error.with_hint("there is no identifier, and it starts with a valid data chunk");
        return error.with_advice(if framing == Framing::V2013 {
            RESUME_2013
        } else {
            RESUME_2011
        });
    }
    // Each format without a magic number has a block at a known place.
    let may_be = |name| format!("there is no identifier, and it may be {name}");
    if Container::HADOOP.matches(input) == Match::Yes {
        error.with_hint(may_be("Hadoop's Snappy format")).with_advice(READ_HADOOP)
    } else if starts_with_zeros(input) {
        let hint = format!("{}, unless they are empty Hadoop records", zeros::HINT);
        error.with_hint(hint).with_advice(READ_HADOOP)
    } else if input.len() >= MIN_EVIDENCE && guess.is_utf8_text {
        error.with_hint(TEXT)
    } else if is_plausible_iwa(input) {
        error.with_hint(may_be("Apple's IWA format")).with_advice(READ_ANY)
    } else if may_start_chunk(input) {
        error.with_hint(may_be("a chunk from the middle of a stream")).with_advice(RESUME_2013)
    } else if input.len() >= MIN_EVIDENCE && guess.may_be_block {
        error.with_hint(may_be("a raw Snappy block")).with_advice(READ_RAW)
    } else {
        let hint = "there is no identifier; formats without one include Hadoop's, Apple's IWA and \
                    raw Snappy blocks";
        error.with_hint(hint).with_advice(READ_ANY)
    }
}

/// Improves the `error` from decoding `input` as a raw block, if `input` is text or has zeros.
#[cold]
pub(crate) fn explain_block_error(error: Error, input: &[u8]) -> Error {
    match error.kind() {
        ErrorKind::NotABlock | ErrorKind::OutputLimit { .. } | ErrorKind::OutOfMemory { .. } => {
            error
        }
        _ if input.len() >= MIN_EVIDENCE && guess(input).is_utf8_text => {
            Error::from(ErrorKind::NotABlock).with_hint(TEXT)
        }
        _ => blame_zeros(error, input),
    }
}

fn guess(input: &[u8]) -> Guess {
    Guess::of(&input[..input.len().min(MAX_EVIDENCE)])
}

/// Whether it starts with a whole data chunk whose checksum passes.
fn is_sound_chunk(framing: Framing, input: &[u8]) -> bool {
    let chunk = data_header(framing, input)
        .and_then(|header| DataChunk::parse(framing, header, input).ok()?)
        .filter(|chunk| chunk.size <= input.len());
    chunk.is_some_and(|it| it.decode(input, true, &mut Buffer::with_room(it.room())).is_ok())
}

/// Whether it starts like a data chunk, of which too little has arrived to check it.
fn may_start_chunk(input: &[u8]) -> bool {
    let framing = Framing::V2013;
    data_header(framing, input).is_some_and(|header| {
        input.len() < framing.header_len() + header.len
            && DataChunk::parse(framing, header, input).is_ok()
    })
}

fn data_header(framing: Framing, input: &[u8]) -> Option<Header> {
    Header::parse(framing, input).filter(|header| matches!(header.chunk_type, COMPRESSED | STORED))
}

/// Whether it starts with a compressed chunk that has no checksum before its block.
fn is_plausible_iwa(input: &[u8]) -> bool {
    let framing = Framing::V2013;
    let Some(Header { chunk_type: COMPRESSED, len }) = Header::parse(framing, input) else {
        return false;
    };
    let block = &input[framing.header_len()..];
    let fits = |plain| plain <= framing.chunk_len() && len <= max_compressed_len(plain);
    guess(block).may_be_block && decompressed_len(block).is_ok_and(fits)
}
