//! `AsyncRead` and `AsyncWrite` wrappers over the pipelines.

mod compress_reader;
mod copy;
mod decompress_writer;
mod duplex;
mod phase;
mod reader;
mod write_state;
mod writer;

pub use self::compress_reader::CompressReader;
pub use self::copy::{Copied, compress, decompress};
#[cfg(feature = "fs")]
pub(crate) use self::copy::{compress_reporting, decompress_reporting};
pub use self::decompress_writer::DecompressWriter;
pub use self::duplex::SnappyStream;
pub(crate) use self::reader::poll_read_buffered;
pub use self::reader::{Parts, SnappyReader};
pub use self::writer::SnappyWriter;
