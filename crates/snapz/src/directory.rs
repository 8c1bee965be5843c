//! Reaches the directories of a tree without following a link, even if the tree changes meanwhile.

use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};

use crate::metadata::{Identity, identity};

/// A directory on the command line, as it was at the start.
pub(crate) struct Tree {
    pub(crate) root: PathBuf,
    identity: Option<Identity>,
}

pub(crate) struct Directory {
    /// On Linux it leads through the descriptor, so no change to the tree can make it lead elsewhere.
    pub(crate) path: PathBuf,
    #[cfg(target_os = "linux")]
    _descriptor: std::fs::File,
}

impl Tree {
    /// `None` unless `root` is a directory, or a link to one.
    pub(crate) fn at(root: &Path) -> Option<Self> {
        let metadata = root.metadata().ok().filter(Metadata::is_dir)?;
        Some(Self { root: root.into(), identity: identity(&metadata) })
    }

    /// Opens the directory at the relative path `below`.
    #[cfg(target_os = "linux")]
    pub(crate) fn open(&self, below: &Path) -> io::Result<Directory> {
        use std::fs::File;
        use std::os::fd::AsRawFd;

        use rustix::fs::{Mode, OFlags, open, openat};
        use rustix::io::Errno;

        let flags = OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC;
        let mut directory = File::from(open(&self.root, flags, Mode::empty())?);
        self.check_root(&directory.metadata()?)?;
        for name in below {
            directory = match openat(&directory, name, flags | OFlags::NOFOLLOW, Mode::empty()) {
                Err(Errno::NOTDIR) => return Err(replaced()),
                opened => opened?.into(),
            };
        }
        let path = PathBuf::from(format!("/proc/self/fd/{}", directory.as_raw_fd()));
        let path = if path.is_dir() { path } else { self.root.join(below) };
        Ok(Directory { path, _descriptor: directory })
    }

    /// Checks the way to the directory at the relative path `below`.
    #[cfg(not(target_os = "linux"))]
    pub(crate) fn open(&self, below: &Path) -> io::Result<Directory> {
        let mut path = self.root.clone();
        self.check_root(&path.metadata()?)?;
        for name in below {
            path.push(name);
            if !path.symlink_metadata()?.is_dir() {
                return Err(replaced());
            }
        }
        Ok(Directory { path })
    }

    fn check_root(&self, now: &Metadata) -> io::Result<()> {
        if identity(now) == self.identity { Ok(()) } else { Err(replaced()) }
    }
}

pub(crate) fn replaced() -> io::Error {
    io::Error::other("it, or a directory above it, has been replaced since snapz began")
}
