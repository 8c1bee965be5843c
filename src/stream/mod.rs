//! Adapters for streams of `Result<Bytes, E>`, the shape of S3 and HTTP client bodies.
//!
//! They use the same offload as the wrappers. Their items are `io::Result<Bytes>`. An error from
//! the source comes after the data before it: unchanged if it is an `io::Error`, and otherwise
//! inside one, from which [`io::Error::downcast`] recovers it.
//!
//! **Stop at the first error.** Every later poll gives an error too, so that nothing downstream can
//! mistake a failed stream for a complete one. For the same reason, an adapter's `is_terminated`
//! becomes true only after a clean end.
//!
//! ```
//! use bytes::Bytes;
//! use futures::{TryStreamExt, stream};
//! use snappy_codec::stream::{Compress, Decompress};
//!
//! # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
//! let body = stream::iter(["one, ", "two"].map(|part| std::io::Result::Ok(Bytes::from(part))));
//! let items: Vec<Bytes> = Decompress::new(Compress::new(body)).try_collect().await?;
//! assert_eq!(items.concat(), b"one, two");
//! # Ok(()) }
//! ```
//!
//! [`io::Error::downcast`]: std::io::Error::downcast

mod compress;
mod decompress;
mod items;

pub use self::compress::Compress;
pub use self::decompress::Decompress;
#[cfg(feature = "http")]
pub(crate) use self::items::BoxError;
