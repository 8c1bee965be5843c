//! Checked items: a mark after each identifier, and a guard before every other skippable chunk.
//!
//! A skippable chunk has no checksum, and one flipped bit turns a data chunk into one. So in a
//! marked stream nothing is skipped unless a guard has stated its header and its checksum. A guard
//! needs no checksum of its own, because a damaged one does not match the chunk after it.
//!
//! | State | The next chunk must be | Then |
//! |---|---|---|
//! | `AwaitingMark` | the mark | `Open` |
//! | `Open` | data, an identifier or a guard | `Open`, `AwaitingMark` or `Guarded` |
//! | `Guarded` | the chunk that the guard states | `Open` |

use bytes::BytesMut;

use super::checksum;
use super::header::{FIRST_SKIPPABLE, Framing, Header, IDENTIFIER};
use super::item::{self, Tag};
use crate::error::{Error, ErrorKind};

/// The number is [`VERSION`].
const MARK: Tag = *b"mark";
const VERSION: u64 = 3;
/// The number is the next chunk's type and length, and then the checksum of its body.
const GUARD: Tag = *b"next";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Checker {
    AwaitingMark,
    Open,
    Guarded { header: Header, checksum: u32 },
}

/// What the checker makes of the chunk that starts the input.
pub(super) enum Verdict {
    /// Nothing can be said until the input is this long.
    Need(usize),
    /// It is the mark or a guard, of this size, and has been dealt with.
    Skip(usize),
    /// It may be read as in any other stream. If it is skippable, all of it has arrived.
    Allowed,
}

impl Checker {
    /// Looks at the chunk that starts `input`, which is not empty.
    pub(super) fn step(&mut self, framing: Framing, input: &[u8]) -> Result<Verdict, Error> {
        let expected = match *self {
            Self::Open if !is_skippable(input[0]) => return Ok(Verdict::Allowed),
            Self::AwaitingMark | Self::Open => item::HEADER,
            Self::Guarded { header, .. } => header,
        };
        // The header is checked first, so that a damaged length is not waited for.
        match Header::parse(framing, input) {
            None => return Ok(Verdict::Need(framing.header_len())),
            Some(header) if header != expected => return Err(self.mismatch()),
            Some(_) => {}
        }
        let size = framing.header_len() + expected.len;
        let Some(body) = input.get(framing.header_len()..size) else {
            return Ok(Verdict::Need(size));
        };
        let next = match *self {
            Self::AwaitingMark => (item::number(MARK, body) == Some(VERSION)).then_some(Self::Open),
            Self::Open => Self::after_guard(framing, body),
            Self::Guarded { checksum, .. } => {
                checksum::verify(body, checksum, false)?;
                *self = Self::Open;
                return Ok(Verdict::Allowed);
            }
        };
        *self = next.ok_or_else(|| self.mismatch())?;
        Ok(Verdict::Skip(size))
    }

    /// Checks that a stream that has begun may end here.
    pub(super) fn finish(self) -> Result<(), Error> {
        match self {
            // An identifier alone is all that an unchecked encoder writes for an empty item.
            Self::AwaitingMark => Err(self.mismatch()),
            Self::Open => Ok(()),
            Self::Guarded { .. } => {
                Err(Error::from(ErrorKind::Truncated).with_hint("a guard has no chunk after it"))
            }
        }
    }

    /// `None` unless `body` is a guard for a chunk that an encoder may write.
    fn after_guard(framing: Framing, body: &[u8]) -> Option<Self> {
        let number = item::number(GUARD, body)?;
        let header = Header::parse(Framing::V2013, &number.to_le_bytes())?;
        (is_skippable(header.chunk_type) && header.len <= framing.max_skippable_len())
            .then_some(Self::Guarded { header, checksum: (number >> 32) as u32 })
    }

    #[cold]
    fn mismatch(self) -> Error {
        match self {
            Self::AwaitingMark => Error::from(ErrorKind::MissingMark).with_advice(
                "; use `SnappyFrameCodec::for_messages` on both ends, or `LengthDelimitedCodec` \
                 over `SnappyStream` for a peer that is not this crate",
            ),
            Self::Open => {
                Error::from(ErrorKind::BadGuard).with_hint("a skippable chunk has no valid guard")
            }
            Self::Guarded { .. } => Error::from(ErrorKind::BadGuard)
                .with_hint("a chunk's type or length is not what its guard states"),
        }
    }
}

pub(super) fn write_mark(framing: Framing, output: &mut BytesMut) {
    item::write(framing, MARK, VERSION, output);
}

/// Writes a guard, and then lets `write_chunk` write the skippable chunk that it is for.
pub(super) fn write_guarded(
    framing: Framing,
    output: &mut BytesMut,
    write_chunk: impl FnOnce(&mut BytesMut),
) {
    item::write(framing, GUARD, 0, output);
    let start = output.len();
    write_chunk(output);
    let (before, chunk) = output.split_at_mut(start);
    let body = &chunk[framing.header_len()..];
    let header = Header { chunk_type: chunk[0], len: body.len() };
    let stated = [header.to_bytes(), checksum::of(body).to_le_bytes()];
    before[start - size_of::<u64>()..].copy_from_slice(stated.as_flattened());
}

fn is_skippable(chunk_type: u8) -> bool {
    (FIRST_SKIPPABLE..IDENTIFIER).contains(&chunk_type)
}
