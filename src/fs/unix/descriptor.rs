//! Paths that name an open descriptor, such as `/dev/stdout`.
//!
//! On Linux, opening one opens the file afresh: at its start, and without its append mode. So the
//! descriptor is duplicated instead.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};
use std::os::fd::{AsFd, OwnedFd, RawFd};
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use crate::fs::error::Access;
use crate::fs::links::{self, folder_of};

pub(super) struct Descriptor {
    /// `/dev/fd`, or the `fd` folder of a process or thread.
    folder: PathBuf,
    number: RawFd,
    /// On Linux, opening it gives the same file with flags and an offset of its own.
    pub(super) path: PathBuf,
}

impl Descriptor {
    pub(super) fn named_by(path: &Path) -> Option<Self> {
        links::chain(path).find_map(|path| {
            let number = path.file_name()?.to_str()?.parse().ok().filter(|&number| number >= 0)?;
            let folder = real(folder_of(&path));
            let is_listing = folder == Path::new("/dev/fd")
                || (folder.starts_with("/proc") && folder.ends_with("fd"));
            is_listing.then_some(Self { folder, number, path })
        })
    }

    /// A duplicate, or where the system allows none, what behaves most like one.
    pub(super) fn open(&self, access: Access) -> io::Result<File> {
        match self.duplicate() {
            Some(duplicate) => {
                check_access(rustix::fs::fcntl_getfl(&duplicate)?, access)?;
                Ok(duplicate.into())
            }
            None if self.folder.starts_with("/proc") => self.imitate(access),
            // Outside Linux, this is how one is duplicated.
            None => open_with(&self.path, access, OFlags::empty()),
        }
    }

    fn duplicate(&self) -> Option<OwnedFd> {
        let is_under = |folder: &str| self.folder.starts_with(real(folder.as_ref()));
        match self.number {
            _ if self.folder.starts_with("/proc") && !is_under("/proc/self") => None,
            0 => io::stdin().as_fd().try_clone_to_owned().ok(),
            1 => io::stdout().as_fd().try_clone_to_owned().ok(),
            2 => io::stderr().as_fd().try_clone_to_owned().ok(),
            // The only way from a bare number that is not `unsafe`. The path is looked at first,
            // as a number that is free could be given to `process`.
            #[cfg(target_os = "linux")]
            number if self.path.exists() => {
                use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid};
                let process = rustix::process::pidfd_open(getpid(), PidfdFlags::empty()).ok()?;
                rustix::process::pidfd_getfd(process, number, PidfdGetfdFlags::empty()).ok()
            }
            _ => None,
        }
    }

    /// Opens the file afresh, in the descriptor's mode and at its offset, which will not move.
    fn imitate(&self, access: Access) -> io::Result<File> {
        let info = self.folder.with_file_name("fdinfo").join(self.number.to_string());
        let info = fs::read_to_string(info)?;
        let field = |name, radix| {
            let digits = info.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default();
            u64::from_str_radix(digits.trim(), radix).map_err(|_| io::ErrorKind::Unsupported)
        };
        let (offset, flags) = (field("pos:", 10)?, field("flags:", 8)?);
        let flags = OFlags::from_bits_retain(flags as _);
        check_access(flags, access)?;

        let append = flags & OFlags::APPEND;
        let mut file = open_with(&self.path, access, append | OFlags::NONBLOCK)?;
        if access == Access::Write && append.is_empty() && file.metadata()?.is_file() {
            let why = "the descriptor's offset cannot be shared here, so its next write would \
                       overwrite this one; open it for appending, or use standard output";
            return Err(io::Error::new(io::ErrorKind::Unsupported, why));
        }
        if offset > 0 {
            file.seek(SeekFrom::Start(offset))?;
        }
        Ok(file)
    }
}

/// A path that leads to `file`, if `/proc` is mounted.
#[cfg(target_os = "linux")]
pub(crate) fn path_of(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file)).into()
}

pub(super) fn open_with(path: &Path, access: Access, flags: OFlags) -> io::Result<File> {
    let flags = flags | flag_for(access) | OFlags::CLOEXEC | OFlags::NOCTTY;
    Ok(rustix::io::retry_on_intr(|| rustix::fs::open(path, flags, Mode::empty()))?.into())
}

fn check_access(flags: OFlags, access: Access) -> io::Result<()> {
    let mode = flags & OFlags::RWMODE;
    if mode == OFlags::RDWR || mode == flag_for(access) { Ok(()) } else { Err(Errno::BADF.into()) }
}

fn flag_for(access: Access) -> OFlags {
    if access == Access::Read { OFlags::RDONLY } else { OFlags::WRONLY }
}

/// The standard streams can be used even where `/proc` is not mounted.
fn real(folder: &Path) -> PathBuf {
    fs::canonicalize(folder).unwrap_or_else(|_| folder.into())
}
