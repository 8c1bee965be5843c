//! Rewords the library's errors for someone at a command line.

use std::io;

use snappy_codec::{Error, ErrorKind};

use crate::arguments::Arguments;
use crate::format::FileFormat;

pub(crate) const TRY_SALVAGE: &str =
    "if it is a framed file with a damaged start, --salvage recovers the rest";

/// Replaces the library's advice for programmers with the flag that could help. `format` is that of
/// the stream that was being read.
pub(crate) fn reword(
    error: io::Error,
    format: Option<FileFormat>,
    arguments: &Arguments,
) -> io::Error {
    let Some(cause) = error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) else {
        return error;
    };
    let (kind, cause) = (cause.kind(), cause.clone().without_advice());
    let is_wrong_format = arguments.format.is_some() && cause.offset().is_none_or(|at| at == 0);
    let can_salvage = format.is_some_and(FileFormat::has_checksums) && !arguments.salvage;
    let is_doubtful_hadoop = format == Some(FileFormat::Hadoop)
        && arguments.format.is_none()
        && cause.offset() == Some(0);
    io::Error::other(match kind {
        ErrorKind::InvalidRequest if arguments.salvage => no_checksums(FileFormat::Hadoop),
        ErrorKind::InvalidRequest if arguments.index => {
            "only the 2013 format has an index; leave out --index".into()
        }
        ErrorKind::MissingIndex => format!("{cause}; leave out --index to read it anyway"),
        ErrorKind::BadIndex if !arguments.index => {
            format!("{kind}; -d reads the file without it, and --salvage reads past damage")
        }
        ErrorKind::FormatRefused { .. } => format!("{cause}; leave out --format to read it"),
        ErrorKind::BadIdentifier | ErrorKind::NotABlock if is_wrong_format => {
            format!("{cause}; without --format, snapz tries every format that it reads")
        }
        _ if can_salvage => format!("{cause}; --salvage recovers the undamaged chunks"),
        // Hadoop's format has no magic number, so this may be a framed file with a damaged start.
        _ if is_doubtful_hadoop => format!("{cause}; {TRY_SALVAGE}"),
        _ => cause.to_string(),
    })
}

pub(crate) fn no_checksums(format: FileFormat) -> String {
    format!("{format} has no checksums to salvage by; -dc writes what comes before any damage")
}
