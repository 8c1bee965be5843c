//! The command, run for real.

#![cfg(unix)]

mod damage;
mod files;
mod formats;
mod habits;
mod parts;
mod pipes;
#[cfg(target_os = "linux")]
mod refusals;
mod signals;
mod support;
mod terminals;
