#![cfg_attr(doc, doc = include_str!("../README.md"))]
#![cfg_attr(not(doc), doc = "The API of the `snap` crate, on the `snappy-block` engine.")]
#![forbid(unsafe_code)]

mod diagnose;
mod error;
mod frame;
pub mod raw;
pub mod read;
pub mod write;

pub use self::error::{Error, Result};
