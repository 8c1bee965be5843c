//! Tower layers for the `x-snappy-framed` content coding. Needs the `http` feature.
//!
//! [`ServerLayer`] decodes requests and encodes responses. [`ClientLayer`] asks for the coding,
//! decodes responses and can encode requests.
//!
//! ```
//! use axum::{Router, routing::post};
//! use snappy_codec::http::ServerLayer;
//!
//! let app: Router = Router::new()
//!     .route("/", post(async |body: String| body))
//!     .layer(ServerLayer::new().max_request_len(1 << 20));
//! ```
//!
//! # What is encoded
//!
//! The coding is used only when it is asked for by name, in any letter case, with a q-value above
//! zero and no lower than that of `identity`. `*` does not select it. Plain `snappy` means a raw
//! block to Prometheus and others, and is passed through like any other coding.
//!
//! These are left alone: HEAD and CONNECT; 1xx, 204, 205 and 304; ranges; `no-transform`; bodies
//! that already have a coding or a digest; and bodies known to be under 256 bytes. So the
//! `Content-Length` and `ETag` of a HEAD or 304 response describe the body without the coding,
//! though RFC 9110 would have them match a GET.
//!
//! When a body is encoded or decoded, `Content-Length`, `Accept-Ranges` and digests such as
//! `Content-Digest` are removed and a strong `ETag` is weakened. Trailers survive, and a slow body
//! is passed on as it comes. A response that could have been encoded gets `Vary: accept-encoding`.
//!
//! # Errors
//!
//! A body that cannot be decoded ends in an error, and [`Error::find`](crate::Error::find) gives
//! the cause: [`ErrorKind::OutputLimit`](crate::ErrorKind::OutputLimit) or
//! [`ErrorKind::InputLimit`](crate::ErrorKind::InputLimit) if it is too large, and
//! another kind if it is corrupt or cut short. The `http-server` example answers 413 and 400.
//!
//! # With tower-http
//!
//! Put [`ServerLayer`] outside `RequestDecompressionLayer`, which answers 415 to codings that it
//! does not know. Put [`ClientLayer`] inside `DecompressionLayer`, which adds its codings only to
//! a request that names none.

mod body;
mod client;
mod future;
mod headers;
mod server;

pub use self::body::Body;
pub use self::client::{Client, ClientLayer};
pub use self::future::ResponseFuture;
pub use self::server::{Server, ServerLayer};

/// The name of the coding in `Accept-Encoding` and `Content-Encoding`.
pub const CODING: &str = "x-snappy-framed";

/// The `Content-Type` of a framed stream that is itself the content, such as a `.sz` file.
pub const MEDIA_TYPE: &str = "application/x-snappy-framed";
