//! A file's path, where it came from, and how it is shown.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct FilePath {
    /// What the user is told.
    pub(crate) shown: PathBuf,
    /// What the system is given. With `-r`, it may lead through an open
    /// [`Directory`](crate::directory::Directory).
    pub(crate) real: PathBuf,
    /// Whether it is on the command line. Only then is it followed, if it is a link.
    pub(crate) is_named: bool,
}

impl FilePath {
    pub(crate) fn named(path: &Path) -> Self {
        Self { shown: path.into(), real: path.into(), is_named: true }
    }

    /// A file in the same directory, whose name snapz has chosen.
    pub(crate) fn sibling(&self, name: &OsStr) -> Self {
        let [shown, real] = [&self.shown, &self.real].map(|path| path.with_file_name(name));
        Self { shown, real, is_named: false }
    }

    /// Puts the shown directory in place of the real one, in a message about this file or a sibling.
    pub(crate) fn reword(&self, message: String) -> String {
        let [shown, real] = [&self.shown, &self.real].map(|path| path.with_file_name(""));
        message.replacen(&*real.to_string_lossy(), &shown.to_string_lossy(), 1)
    }
}

/// Masks the characters with which a file's name could command a terminal, forge a line, or turn
/// the text after it round.
pub(crate) fn printable(text: &str) -> String {
    let is_bidi_control = |it| matches!(it, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(|it: char| it.is_control() || is_bidi_control(it), "?")
}
