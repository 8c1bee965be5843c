//! What the copies need of a system, on Unix.

mod attributes;
mod descriptor;
#[cfg(target_os = "linux")]
mod epoll;
mod folder;
mod pipe;
#[cfg(any(test, not(target_os = "linux")))]
mod poll_list;
mod readiness;
mod retries;
mod watcher;

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use rustix::fs::{OFlags, fsync};
use rustix::io::Errno;

pub(super) use self::attributes::Attributes;
#[cfg(target_os = "linux")]
pub(super) use self::descriptor::path_of;
use self::descriptor::{Descriptor, open_with};
#[cfg(target_os = "linux")]
use self::epoll::Poller;
pub(super) use self::pipe::Pipe;
use self::pipe::Strategy;
#[cfg(not(target_os = "linux"))]
use self::poll_list::Poller;
pub(super) use self::{folder::Folder, watcher::wait_for_reader};
use super::error::{Access, explain};

/// Linux's `/dev/ptmx`, device 5:2, which makes a new terminal each time that it is opened.
const PTMX: u64 = 0x502;
const MOUNTED: &str = "a mounted file cannot be replaced; mount its folder instead, or redirect \
                       standard output to it and write to /dev/stdout";

/// Returns a pipe if `path` has a peer to wait for, and otherwise puts a file in `slot`. It does
/// not wait for a FIFO's other end.
pub(super) fn open(
    path: &Path,
    access: Access,
    slot: &mut Option<File>,
) -> io::Result<(Metadata, Option<Pipe>)> {
    let descriptor = Descriptor::named_by(path);
    let file = match &descriptor {
        Some(descriptor) => descriptor.open(access)?,
        None if !has_peer(&fs::metadata(path)?) => open_with(path, access, OFlags::empty())?,
        None => open_with(path, access, OFlags::NONBLOCK).map_err(|error| {
            let is_fifo = fs::metadata(path).is_ok_and(|file| file.file_type().is_fifo());
            let has_no_reader = is_fifo && Errno::from_io_error(&error) == Some(Errno::NXIO);
            if has_no_reader { io::ErrorKind::WouldBlock.into() } else { error }
        })?,
    };
    let metadata = file.metadata()?;
    let (is_fifo, is_read) = (metadata.file_type().is_fifo(), access == Access::Read);
    let is_socket = metadata.file_type().is_socket();
    let pipe = match descriptor {
        _ if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        _ if !has_peer(&metadata) => {
            *slot = Some(file);
            return Ok((metadata, None));
        }
        // On macOS, the flag does not keep a write to a full socket from sleeping.
        _ if is_socket && !is_read && cfg!(target_vendor = "apple") => {
            Pipe::new(file, Strategy::PollFirst)
        }
        _ if is_socket => Pipe::new(file, Strategy::DontWait),
        // Its flags are shared with other processes, so it must not be made non-blocking.
        Some(shared) if is_fifo || file.is_terminal() => {
            let can_reopen = cfg!(target_os = "linux") && metadata.rdev() != PTMX;
            match can_reopen.then(|| open_with(&shared.path, access, OFlags::NONBLOCK)) {
                Some(Ok(own)) => Pipe::new(own, Strategy::NonBlocking),
                _ => Pipe::new(file, Strategy::PollFirst),
            }
        }
        // Until its first writer comes, a FIFO reads as if it had ended, but is not ready.
        _ if is_read && (is_fifo || descriptor.is_some()) => Pipe::new(file, Strategy::PollFirst),
        _ => Pipe::new(file, Strategy::NonBlocking),
    };
    Ok((metadata, Some(pipe)))
}

/// Whether `open` failed only because a FIFO has no reader yet. The system's own errors have codes.
fn lacks_reader(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::WouldBlock && error.raw_os_error().is_none()
}

/// Whether `path` names an open descriptor.
pub(super) fn is_special(path: &Path) -> bool {
    Descriptor::named_by(path).is_some()
}

/// Fails early, where the system can say that `replace` would fail on a mounted file.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub(super) fn check_replaceable(target: &Path) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, statx};
        let status = statx(CWD, target, AtFlags::SYMLINK_NOFOLLOW, StatxFlags::empty());
        if status.is_ok_and(|it| it.stx_attributes.contains(StatxAttributes::MOUNT_ROOT)) {
            return Err(explain(MOUNTED.into(), Errno::BUSY.into()));
        }
    }
    Ok(())
}

/// Swapping the two files would be faster on ext4, but watchers take that for a removal.
pub(super) fn replace(new: &Path, target: &Path) -> io::Result<()> {
    fs::rename(new, target).map_err(|error| match Errno::from_io_error(&error) {
        Some(Errno::BUSY) => explain(MOUNTED.into(), error),
        _ => error,
    })
}

/// On macOS the standard library asks for `F_FULLFSYNC`, which an SMB share refuses. So `fsync` is
/// tried next. A file that has neither is forgiven.
pub(super) fn sync(file: &File, sync: fn(&File) -> io::Result<()>) -> io::Result<()> {
    let is_refused = |error: &io::Error| is_unsupported(error, &[Errno::INVAL, Errno::NOTTY]);
    sync(file)
        .or_else(|error| if is_refused(&error) { Ok(fsync(file)?) } else { Err(error) })
        .or_else(|error| if is_refused(&error) { Ok(()) } else { Err(error) })
}

/// Makes the name of `file`, in `folder`, survive a crash.
pub(super) fn sync_folder(folder: &Path, file: &File) -> io::Result<()> {
    match File::open(folder) {
        Ok(folder) => sync(&folder, File::sync_all),
        // A folder that may be written but not listed cannot be opened.
        #[cfg(target_os = "linux")]
        Err(_) => sync(file, |file| Ok(rustix::fs::syncfs(file)?)),
        #[cfg(not(target_os = "linux"))]
        Err(_) => sync(file, File::sync_all),
    }
}

/// Dropping a `File` would discard the error.
pub(super) fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// It compares the system's codes, because their `ErrorKind` differs between versions of Rust.
fn is_unsupported(error: &io::Error, also: &[Errno]) -> bool {
    let mut codes = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS].iter().chain(also);
    codes.any(|&code| Errno::from_io_error(error) == Some(code))
}

fn has_peer(metadata: &Metadata) -> bool {
    let kind = metadata.file_type();
    kind.is_fifo() || kind.is_socket() || kind.is_char_device()
}
