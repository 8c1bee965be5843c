//! The stream formats, with no I/O: each parsed in one place and written in one place.
//!
//! - [`Parser`] holds the rules of a stream, on headers alone. [`Deframer`] drives it over a buffer
//!   that fills.
//! - [`Chunker`] writes data chunks, and [`Framer`] everything around them.
//!
//! A block of a container is treated as a data chunk with no checksum.

mod checked;
mod checksum;
mod chunker;
mod container;
mod data;
mod deframer;
mod detect;
mod framer;
mod hadoop;
mod header;
mod item;
mod lookalike;
mod parser;
mod piece;
mod position;
mod salvage;
mod zeros;

pub(crate) use self::chunker::Chunker;
pub(crate) use self::data::DataChunk;
pub(crate) use self::deframer::{Advance, Deframer, Ending};
pub(crate) use self::framer::{Extension, Framer};
pub(crate) use self::header::{COMPRESSED, Framing, Header, PADDING, STORED, index_in};
pub(crate) use self::item::Announcement;
pub(crate) use self::lookalike::explain_block_error;
pub(crate) use self::parser::{Parser, Peek, Step};
pub(crate) use self::position::{Layout, Position};
pub(crate) use self::zeros::blame_zeros;
