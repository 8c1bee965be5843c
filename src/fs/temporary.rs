//! The name that a new file has until it takes its place, and the removal of that name.

use std::cell::RefCell;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind::AlreadyExists;
#[cfg(unix)]
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use std::{io, process, thread};

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
use rustix::fs::{CWD, RenameFlags, renameat_with};

use super::system;

/// How long a thread that ends will wait for a disk that has stalled.
const MAX_EXIT_WAIT: Duration = Duration::from_secs(5);

/// Empty while the file has no name. The file's thread lets go of it after removing the name.
pub(super) type Name = Arc<OnceLock<PathBuf>>;

/// Belongs to the file's thread. Dropping it removes the name.
pub(super) struct Temporary {
    pub(super) name: Name,
    /// Absolute and with links followed, so that it means the same when the copy ends.
    pub(super) target: PathBuf,
    pub(super) folder: PathBuf,
}

/// Belongs to the task, where a drop must not block. A program may end right after the drop, so
/// the thread that drops this waits for the removal when that thread ends.
pub(super) struct ExitGuard(pub(super) Name);

struct WaitAtExit(Vec<Name>);

thread_local!(static DROPPED: RefCell<WaitAtExit> = const { RefCell::new(WaitAtExit(Vec::new())) });

impl Temporary {
    /// Creates a private file, which has no name if the system allows that.
    pub(super) fn create(&self) -> io::Result<File> {
        let mut options = File::options();
        options.write(true);
        #[cfg(unix)]
        options.mode(0o600);
        #[cfg(target_os = "linux")]
        if let Ok(file) = options.clone().custom_flags(nix::libc::O_TMPFILE).open(&self.folder) {
            // Without `/proc`, or in a sandbox, it cannot be linked. A name that is taken tests that.
            if link(&file, Path::new("/")).is_err_and(|it| it.kind() == AlreadyExists) {
                return Ok(file);
            }
        }
        options.create_new(true).open(self.name())
    }

    /// Gives `file` a name if it has none. If the file `is_final` and the target is free, that name
    /// is the target itself, which saves the rename. Returns whether it is.
    #[cfg(target_os = "linux")]
    pub(super) fn link(&self, file: &File, is_final: bool) -> io::Result<bool> {
        if self.name.get().is_some() {
            return Ok(false);
        }
        // Linux reports a failed write whenever a descriptor is closed, even a duplicate.
        is_final.then(|| system::close(file.try_clone()?)).transpose()?;
        let is_placed = is_final && link(file, &self.target).is_ok();
        if is_placed { Ok(true) } else { link(file, self.name()).map(|()| false) }
    }

    pub(super) fn rename(mut self, overwrite: bool) -> io::Result<()> {
        let (name, target) = (self.name(), &self.target);
        if overwrite {
            // The name is gone, and trying to remove it would lock the folder once more.
            return system::replace(name, target).map(|()| self.name = Name::default());
        }
        #[cfg(any(target_os = "linux", target_vendor = "apple"))]
        if renameat_with(CWD, name, CWD, target, RenameFlags::NOREPLACE).is_ok() {
            return Ok(());
        }
        // If the file system has no links, a look just before the rename must do.
        fs::hard_link(name, target)
            .or_else(|_| check_free(target).and_then(|()| fs::rename(name, target)))
    }

    fn name(&self) -> &Path {
        let random = || format!(".snappy-{:016x}.tmp", RandomState::new().hash_one(process::id()));
        self.name.get_or_init(|| self.folder.join(random()))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let _ = self.name.get().map(fs::remove_file);
    }
}

impl Drop for ExitGuard {
    fn drop(&mut self) {
        let _ = DROPPED.try_with(|dropped| {
            let names = &mut dropped.borrow_mut().0;
            names.push(std::mem::take(&mut self.0));
            names.retain(|name| Arc::strong_count(name) > 1);
        });
    }
}

impl Drop for WaitAtExit {
    fn drop(&mut self) {
        if cfg!(windows) {
            // If the process is ending, its other threads have been stopped by now.
            return self.0.iter().for_each(|name| _ = name.get().map(fs::remove_file));
        }
        let start = Instant::now();
        while self.0.iter().any(|it| Arc::strong_count(it) > 1) && start.elapsed() < MAX_EXIT_WAIT {
            thread::sleep(Duration::from_millis(1));
        }
    }
}

#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> io::Result<()> {
    let file = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(rustix::fs::linkat(CWD, file, CWD, name, rustix::fs::AtFlags::SYMLINK_FOLLOW)?)
}

pub(super) fn check_free(path: &Path) -> io::Result<()> {
    let taken = |_| Err(io::Error::new(AlreadyExists, "it already exists"));
    path.symlink_metadata().map_or(Ok(()), taken)
}
