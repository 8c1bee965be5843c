//! The Snappy framing format for Tokio, with its own vectorised block engine.
//!
//! | You have | Use |
//! |---|---|
//! | Messages, with this crate on both ends | [`SnappyFrameCodec::for_messages`] under `Framed` |
//! | Messages for another Snappy library, or small ones sent in batches | `LengthDelimitedCodec` over [`SnappyStream`], which [compresses a batch together](manual::messages) |
//! | A connection that carries bytes | [`SnappyStream`] |
//! | Only a reader or only a writer | [`SnappyReader`], [`SnappyWriter`] |
//! | An upload that wants a reader, or a download that wants a writer | [`CompressReader`], [`DecompressWriter`] |
//! | A reader to copy to a writer | [`compress`], [`decompress`] |
//! | A file to copy to another path | `fs::compress`, `fs::decompress` (feature `fs`, on by default) |
//! | A compressed file or object to read at any offset | [`SnappySeekReader`] |
//! | A stream of `Bytes` | [`stream::Compress`], [`stream::Decompress`] |
//! | A tower, hyper or axum service | `http::ServerLayer`, `http::ClientLayer` (feature `http`) |
//! | `std::io`, and no runtime | [`blocking::Reader`], [`blocking::Writer`] |
//! | A Kafka batch in memory | [`kafka`] |
//! | Raw Snappy with no framing, as in Prometheus or Parquet | [`block`] |
//!
//! In these docs, *plain* bytes are uncompressed bytes, and a *chunk* is a checksummed piece of a
//! stream that holds up to 64 KiB of them. Everything except `kafka` and `block` takes a [`Config`]
//! and returns `io::Error`. If an error is this crate's own, and not the transport's,
//! [`Error::find`] gives its details. The [`manual`] has recipes, limits and measured speeds.
//!
//! # Messages over TCP
//!
//! ```
//! use bytes::Bytes;
//! use futures::{SinkExt, StreamExt};
//! use snappy_codec::SnappyFrameCodec;
//! use tokio::net::{TcpListener, TcpStream};
//! use tokio_util::codec::Framed;
//!
//! #[tokio::main]
//! async fn main() -> std::io::Result<()> {
//!     let listener = TcpListener::bind("127.0.0.1:0").await?;
//!     let socket = TcpStream::connect(listener.local_addr()?).await?;
//!     // Each message of up to 16 MiB arrives whole, or the connection fails.
//!     let codec = SnappyFrameCodec::for_messages(16 << 20);
//!     let mut client = Framed::new(socket, codec.clone());
//!     let mut server = Framed::new(listener.accept().await?.0, codec);
//!
//!     client.send(Bytes::from("hello")).await?;
//!     assert_eq!(server.next().await.unwrap()?, "hello");
//!     Ok(())
//! }
//! ```
//!
//! # What the format cannot detect
//!
//! A stream has no end marker, so one that is cut exactly between two chunks reads as complete.
//! Write with [`Config::index`] and read with [`Config::require_index`] to make that an error.
//! [Guarantees and limits](manual::guarantees#what-the-format-cannot-detect) lists the other cases.
//!
//! # Memory kept by each thread
//!
//! An idle, flushed wrapper holds no buffers. Instead, each thread keeps spare buffers: up to 4 MiB
//! after bulk work. A thread that compresses also keeps 115 KiB of tables.
//!
//! # CPU paths
//!
//! The engine picks AVX-512, AVX2, NEON or portable code at run time, with no build flags. To hold it
//! to a slower path, set the environment variable `SNAPPY_CODEC_CPU` to `avx2` or `portable`.

#![forbid(unsafe_code)]

pub mod block;
pub mod blocking;
mod codec;
mod config;
mod error;
mod format;
mod frame;
#[cfg(feature = "fs")]
pub mod fs;
#[cfg(feature = "http")]
pub mod http;
mod index;
mod io;
pub mod kafka;
#[cfg(all(doc, not(doctest)))]
pub mod manual;
mod offload;
mod pipeline;
mod pool;
mod schedule;
mod seek;
pub mod stream;
mod totals;

pub use self::codec::{SnappyFrameCodec, SnappyFrameDecoder, SnappyFrameEncoder};
pub use self::config::{Config, Damage, Format, Level, Offload, Skippable};
pub use self::error::{Error, ErrorKind};
pub use self::io::{
    CompressReader, Copied, DecompressWriter, Parts, SnappyReader, SnappyStream, SnappyWriter,
    compress, decompress,
};
pub use self::seek::SnappySeekReader;
pub use self::totals::Totals;

/// Compiles and runs the code in the README and the manual.
#[cfg(all(doctest, feature = "fs", feature = "http"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/archives.md")]
#[doc = include_str!("../docs/connections.md")]
#[doc = include_str!("../docs/logs.md")]
#[doc = include_str!("../docs/messages.md")]
#[doc = include_str!("../docs/migrating.md")]
struct Manual;
