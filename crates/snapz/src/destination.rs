//! Chooses where a file's output goes, and refuses a choice that would do harm.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::io::{self, IsTerminal};
use std::path::{Component, Path, PathBuf, Prefix};

use self::system::{identity, is_character_device, is_disk};
use crate::arguments::{Arguments, Mode};
use crate::format::decompressed_name;
use crate::streams::Place;

/// The files that this run has written, each with its input. Both paths are canonical.
#[derive(Default)]
pub(crate) struct Outputs(HashMap<PathBuf, PathBuf>);

impl Outputs {
    /// `a.sz` and `a.snappy` both decompress to `a`, and even `-f` must not lose one of them.
    pub(crate) fn check(&self, input: &Path, output: &Path) -> io::Result<()> {
        match canonical(input, output) {
            Some((input, real)) if self.0.get(&real).is_some_and(|first| *first != input) => {
                refuse(&format!("{} has just been made from another input", output.display()))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn add(&mut self, input: &Path, output: &Path) {
        self.0.extend(canonical(input, output).map(|(input, output)| (output, input)));
    }
}

fn canonical(input: &Path, output: &Path) -> Option<(PathBuf, PathBuf)> {
    fs::canonicalize(input).ok().zip(fs::canonicalize(output).ok())
}

/// `metadata` is the source's, if that is a regular file.
pub(crate) fn choose(
    source: &Place,
    metadata: Option<&Metadata>,
    arguments: &Arguments,
) -> io::Result<Place> {
    let destination = match (arguments.output(), source) {
        (Some(output), _) => output,
        (None, Place::Standard) => Place::Standard,
        (None, Place::Path(_)) if metadata.is_none() => {
            return refuse("not a regular file; -c or -o reads it");
        }
        (None, Place::Path(path)) => Place::Path(name_after(path, arguments)?),
    };
    if let Place::Path(path) = &destination {
        check_path(path, source, metadata, arguments)?;
    }
    if arguments.mode() == Mode::Compress && !arguments.force && is_terminal(&destination) {
        return refuse("compressed data is not written to a terminal without -f; see --help");
    }
    Ok(destination)
}

/// Whether `now` is the file that `then` was, with nothing written to it since.
pub(crate) fn is_unchanged(then: &Metadata, now: &Metadata) -> bool {
    let state = |file: &Metadata| (identity(file), file.len(), file.modified().ok());
    state(then) == state(now)
}

fn name_after(source: &Path, arguments: &Arguments) -> io::Result<PathBuf> {
    match (arguments.mode(), decompressed_name(source)) {
        (Mode::Compress, Some(_)) if !arguments.force => {
            refuse("its name says that it is compressed; -d decompresses it, and -f goes ahead")
        }
        (Mode::Compress, _) => {
            let mut name = source.as_os_str().to_owned();
            name.push(".");
            name.push(arguments.format.unwrap_or_default().extension());
            Ok(name.into())
        }
        (_, Some(name)) => Ok(name),
        _ => refuse(
            "its name does not end in .sz or .snappy (or .tsz); -c or -o says where to write",
        ),
    }
}

/// The library refuses to replace a file. This refuses what it would write into.
fn check_path(
    path: &Path,
    source: &Place,
    metadata: Option<&Metadata>,
    arguments: &Arguments,
) -> io::Result<()> {
    if arguments.rm && is_device_name(path) {
        return refuse("--rm needs the output to be a regular file");
    }
    if arguments.recursive && path.is_symlink() {
        return refuse(&format!("{} is a link, which -r does not follow", path.display()));
    }
    let Ok(existing) = fs::metadata(path) else { return Ok(()) };
    let is_source = match (identity(&existing), source) {
        (Some(existing), _) => metadata.and_then(identity) == Some(existing),
        (None, Place::Path(source)) => fs::canonicalize(source).ok() == fs::canonicalize(path).ok(),
        (None, Place::Standard) => false,
    };
    let is_meant = arguments.output().is_some() && !is_disk(&existing);
    if is_source {
        refuse("the input and the output are the same file")
    } else if !(arguments.force || is_meant) {
        refuse(&format!("{} already exists; -f overwrites it", path.display()))
    } else if arguments.rm && !existing.is_file() {
        refuse("--rm needs the output to be a regular file")
    } else {
        Ok(())
    }
}

/// Windows has no metadata for a device such as `NUL`, but spells its full path `\\.\NUL`.
fn is_device_name(path: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    matches!(prefix.kind(), Prefix::DeviceNS(_))
}

fn is_terminal(destination: &Place) -> bool {
    match destination {
        Place::Standard => io::stdout().is_terminal(),
        Place::Path(path) => {
            fs::metadata(path).is_ok_and(|file| is_character_device(&file))
                && fs::File::options().write(true).open(path).is_ok_and(|file| file.is_terminal())
        }
    }
}

fn refuse<T>(why: &str) -> io::Result<T> {
    Err(io::Error::other(why))
}

#[cfg(unix)]
mod system {
    use std::fs::Metadata;
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    pub(super) fn identity(file: &Metadata) -> Option<(u64, u64)> {
        Some((file.dev(), file.ino()))
    }

    pub(super) fn is_disk(file: &Metadata) -> bool {
        file.file_type().is_block_device()
    }

    pub(super) fn is_character_device(file: &Metadata) -> bool {
        file.file_type().is_char_device()
    }
}

#[cfg(not(unix))]
mod system {
    use std::fs::Metadata;

    pub(super) fn identity(_: &Metadata) -> Option<(u64, u64)> {
        None
    }

    pub(super) fn is_disk(_: &Metadata) -> bool {
        false
    }

    pub(super) fn is_character_device(_: &Metadata) -> bool {
        false
    }
}
