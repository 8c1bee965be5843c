//! Which bodies are worth encoding.

use std::fmt;
use std::sync::Arc;

use http::HeaderMap;

use super::{MEDIA_TYPE, headers};

/// The identifier and one chunk's header take 18 bytes, which a shorter body seldom earns back.
const MIN_LEN: u64 = 256;

/// How the media types start that are compressed already, and those of gRPC, whose peers compress
/// each message and ignore `Content-Encoding`.
const SKIPPED_PREFIXES: [&str; 8] = [
    "image/",
    "audio/",
    "video/",
    "font/woff",
    "application/font-woff",
    "application/grpc",
    "application/vnd.oasis.opendocument.",
    "application/vnd.openxmlformats-officedocument.",
];
const SKIPPED_SUFFIXES: [&str; 4] = ["+gzip", "+zip", "+zstd", "-compressed"];
const SKIPPED_TYPES: [&str; 22] = [
    MEDIA_TYPE,
    "application/gzip",
    "application/java-archive",
    "application/ogg",
    "application/vnd.android.package-archive",
    "application/vnd.debian.binary-package",
    "application/vnd.rar",
    "application/x-brotli",
    "application/x-bzip",
    "application/x-bzip2",
    "application/x-compress",
    "application/x-gzip",
    "application/x-lz4",
    "application/x-lzip",
    "application/x-lzma",
    "application/x-rpm",
    "application/x-snappy",
    "application/x-xz",
    "application/x-zstd",
    "application/zip",
    "application/zlib",
    "application/zstd",
];

/// Returns whether a body is worth encoding. This is the layers' default for `compress_when`. `len`
/// is the body's maximum length, if that is known.
///
/// It returns `false` for a body of under 256 bytes, and for gRPC. It also returns `false` if the
/// `Content-Type` is already compressed: an image other than SVG, audio, video, a web font, a
/// compressed archive or [`MEDIA_TYPE`].
pub fn is_compressible(headers: &HeaderMap, len: Option<u64>) -> bool {
    len.is_none_or(|len| len >= MIN_LEN) && !is_skipped(&headers::media_type(headers))
}

fn is_skipped(media_type: &str) -> bool {
    let is_listed = SKIPPED_TYPES.contains(&media_type)
        || SKIPPED_PREFIXES.iter().any(|prefix| media_type.starts_with(prefix))
        || SKIPPED_SUFFIXES.iter().any(|suffix| media_type.ends_with(suffix));
    is_listed && media_type != "image/svg+xml"
}

/// What a user gave to `compress_when`, for the head of a request or of a response.
pub(super) struct Predicate<Head>(Arc<Test<Head>>);

type Test<Head> = dyn Fn(&Head, Option<u64>) -> bool + Send + Sync;

impl<Head> Predicate<Head> {
    pub(super) fn new(test: impl Fn(&Head, Option<u64>) -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(test))
    }

    pub(super) fn holds(&self, head: &Head, len: Option<u64>) -> bool {
        self.0(head, len)
    }
}

impl<Head> Clone for Predicate<Head> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<Head> fmt::Debug for Predicate<Head> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Predicate").finish_non_exhaustive()
    }
}
