//! All of the engine's raw pointers.
//!
//! In the engine's tests and in the fuzzers, a pointer knows its buffer. Moving it out of that buffer
//! panics, even if it is never used, and so does any access outside. In other builds it is a bare
//! pointer. `clippy.toml` keeps the rest of the crate from making pointers of its own.

#![allow(clippy::disallowed_methods, reason = "this is their home")]

mod plain;
mod pointer;
#[cfg(test)]
mod tests;
#[cfg(any(target_arch = "x86_64", has_neon))]
mod uninit;

pub(crate) use self::plain::*;
pub(crate) use self::pointer::{Source, Target};
#[cfg(any(target_arch = "x86_64", has_neon))]
pub(crate) use self::uninit::UninitArray;

/// Whether this build checks what the callers of `unsafe` functions have promised.
const CHECKED: bool = cfg!(any(test, fuzzing));
