//! Chooses where a file's output goes, and refuses a choice that would do harm.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::io::{self, IsTerminal};
use std::path::{Component, Path, PathBuf, Prefix};

use crate::arguments::{Arguments, Mode};
use crate::file_path::FilePath;
use crate::format::decompressed_name;
use crate::metadata::{Identity, identity, is_character_device, is_disk};
use crate::streams::Place;

/// The files that this run has named and written, each with the name of its input, which is in the
/// same directory.
#[derive(Default)]
pub(crate) struct Outputs(HashMap<Key, OsString>);

/// Tells one file from another, however their paths are spelt.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Identity(Identity),
    Canonical(PathBuf),
}

impl Outputs {
    /// `a.sz` and `a.snappy` both decompress to `a`, and even `-f` must not lose one of them.
    pub(crate) fn check(&self, input: &FilePath, output: &FilePath) -> io::Result<()> {
        match Key::of(&output.real).and_then(|output| self.0.get(&output)) {
            Some(first) if input.real.file_name() != Some(first) => {
                refuse(&format!("{} has just been made from another input", output.shown.display()))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn add(&mut self, input: &FilePath, output: &FilePath) {
        self.0.extend(Key::of(&output.real).zip(input.real.file_name().map(OsString::from)));
    }
}

impl Key {
    fn of(path: &Path) -> Option<Self> {
        let file = path.symlink_metadata().ok().filter(Metadata::is_file)?;
        identity(&file)
            .map(Self::Identity)
            .or_else(|| path.canonicalize().ok().map(Self::Canonical))
    }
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
        (None, Place::Path(path)) => {
            Place::Path(path.sibling(&name_after(&path.shown, arguments)?))
        }
    };
    if let Place::Path(path) = &destination {
        check_path(path, source, metadata, arguments)?;
    }
    if arguments.mode() == Mode::Compress && !arguments.force && is_terminal(&destination) {
        return refuse("compressed data is not written to a terminal without -f; see --help");
    }
    Ok(destination)
}

fn name_after(source: &Path, arguments: &Arguments) -> io::Result<OsString> {
    let name = source.file_name().unwrap_or_default();
    match (arguments.mode(), decompressed_name(name.as_ref())) {
        (Mode::Compress, Some(_)) if !arguments.force => {
            refuse("its name says that it is compressed; -d decompresses it, and -f goes ahead")
        }
        (Mode::Compress, _) => {
            let mut name = name.to_owned();
            name.push(".");
            name.push(arguments.format.unwrap_or_default().extension());
            Ok(name)
        }
        (_, Some(name)) => Ok(name.into()),
        _ => refuse(
            "its name does not end in .sz or .snappy (or .tsz); -c or -o says where to write",
        ),
    }
}

/// The library refuses to replace a file. This refuses what it would write into.
fn check_path(
    FilePath { shown, real, is_named }: &FilePath,
    source: &Place,
    metadata: Option<&Metadata>,
    arguments: &Arguments,
) -> io::Result<()> {
    if arguments.rm && is_device_name(real) {
        return refuse("--rm needs the output to be a regular file");
    }
    // What has a derived name is replaced, and never followed or written into.
    let existing = if *is_named { real.metadata() } else { real.symlink_metadata() };
    let Ok(existing) = existing else { return Ok(()) };
    let is_source = match (identity(&existing), source) {
        (Some(existing), _) => metadata.and_then(identity) == Some(existing),
        (None, Place::Path(source)) => {
            !existing.is_symlink() && source.real.canonicalize().ok() == real.canonicalize().ok()
        }
        (None, Place::Standard) => false,
    };
    let is_meant = *is_named && !is_disk(&existing);
    if is_source {
        refuse("the input and the output are the same file")
    } else if !(arguments.force || is_meant) {
        refuse(&format!("{} already exists; -f overwrites it", shown.display()))
    } else if arguments.rm && *is_named && !existing.is_file() {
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
        Place::Path(FilePath { is_named: false, .. }) => false,
        Place::Path(FilePath { real: path, .. }) => {
            fs::metadata(path).is_ok_and(|file| is_character_device(&file))
                && fs::File::options().write(true).open(path).is_ok_and(|file| file.is_terminal())
        }
    }
}

fn refuse<T>(why: &str) -> io::Result<T> {
    Err(io::Error::other(why))
}
