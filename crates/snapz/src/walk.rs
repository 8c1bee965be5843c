//! Lists the inputs, and with `-r` the files in each directory.

use std::ffi::OsString;
use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::arguments::{Arguments, Mode};
use crate::directory::{Directory, Tree, replaced};
use crate::file_path::FilePath;
use crate::format::decompressed_name;
use crate::report;
use crate::streams::Place;

pub(crate) enum Found {
    Named(Place),
    /// A regular file, by its path from the tree's root.
    InTree(Rc<Tree>, PathBuf),
    /// A directory, with the reason why it cannot be listed.
    Unlisted(Place, io::Error),
}

/// The list is complete before any output is made, so no output is taken for an input.
pub(crate) fn inputs(arguments: &Arguments) -> Vec<Found> {
    let mut found = Vec::new();
    for place in arguments.places() {
        let tree = match &place {
            Place::Path(path) if arguments.recursive => Tree::at(&path.real),
            _ => None,
        };
        match tree {
            Some(tree) => walk(&Rc::new(tree), Path::new(""), arguments, &mut found),
            None => found.push(Found::Named(place)),
        }
    }
    found
}

impl Found {
    /// The directory must stay open for as long as the place is used.
    pub(crate) fn locate(self) -> (Place, io::Result<Option<Directory>>) {
        let (tree, path) = match self {
            Self::Named(place) => return (place, Ok(None)),
            Self::Unlisted(place, error) => return (place, Err(error)),
            Self::InTree(tree, path) => (tree, path),
        };
        let located = tree.open(&path.with_file_name("")).and_then(|directory| {
            let real = directory.path.join(path.file_name().unwrap_or_default());
            if real.symlink_metadata()?.is_file() { Ok((real, directory)) } else { Err(replaced()) }
        });
        match located {
            Ok((real, directory)) => {
                let path = FilePath { shown: tree.root.join(path), real, is_named: false };
                (Place::Path(path), Ok(Some(directory)))
            }
            Err(error) => (place_of(&tree, &path), Err(error)),
        }
    }
}

/// Links are not followed, so the walk cannot loop or leave `tree`.
fn walk(tree: &Rc<Tree>, below: &Path, arguments: &Arguments, found: &mut Vec<Found>) {
    let entries = match tree.open(below).and_then(sorted_entries) {
        Ok(entries) => entries,
        Err(error) => return found.push(Found::Unlisted(place_of(tree, below), error)),
    };
    for (name, file_type) in entries {
        let path = below.join(name);
        if file_type.is_dir() {
            walk(tree, &path, arguments, found);
        } else if is_wanted(&path, arguments) {
            if file_type.is_file() {
                found.push(Found::InTree(Rc::clone(tree), path));
            } else {
                let warning = "skipped, as it is not a regular file";
                report::warn(&place_of(tree, &path), arguments, warning);
            }
        }
    }
}

/// For a message.
fn place_of(tree: &Tree, below: &Path) -> Place {
    let mut path = tree.root.clone();
    path.extend(below);
    Place::Path(FilePath::named(&path))
}

fn sorted_entries(directory: Directory) -> io::Result<Vec<(OsString, FileType)>> {
    let entries = fs::read_dir(&directory.path)?
        .map(|entry| entry.and_then(|entry| Ok((entry.file_name(), entry.file_type()?))));
    let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by(|(a, _), (b, _)| a.cmp(b));
    Ok(entries)
}

/// As with gzip, a file whose name does not suit the job is skipped without a message.
fn is_wanted(path: &Path, arguments: &Arguments) -> bool {
    let is_compressed = decompressed_name(path).is_some();
    match arguments.mode() {
        Mode::Compress => !is_compressed || arguments.output().is_some(),
        _ => is_compressed || arguments.passes_through(&Place::Path(FilePath::named(path))),
    }
}
