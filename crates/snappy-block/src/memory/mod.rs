//! The engine's raw pointers into its buffers.
//!
//! In the engine's unit tests and in the fuzzers, a pointer knows its buffer. An `add` or a `sub` that
//! leaves that buffer panics, even if the result is never used, and so does any access outside it. In
//! other builds it is a bare pointer. `clippy.toml` keeps the rest of the crate to these types.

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
