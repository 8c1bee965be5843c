//! Reading a file at any plain offset. Only `fetch` and `reader` do I/O.

mod fetch;
mod map;
mod reader;
mod segments;
mod window;

pub use self::reader::SnappySeekReader;
