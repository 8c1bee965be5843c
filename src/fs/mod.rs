//! Compresses and decompresses from one path to another. It needs the default feature `fs`.
//!
#![cfg_attr(doc, doc = include_str!("../../docs/files.md"))]

mod buffer;
mod calls;
mod destination;
mod early_sync;
mod error;
mod input;
mod links;
mod output;
mod per_process;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod system;
mod temporary;
mod threads;

use std::io;
use std::path::Path;
use std::time::Duration;

pub use self::input::Input;
pub use self::output::Output;
use crate::config::Config;
use crate::io::{Copied, compress_reporting, decompress_reporting};

/// Compresses the file at `source` to `destination`, [whole or not at all](self).
pub async fn compress(
    source: impl AsRef<Path>,
    destination: impl AsRef<Path>,
    config: Config,
) -> io::Result<Copied> {
    compress_with_progress(source, destination, config, |_| {}).await
}

/// Decompresses the file at `source` to `destination`, [whole or not at all](self).
pub async fn decompress(
    source: impl AsRef<Path>,
    destination: impl AsRef<Path>,
    config: Config,
) -> io::Result<Copied> {
    decompress_with_progress(source, destination, config, |_| {}).await
}

/// Like [`compress`], calling `progress` after each batch and at the end.
pub async fn compress_with_progress(
    source: impl AsRef<Path>,
    destination: impl AsRef<Path>,
    config: Config,
    progress: impl FnMut(Copied),
) -> io::Result<Copied> {
    let (input, mut output) = open(source.as_ref(), destination.as_ref(), &config).await?;
    // A wait for the disk is no reason to cut a chunk short.
    let config = if input.pipe.is_none() { config.flush_delay(Duration::MAX) } else { config };
    let copied = compress_reporting(input, &mut output, config, progress).await;
    output.finish(copied).await
}

/// Like [`decompress`], calling `progress` after each batch and at the end.
pub async fn decompress_with_progress(
    source: impl AsRef<Path>,
    destination: impl AsRef<Path>,
    config: Config,
    progress: impl FnMut(Copied),
) -> io::Result<Copied> {
    let (input, mut output) = open(source.as_ref(), destination.as_ref(), &config).await?;
    let copied = decompress_reporting(input, &mut output, config, progress).await;
    output.finish(copied).await.map_err(|error| error::in_file(source.as_ref(), error))
}

async fn open(from: &Path, to: &Path, config: &Config) -> io::Result<(Input, Output)> {
    let input = Input::start(from.into(), true).await?;
    let mut output = Output::create(to, Some(&input), config).await?;
    output.lazy_flush = input.pipe.is_none();
    Ok((input, output))
}
