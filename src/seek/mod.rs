//! Reading a file at any plain offset. Only `fetch` and `reader` do I/O.

mod check;
mod cursor;
mod fetch;
mod map;
mod reader;
mod segments;
mod skipped;
mod trail;
mod window;

pub use self::reader::SnappySeekReader;
