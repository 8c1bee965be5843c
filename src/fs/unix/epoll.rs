//! Watches pipes on Linux. The kernel keeps the list, so an idle pipe costs no time.

use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::sync::Arc;
use std::time::Duration;

use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};
use rustix::event::{EventfdFlags, eventfd};
use rustix::io::Errno;

use crate::fs::error::Access;

pub(super) struct Poller {
    epoll: OwnedFd,
    interrupts: OwnedFd,
}

impl Poller {
    pub(super) fn new() -> io::Result<Self> {
        let epoll = epoll::create(CreateFlags::CLOEXEC)?;
        let interrupts = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        // Each write to it is one edge, so it need never be read.
        let events = EventFlags::IN | EventFlags::ET;
        epoll::add(&epoll, &interrupts, number_of(&interrupts), events)?;
        Ok(Self { epoll, interrupts })
    }

    /// Returns false for a device that has no way to be watched.
    pub(super) fn add(&self, file: &Arc<File>, access: Access) -> io::Result<bool> {
        let events = if access == Access::Read { EventFlags::IN } else { EventFlags::OUT };
        match epoll::add(&self.epoll, file, number_of(file), events) {
            Ok(()) => Ok(true),
            Err(Errno::PERM) => Ok(false),
            Err(error) => Err(error.into()),
        }
    }

    /// It must come before the close, or a duplicate of the descriptor would keep it on the list.
    pub(super) fn remove(&self, file: &File) {
        let _ = epoll::delete(&self.epoll, file);
    }

    /// Ends the current `wait`, or else the next.
    pub(super) fn interrupt(&self) {
        let _ = rustix::io::write(&self.interrupts, &1_u64.to_ne_bytes());
    }

    /// Gives the numbers of some files that are ready. It may end early, with none.
    pub(super) fn wait(&self, timeout: Duration) -> io::Result<Vec<RawFd>> {
        let mut room = [MaybeUninit::uninit(); 256];
        let events = match epoll::wait(&self.epoll, &mut room, timeout.try_into().ok().as_ref()) {
            Err(Errno::INTR) => return Ok(Vec::new()),
            outcome => outcome?.0,
        };
        let numbers = events.iter().map(|event| event.data.u64() as RawFd);
        Ok(numbers.filter(|&number| number != self.interrupts.as_raw_fd()).collect())
    }
}

fn number_of(file: &impl AsRawFd) -> EventData {
    EventData::new_u64(file.as_raw_fd() as u64)
}
