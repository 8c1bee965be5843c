//! The name that a new file has until it takes its place, and the removal of that name.

use std::cell::RefCell;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
#[cfg(unix)]
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use std::{io, process, thread};

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
use rustix::fs::{CWD, RenameFlags, renameat_with};

use super::calls::closed;
use super::error::in_place;
use super::system::{self, Folder};

/// How long a thread that ends waits for a removal. On Windows it may be waiting for a stopped thread.
const MAX_EXIT_WAIT: Duration = Duration::from_millis(if cfg!(windows) { 250 } else { 5000 });

/// The end of the process can stop a thread at any point, so this has no lock and is never emptied.
#[derive(Default)]
pub(super) struct Name {
    path: OnceLock<PathBuf>,
    /// Keeps a rename and another thread's removal apart, as on Windows that could remove the target.
    is_claimed: AtomicBool,
}

/// Belongs to the file's calls. Dropping it removes the name.
pub(super) struct Temporary {
    name: Arc<Name>,
    /// It starts with the path of `folder`.
    target: PathBuf,
    pub(super) folder: Folder,
}

/// Belongs to the task, where a drop must not block. A program may end right after the drop, so
/// the thread that drops this waits for the removal when that thread ends.
pub(super) struct ExitGuard(pub(super) Arc<Name>);

/// Each name with the process that dropped it. A forked child inherits the list, but not the threads
/// that would remove those names.
struct WaitAtExit(Vec<(u32, Arc<Name>)>);

thread_local!(static DROPPED: RefCell<WaitAtExit> = const { RefCell::new(WaitAtExit(Vec::new())) });

impl Name {
    fn claim(&self) -> Option<&PathBuf> {
        self.path.get().filter(|_| !self.is_claimed.swap(true, SeqCst))
    }
}

impl Temporary {
    pub(super) fn new(name: Arc<Name>, target: &Path) -> io::Result<Self> {
        // `file_name` overlooks a last `/` or `/.`, with which the path can only mean a folder.
        let path = target.as_os_str().as_encoded_bytes();
        let file_name = target.file_name().filter(|it| path.ends_with(it.as_encoded_bytes()));
        let file_name =
            file_name.ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "it names no file"))?;
        let folder = Folder::of(target)?;
        Ok(Self { name, target: folder.path.join(file_name), folder })
    }

    /// Creates a private file, which has no name if the system allows that.
    pub(super) fn create(&self) -> io::Result<File> {
        #[cfg(target_os = "linux")]
        if let Ok(file) = private().custom_flags(nix::libc::O_TMPFILE).open(&self.folder.path) {
            return Ok(file);
        }
        private().create_new(true).open(self.choose_name())
    }

    /// Gives `file` a name if it has none. If it may not be linked, this returns a named copy.
    #[cfg(target_os = "linux")]
    pub(super) fn link_or_copy(&self, mut file: &File) -> io::Result<Option<File>> {
        use rustix::fs::{AtFlags, linkat};
        let path = system::path_of(file);
        let link = |name| linkat(CWD, path, CWD, name, AtFlags::SYMLINK_FOLLOW).is_ok();
        if self.name.path.get().is_some() || link(self.choose_name()) {
            return Ok(None);
        }
        let mut copy = private().create_new(true).open(self.choose_name())?;
        io::Seek::rewind(&mut file)?;
        io::copy(&mut file, &mut copy).map(|_| Some(copy))
    }

    pub(super) fn rename(&mut self, overwrite: bool) -> io::Result<()> {
        let rename = if overwrite { system::replace } else { rename_if_free };
        let name = self.name.claim().ok_or_else(closed)?;
        rename(name, &self.target).map(|()| self.name = Arc::default())
    }

    fn choose_name(&self) -> &Path {
        let name = format!(".snappy-{:016x}.tmp", RandomState::new().hash_one(process::id()));
        self.name.path.get_or_init(|| self.folder.path.join(name))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        self.name.path.get().map(fs::remove_file);
    }
}

impl Drop for ExitGuard {
    fn drop(&mut self) {
        let _ = DROPPED.try_with(|dropped| {
            let mut dropped = dropped.borrow_mut();
            dropped.0.push((process::id(), std::mem::take(&mut self.0)));
            dropped.keep_pending();
        });
    }
}

impl WaitAtExit {
    /// Keeps the names that this process has yet to remove, and returns whether there are any.
    fn keep_pending(&mut self) -> bool {
        let ours = process::id();
        self.0.retain(|(process, name)| *process == ours && Arc::strong_count(name) > 1);
        !self.0.is_empty()
    }
}

impl Drop for WaitAtExit {
    fn drop(&mut self) {
        if cfg!(windows) && self.keep_pending() {
            // If the process is ending, its other threads have been stopped by now.
            self.0.iter().for_each(|(_, name)| _ = name.claim().map(fs::remove_file));
        }
        let start = Instant::now();
        while self.keep_pending() && start.elapsed() < MAX_EXIT_WAIT {
            thread::sleep(Duration::from_millis(1));
        }
    }
}

fn private() -> fs::OpenOptions {
    let mut options = File::options();
    #[cfg(unix)]
    options.mode(0o600);
    options.read(true).write(true).clone()
}

fn rename_if_free(name: &Path, target: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    if renameat_with(CWD, name, CWD, target, RenameFlags::NOREPLACE).is_ok() {
        return Ok(());
    }
    match fs::hard_link(name, target) {
        Ok(()) => fs::remove_file(name).map_err(|error| in_place("a temporary file stays", error)),
        // If the file system has no links, a look just before the rename must do.
        Err(_) => check_free(target).and_then(|()| fs::rename(name, target)),
    }
}

pub(super) fn check_free(path: &Path) -> io::Result<()> {
    let taken = |_| Err(io::Error::new(io::ErrorKind::AlreadyExists, "it already exists"));
    path.symlink_metadata().map_or(Ok(()), taken)
}
