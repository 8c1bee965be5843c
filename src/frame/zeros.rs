//! Recognises the runs of zeros that a crash leaves in a file, so that errors can name them.

use crate::error::Error;

/// A page. Fewer zeros between Hadoop records are read as empty parts that were joined.
pub(super) const MAX_RUN: usize = 4096;
/// Compressed data hardly ever has this many zeros in a row.
pub(super) const SUSPECT_RUN: usize = 32;

pub(super) const HINT: &str =
    "there are zeros in place of data, probably left by a crash or an unfinished copy";

/// Adds the hint to `error` if `damaged`, the bytes that caused it, have a run of zeros.
#[cold]
pub(crate) fn blame_zeros(error: Error, damaged: &[u8]) -> Error {
    // From the end, because a run that starts late in a chunk goes on into the next chunk.
    let has_run = damaged.rchunks_exact(SUSPECT_RUN).any(|piece| piece == [0; SUSPECT_RUN]);
    if has_run { error.with_hint(HINT) } else { error }
}

/// How many zeros `bytes` ends with, up to [`MAX_RUN`].
pub(super) fn trailing(bytes: &[u8]) -> u16 {
    bytes.iter().rev().take(MAX_RUN).take_while(|&&byte| byte == 0).count() as u16
}
