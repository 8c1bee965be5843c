//! The framing format, with no I/O: parsed in one place and written in one place.
//!
//! - [`parser`] holds the rules of a stream, on headers alone. [`Deframer`] drives it over a buffer
//!   that fills, and [`Map`] over a file, for seeking.
//! - [`write_data`] writes data chunks, and [`Framer`] everything around them.

mod checksum;
mod data;
mod deframer;
mod framer;
mod header;
mod index;
mod lookalike;
mod map;
mod marks;
mod parser;
mod stretches;
mod window;

pub(crate) use self::data::{DataChunk, room_to_write, write_data};
pub(crate) use self::deframer::{Deframer, Progress};
pub(crate) use self::framer::{Extension, Framer};
pub(crate) use self::map::{Found, Map};
pub(crate) use self::parser::{Peek, Position};
pub(crate) use self::window::{Stop, Window};
