#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod diagnose;
mod error;
mod frame;
pub mod raw;
pub mod read;
pub mod write;

pub use self::error::{Error, Result};
