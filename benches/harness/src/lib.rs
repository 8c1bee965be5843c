//! What the benchmark programs share: input files, fair timing, HTTP bodies and Markdown tables.

pub mod body;
pub mod race;

use std::fmt::Display;
use std::path::Path;

pub const KIB: usize = 1024;
pub const MIB: usize = 1024 * KIB;
pub const GIB: usize = 1024 * MIB;

/// The files of one folder.
pub struct Set {
    pub name: String,
    pub files: Vec<File>,
}

pub struct File {
    pub name: String,
    pub bytes: &'static [u8],
}

impl Set {
    /// Reads every file of `folder` that is not empty.
    pub fn load(folder: String) -> Self {
        let name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let entries =
            std::fs::read_dir(&folder).unwrap_or_else(|error| panic!("{folder}: {error}"));
        let paths = entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
        let read = paths
            .map(|path| File { name: name(&path), bytes: std::fs::read(&path).unwrap().leak() });
        let mut files: Vec<_> = read.filter(|file| !file.bytes.is_empty()).collect();
        assert!(!files.is_empty(), "{folder} has no files");
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Self { name: name(folder.as_ref()), files }
    }
}

/// `len` bytes of all the files in a row, over and over.
pub fn bulk(sets: &[Set], len: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(len);
    for file in sets.iter().flat_map(|set| &set.files).cycle() {
        bytes.extend(&file.bytes[..file.bytes.len().min(len - bytes.len())]);
        if bytes.len() == len {
            break;
        }
    }
    bytes
}

/// Starts a table. `columns` are separated by `|`.
pub fn heading(title: impl Display, columns: &str) {
    println!(
        "\n### {title}\n\n| {columns} |\n|---|{}",
        "--:|".repeat(columns.matches('|').count())
    );
}
