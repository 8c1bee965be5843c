//! The folder of an output, by a path that means the same after a change of directory.

use std::io;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};

use crate::fs::links::folder_of;

/// The longest path that leaves room for any file's name.
const MAX_PATH_LEN: usize = nix::libc::PATH_MAX as usize - 257;

pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    /// Set if `path` leads through it.
    _descriptor: Option<OwnedFd>,
}

impl Folder {
    /// The absolute path is best, as it costs no descriptor. But it may be too long, or lead through
    /// a folder that the caller cannot enter.
    pub(crate) fn of(target: &Path) -> io::Result<Self> {
        let given = folder_of(target);
        let is_usable = |path: &PathBuf| {
            path.as_os_str().len() <= MAX_PATH_LEN && (given.is_absolute() || path.is_dir())
        };
        if let Some(path) = std::path::absolute(given).ok().filter(is_usable) {
            return Ok(Self { path, _descriptor: None });
        }
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::OFlags;
            let folder = super::open_with(given, super::Access::Read, OFlags::PATH)?;
            let path = super::path_of(&folder);
            if path.is_dir() {
                return Ok(Self { path, _descriptor: Some(folder.into()) });
            }
        }
        Ok(Self { path: given.into(), _descriptor: None })
    }
}
