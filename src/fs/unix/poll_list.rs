//! Watches pipes outside Linux, by giving the system the whole list at each wait. It has the methods
//! of the `Poller` in `epoll.rs`. kqueue would not do, as it misses the end of a FIFO on macOS.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::readiness;
use crate::fs::error::Access;
use crate::offload::lock;

pub(super) struct Poller {
    files: Mutex<HashMap<RawFd, (Arc<File>, Access)>>,
    interrupter: UnixStream,
    interrupts: UnixStream,
}

impl Poller {
    pub(super) fn new() -> io::Result<Self> {
        let (interrupter, interrupts) = UnixStream::pair()?;
        interrupter.set_nonblocking(true)?;
        interrupts.set_nonblocking(true)?;
        Ok(Self { files: Mutex::default(), interrupter, interrupts })
    }

    pub(super) fn add(&self, file: &Arc<File>, access: Access) -> io::Result<bool> {
        lock(&self.files).insert(file.as_raw_fd(), (Arc::clone(file), access));
        self.interrupt();
        Ok(true)
    }

    /// A `wait` that is under way keeps the file open, so this ends that wait.
    pub(super) fn remove(&self, file: &File) {
        lock(&self.files).remove(&file.as_raw_fd());
        self.interrupt();
    }

    pub(super) fn interrupt(&self) {
        // If the socket is full, an interruption is pending already.
        let _ = (&self.interrupter).write(&[0]);
    }

    pub(super) fn wait(&self, timeout: Duration) -> io::Result<Vec<RawFd>> {
        let files: Vec<_> = lock(&self.files).values().cloned().collect();
        let watched = files.iter().map(|(file, access)| (file.as_fd(), *access));
        let watched: Vec<_> = watched.chain([(self.interrupts.as_fd(), Access::Read)]).collect();
        let is_ready = readiness::wait(&watched, timeout)?;
        if is_ready[files.len()] {
            let _ = (&self.interrupts).read(&mut [0; 512]);
        }
        let ready = files.iter().zip(is_ready).filter(|&(_, is_ready)| is_ready);
        Ok(ready.map(|((file, _), _)| file.as_raw_fd()).collect())
    }
}

#[cfg(test)]
mod tests {
    use std::os::fd::OwnedFd;
    use std::thread;

    use super::*;

    /// Turns a hang into a failure.
    const PATIENCE: Duration = Duration::from_secs(120);

    #[test]
    fn a_wait_notices_files_that_are_added_and_lets_go_of_those_that_are_removed() {
        let poller = Arc::new(Poller::new().unwrap());
        let [(idle, mut idle_peer), (busy, mut busy_peer)] = [(); 2].map(|()| {
            let (near, far) = UnixStream::pair().unwrap();
            far.set_read_timeout(Some(PATIENCE / 2)).unwrap();
            (Arc::new(File::from(OwnedFd::from(near))), far)
        });
        poller.add(&idle, Access::Read).unwrap();
        let (shared, (sender, found)) = (Arc::clone(&poller), std::sync::mpsc::channel());
        thread::spawn(move || while sender.send(shared.wait(PATIENCE).unwrap()).is_ok() {});
        // Until the thread is in a wait that nothing has interrupted.
        let settle = || {
            while let Ok(ready) = found.recv_timeout(Duration::from_millis(50)) {
                assert_eq!(ready, []);
            }
        };

        settle();
        poller.remove(&idle);
        drop(idle);
        assert_eq!(idle_peer.read(&mut [0]).unwrap(), 0);

        settle();
        busy_peer.write_all(b"!").unwrap();
        poller.add(&busy, Access::Read).unwrap();
        let mut waits = std::iter::repeat_with(|| found.recv_timeout(PATIENCE / 2).unwrap());
        assert_eq!(waits.find(|ready| !ready.is_empty()).unwrap(), [busy.as_raw_fd()]);
    }
}
