//! Asks the system which descriptors are ready.

use std::io;
use std::os::fd::BorrowedFd;
use std::time::Duration;

use crate::fs::error::Access;

/// Waits until one of `files` is ready for its access, and says for each whether it is. A signal
/// can end the wait early.
#[cfg(not(target_vendor = "apple"))]
pub(super) fn wait(files: &[(BorrowedFd<'_>, Access)], timeout: Duration) -> io::Result<Vec<bool>> {
    use rustix::event::{PollFd, PollFlags, poll};
    let event = |access| if access == Access::Read { PollFlags::IN } else { PollFlags::OUT };
    let mut polled: Vec<_> =
        files.iter().map(|(file, access)| PollFd::new(file, event(*access))).collect();
    match poll(&mut polled, timeout.try_into().ok().as_ref()) {
        Ok(_) | Err(rustix::io::Errno::INTR) => {}
        Err(error) => return Err(error.into()),
    }
    Ok(polled.iter().map(|file| !file.revents().is_empty()).collect())
}

/// On macOS, `poll` refuses a terminal and misses the end of a FIFO. `select` does neither.
#[cfg(target_vendor = "apple")]
pub(super) fn wait(files: &[(BorrowedFd<'_>, Access)], timeout: Duration) -> io::Result<Vec<bool>> {
    use std::os::fd::AsRawFd;

    use nix::sys::select::{FD_SETSIZE, FdSet, select};
    use nix::sys::time::TimeVal;
    if files.iter().any(|(file, _)| file.as_raw_fd() as usize >= FD_SETSIZE) {
        return Err(rustix::io::Errno::MFILE.into());
    }
    let (mut reads, mut writes) = (FdSet::new(), FdSet::new());
    for &(file, access) in files {
        if access == Access::Read { &mut reads } else { &mut writes }.insert(file);
    }
    let mut timeout = TimeVal::new(timeout.as_secs() as _, timeout.subsec_micros() as _);
    match select(None, &mut reads, &mut writes, None, &mut timeout) {
        Ok(_) => {}
        Err(nix::Error::EINTR) => return Ok(vec![false; files.len()]),
        Err(error) => return Err(error.into()),
    }
    Ok(files.iter().map(|&(file, _)| reads.contains(file) || writes.contains(file)).collect())
}
