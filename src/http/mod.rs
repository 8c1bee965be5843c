//! Tower layers for the `x-snappy-framed` content coding. Needs the `http` feature.
//!
//! [`ServerLayer`] decodes requests and encodes responses. [`ClientLayer`] asks for the coding,
//! decodes responses and can encode requests. Both can also handle the raw blocks of Prometheus
//! remote write.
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
//! A request that is too large is answered with 413. A body that cannot be encoded or decoded ends
//! in an error, and [`Error::find`](crate::Error::find) gives the cause.
//!
//! [The manual](crate::manual::http) says what is encoded and how the headers change. It also has
//! recipes for Prometheus, reqwest, gRPC and tower-http.

mod body;
mod client;
mod data;
mod future;
mod headers;
mod limit;
mod predicate;
mod raw;
mod response;
mod server;

pub use self::body::Body;
pub use self::client::{Client, ClientLayer};
pub use self::future::ResponseFuture;
pub use self::predicate::is_compressible;
pub use self::server::{Server, ServerLayer};

/// The name of the coding in `Accept-Encoding` and `Content-Encoding`.
pub const CODING: &str = "x-snappy-framed";

/// The name of the coding in which a whole body is one raw [block](crate::block), with no framing.
pub const RAW_CODING: &str = "snappy";

/// The `Content-Type` of a framed stream that is itself the content, such as a `.sz` file.
pub const MEDIA_TYPE: &str = "application/x-snappy-framed";
