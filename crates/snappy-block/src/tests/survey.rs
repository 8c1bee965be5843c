//! A sample of the real files in a tree. The benchmarks use this file too.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The limits on size hold from this length.
const SHORTEST: u64 = 32 << 10;

/// The name and the first `len` bytes of files that are long enough. It takes at most `per_extension`
/// files of each kind, so that no kind outweighs the rest.
pub(super) fn sample(
    tree: &Path,
    per_extension: usize,
    len: u64,
) -> impl Iterator<Item = (PathBuf, Vec<u8>)> {
    let names = files_by_extension(tree).into_values().flat_map(move |names| {
        let step = names.len().div_ceil(per_extension);
        names.into_iter().step_by(step)
    });
    names.filter_map(move |name| {
        let mut start = Vec::new();
        let read = File::open(&name).ok()?.take(len).read_to_end(&mut start).ok()?;
        (read as u64 >= SHORTEST).then_some((name, start))
    })
}

/// The files in `tree` that are long enough, in order. It follows no links.
fn files_by_extension(tree: &Path) -> BTreeMap<OsString, Vec<PathBuf>> {
    let (mut folders, mut files) = (vec![tree.to_owned()], BTreeMap::<_, Vec<_>>::new());
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let (name, Ok(metadata)) = (entry.path(), entry.metadata()) else { continue };
            if metadata.is_dir() {
                folders.push(name);
            } else if metadata.is_file() && metadata.len() >= SHORTEST {
                files.entry(name.extension().unwrap_or_default().into()).or_default().push(name);
            }
        }
    }
    files.values_mut().for_each(|names| names.sort());
    files
}
