//! The one thread that waits for every pipe in the process, because Tokio's own driver may not be
//! enabled. A wait for a peer may never end, so it must not take one of the files' threads.
//!
//! A waker can drop a pipe when it is woken or dropped, so neither happens under the lock.

use std::collections::HashMap;
use std::fs::File;
use std::os::fd::{AsRawFd, RawFd};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::task::Waker;
use std::time::{Duration, Instant};
use std::{io, thread};

use futures::channel::oneshot;

use super::Poller;
use super::retries::Retries;
use crate::fs::error::{Access, explain};
use crate::fs::per_process::PerProcess;
use crate::fs::threads::IDLE_LIFE;
use crate::offload::lock;

/// How often the pipes are tried if they cannot be watched.
const UNWATCHED_PAUSE: Duration = Duration::from_millis(10);
/// A wait needs some timeout, and a long one lets an idle process sleep.
const LONG_WAIT: Duration = Duration::from_secs(3600);

static WATCHER: PerProcess<Mutex<Watcher>> = PerProcess::new();

#[derive(Default)]
struct Watcher {
    /// `Some` while there is a thread. It watches the files in `waits`.
    poller: Option<Arc<Poller>>,
    waits: HashMap<RawFd, (Arc<File>, Waker)>,
    retries: Retries,
}

/// Wakes `waker` once, when `file` may be ready. It takes the place of an earlier waker for `file`.
pub(super) fn wake_when_ready(file: &Arc<File>, access: Access, waker: &Waker) -> io::Result<()> {
    let (number, wait) = (file.as_raw_fd(), (Arc::clone(file), waker.clone()));
    let mut watcher = lock(WATCHER.get());
    let is_watched = watcher.waits.contains_key(&number)
        || watcher.start()?.add(file, access).map_err(|it| explain("cannot wait".into(), it))?;
    let earlier = is_watched.then(|| watcher.waits.insert(number, wait));
    drop((watcher, earlier));
    if !is_watched {
        waker.wake_by_ref();
    }
    Ok(())
}

/// Ends any wait for `file`, without waiting for the thread.
pub(super) fn forget(file: &File) {
    let mut watcher = lock(WATCHER.get());
    let waker = watcher.end_wait(file.as_raw_fd());
    if waker.is_some() && watcher.is_idle() {
        watcher.interrupt();
    }
    drop((watcher, waker));
}

/// Repeats `open` for as long as it finds a FIFO that has no reader.
pub(crate) async fn wait_for_reader<T, F>(mut open: impl FnMut() -> F) -> io::Result<T>
where
    F: Future<Output = io::Result<T>>,
{
    let mut opened = open().await;
    let lacks_reader = |opened: &io::Result<T>| opened.as_ref().is_err_and(super::lacks_reader);
    if lacks_reader(&opened) {
        hurry();
        while lacks_reader(&opened) {
            let _ = pause()?.await;
            opened = open().await;
        }
        // The reader may go on to the next FIFO.
        hurry();
    }
    opened
}

fn pause() -> io::Result<oneshot::Receiver<()>> {
    let (pause, ended) = oneshot::channel();
    let mut watcher = lock(WATCHER.get());
    watcher.start()?;
    watcher.reschedule(|retries| retries.add(pause, Instant::now()));
    Ok(ended)
}

fn hurry() {
    lock(WATCHER.get()).reschedule(|retries| retries.hurry(Instant::now()));
}

impl Watcher {
    /// Starts the thread if there is none.
    fn start(&mut self) -> io::Result<&Poller> {
        match self.poller {
            Some(ref poller) => Ok(poller),
            None => {
                let poller = Arc::new(Poller::new()?);
                let shared = Arc::clone(&poller);
                let thread = thread::Builder::new().name("snappy-pipes".into());
                let started = thread.spawn(move || watch(&shared));
                started.map_err(|_| io::Error::other("the system refuses a thread"))?;
                Ok(self.poller.insert(poller))
            }
        }
    }

    /// Makes the thread work out its timeout again.
    fn interrupt(&self) {
        self.poller.iter().for_each(|poller| poller.interrupt());
    }

    fn reschedule(&mut self, change: impl FnOnce(&mut Retries)) {
        let due = self.retries.due;
        change(&mut self.retries);
        if self.retries.due != due {
            self.interrupt();
        }
    }

    fn end_wait(&mut self, number: RawFd) -> Option<Waker> {
        let (file, waker) = self.waits.remove(&number)?;
        self.poller.iter().for_each(|poller| poller.remove(&file));
        Some(waker)
    }

    fn is_idle(&self) -> bool {
        self.waits.is_empty() && self.retries.due.is_none()
    }
}

fn watch(poller: &Poller) {
    let mut last_busy = Instant::now();
    loop {
        let mut watcher = lock(WATCHER.get());
        let (is_idle, now) = (watcher.is_idle(), Instant::now());
        if is_idle && now - last_busy >= IDLE_LIFE {
            watcher.poller = None;
            return;
        }
        let longest = if is_idle { IDLE_LIFE } else { LONG_WAIT };
        let timeout = watcher.retries.due.map_or(longest, |due| due.saturating_duration_since(now));
        drop(watcher);

        let ready = poller.wait(timeout).unwrap_or_else(|_| {
            thread::sleep(UNWATCHED_PAUSE);
            lock(WATCHER.get()).waits.keys().copied().collect()
        });
        if !is_idle || !ready.is_empty() {
            last_busy = Instant::now();
        }
        wake(ready);
    }
}

/// A number in `ready` may belong to another pipe by now. That pipe is only woken too early.
fn wake(ready: Vec<RawFd>) {
    let mut watcher = lock(WATCHER.get());
    let wakers: Vec<_> = ready.into_iter().filter_map(|number| watcher.end_wait(number)).collect();
    let pauses = watcher.retries.take_due(Instant::now());
    drop(watcher);
    // One waker that panics must not leave every other pipe unwatched.
    wakers.into_iter().for_each(|it| _ = catch_unwind(AssertUnwindSafe(|| it.wake())));
    pauses.into_iter().for_each(|it| _ = catch_unwind(AssertUnwindSafe(|| drop(it))));
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;
    use std::task::Poll;

    use super::*;

    /// `epoll` refuses such a device, and yet a read of one can find it empty.
    #[tokio::test]
    async fn a_device_that_cannot_be_watched_is_tried_again() {
        let (device, mut has_waited) = (Arc::new(File::open("/dev/null").unwrap()), false);
        let woken = tokio::spawn(poll_fn(move |cx| {
            if std::mem::replace(&mut has_waited, true) {
                return Poll::Ready(());
            }
            wake_when_ready(&device, Access::Read, cx.waker()).unwrap();
            Poll::Pending
        }));
        tokio::time::timeout(Duration::from_secs(120), woken).await.expect("it hung").unwrap();
    }
}
