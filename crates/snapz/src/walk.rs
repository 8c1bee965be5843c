//! Lists the inputs, and with `-r` the files in each directory.

use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};

use crate::arguments::{Arguments, Mode};
use crate::format::decompressed_name;
use crate::report;
use crate::streams::Place;

/// An input, or a directory with the reason why it cannot be listed.
type Found = (Place, io::Result<()>);

/// The list is complete before any output is made, so no output is taken for an input.
pub(crate) fn inputs(arguments: &Arguments) -> Vec<Found> {
    let mut found = Vec::new();
    for place in arguments.places() {
        match place {
            Place::Path(path) if arguments.recursive && path.is_dir() => {
                walk(&path, arguments, &mut found);
            }
            place => found.push((place, Ok(()))),
        }
    }
    found
}

/// Links are not followed, so the walk cannot loop or leave `directory`.
fn walk(directory: &Path, arguments: &Arguments, found: &mut Vec<Found>) {
    let entries = match sorted_entries(directory) {
        Ok(entries) => entries,
        Err(error) => return found.push((Place::Path(directory.into()), Err(error))),
    };
    for (path, file_type) in entries {
        if file_type.is_dir() {
            walk(&path, arguments, found);
        } else if is_wanted(&path, arguments) {
            let place = Place::Path(path);
            if file_type.is_file() {
                found.push((place, Ok(())));
            } else {
                report::warn(&place, arguments, "skipped, as it is not a regular file");
            }
        }
    }
}

fn sorted_entries(directory: &Path) -> io::Result<Vec<(PathBuf, FileType)>> {
    let entries = fs::read_dir(directory)?
        .map(|entry| entry.and_then(|entry| Ok((entry.path(), entry.file_type()?))));
    let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by(|(a, _), (b, _)| a.cmp(b));
    Ok(entries)
}

/// As with gzip, a file whose name does not suit the job is skipped without a message.
fn is_wanted(path: &Path, arguments: &Arguments) -> bool {
    let is_compressed = decompressed_name(path).is_some();
    match arguments.mode() {
        Mode::Compress => !is_compressed || arguments.output().is_some(),
        _ => is_compressed || arguments.passes_through(&Place::Path(path.into())),
    }
}
