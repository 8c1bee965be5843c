//! The command, run for real.

#[cfg(target_os = "linux")]
mod changes;
mod damage;
mod files;
mod formats;
mod habits;
mod levels;
mod parts;
#[cfg(unix)]
mod pipes;
#[cfg(target_os = "linux")]
mod refusals;
#[cfg(not(unix))]
mod script;
#[cfg(unix)]
mod signals;
mod support;
#[cfg(unix)]
mod terminals;
