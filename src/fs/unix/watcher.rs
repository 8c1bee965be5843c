//! The one thread that waits for every pipe in the process, because Tokio's own driver may not be
//! enabled. A wait for a peer may never end, so it must not take one of the files' threads.
//!
//! A waker can drop a pipe when it is woken or dropped. So neither happens under the lock, or while
//! the thread has a hold on any pipe.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex};
use std::task::Waker;
use std::time::{Duration, Instant};
use std::{mem, thread};

use futures::channel::oneshot;

use super::readiness;
use crate::fs::error::Access;
use crate::fs::per_process::PerProcess;
use crate::fs::threads::IDLE_LIFE;
use crate::offload::lock;

/// How often to try again, for what cannot be watched.
const RETRY: Duration = Duration::from_millis(10);
/// A wait needs some timeout, and a long one lets an idle process sleep.
const LONG_WAIT: Duration = Duration::from_secs(3600);
/// To watch a pipe costs time at every wake-up, so idle pipes would slow a busy one. After it has
/// watched them all, the thread watches only the recent ones for this long for each idle one.
const REST_PER_PIPE: Duration = Duration::from_micros(2);
/// A wait is recent for at least this long.
const RECENT: Duration = Duration::from_millis(10);

static WATCHER: PerProcess<Watcher> = PerProcess::new();

#[derive(Default)]
struct Watcher {
    state: Mutex<State>,
    /// Notified when the thread has let go of the pipes that it was watching.
    has_let_go: Condvar,
}

#[derive(Default)]
struct State {
    waits: HashMap<RawFd, Wait>,
    /// When each recent wait began. It may have ended since.
    recent: HashMap<RawFd, Instant>,
    /// These are dropped at `retry_at`, which is set only if there are any.
    pauses: Vec<oneshot::Sender<()>>,
    retry_at: Option<Instant>,
    /// `Some` while there is a thread. A byte makes that thread look at this state again.
    interrupter: Option<UnixStream>,
}

struct Wait {
    file: Arc<File>,
    access: Access,
    waker: Waker,
}

/// Wakes `waker` once, when `file` may be ready. It takes the place of an earlier waker for `file`.
pub(super) fn wake_when_ready(file: &Arc<File>, access: Access, waker: &Waker) -> io::Result<()> {
    let wait = Wait { file: Arc::clone(file), access, waker: waker.clone() };
    let mut state = lock(&WATCHER.get().state);
    if !state.waits.contains_key(&file.as_raw_fd()) {
        state.interrupt_or_start()?;
        state.recent.insert(file.as_raw_fd(), Instant::now());
    }
    let earlier = state.waits.insert(file.as_raw_fd(), wait);
    drop((state, earlier));
    Ok(())
}

/// Returns when `file` has no other owner. The thread needs only a turn on a core for that.
pub(super) fn forget(file: &Arc<File>) {
    let is_held = || Arc::strong_count(file) > 1;
    if is_held() {
        let watcher = WATCHER.get();
        let mut state = lock(&watcher.state);
        let waker = state.waits.remove(&file.as_raw_fd()).map(|wait| wait.waker);
        state.interrupt();
        drop((watcher.has_let_go.wait_while(state, |_| is_held()), waker));
    }
}

/// Waits until it is time to try again.
pub(crate) async fn pause() -> io::Result<()> {
    let (pause, ended) = oneshot::channel();
    {
        let mut state = lock(&WATCHER.get().state);
        if state.retry_at.is_none() {
            state.interrupt_or_start()?;
            state.retry_at = Some(Instant::now() + RETRY);
        }
        state.pauses.push(pause);
    }
    let _ = ended.await;
    Ok(())
}

impl State {
    fn files(&mut self, only_recent: bool) -> Vec<(Arc<File>, Access)> {
        let hold = |wait: &Wait| (Arc::clone(&wait.file), wait.access);
        if only_recent {
            return self.recent.keys().filter_map(|it| self.waits.get(it)).map(hold).collect();
        }
        self.recent.retain(|_, start| start.elapsed() < RECENT);
        self.waits.values().map(hold).collect()
    }

    fn interrupt(&self) {
        // If the socket is full, the thread has been interrupted already.
        let _ = self.interrupter.as_ref().map(|mut socket| socket.write(&[0]));
    }

    fn interrupt_or_start(&mut self) -> io::Result<()> {
        if self.interrupter.is_some() {
            self.interrupt();
            return Ok(());
        }
        let (interrupter, interrupts) = UnixStream::pair()?;
        interrupter.set_nonblocking(true)?;
        interrupts.set_nonblocking(true)?;
        let watch = move || WATCHER.get().watch(&interrupts);
        let started = thread::Builder::new().name("snappy-pipes".into()).spawn(watch);
        started.map_err(|_| io::Error::other("the system refuses a thread"))?;
        self.interrupter = Some(interrupter);
        Ok(())
    }
}

impl Watcher {
    fn watch(&self, interrupts: &UnixStream) {
        let (mut last_busy, mut rest_until) = (Instant::now(), Instant::now());
        loop {
            let mut state = lock(&self.state);
            let now = Instant::now();
            let is_idle = state.waits.is_empty() && state.retry_at.is_none();
            if is_idle && now - last_busy >= IDLE_LIFE {
                state.interrupter = None;
                return;
            }
            let is_resting = now < rest_until;
            let deadline = state.retry_at.into_iter().chain(is_resting.then_some(rest_until)).min();
            let longest = if is_idle { IDLE_LIFE } else { LONG_WAIT };
            let files = state.files(is_resting);
            let idle_pipes = state.waits.len().saturating_sub(state.recent.len()) as u32;
            drop(state);

            let timeout = deadline.map_or(longest, |time| time.saturating_duration_since(now));
            self.wake(&wait_for_any(files, interrupts, timeout));
            if !is_resting {
                rest_until = Instant::now() + REST_PER_PIPE * idle_pipes;
            }
            if !is_idle {
                last_busy = Instant::now();
            }
        }
    }

    /// A number in `ready` may belong to another pipe by now. That pipe is only woken too early.
    fn wake(&self, ready: &[RawFd]) {
        let mut state = lock(&self.state);
        let wakers: Vec<_> =
            ready.iter().filter_map(|number| Some(state.waits.remove(number)?.waker)).collect();
        let is_due = state.retry_at.take_if(|time| *time <= Instant::now()).is_some();
        let pauses = if is_due { mem::take(&mut state.pauses) } else { Vec::new() };
        drop(state);
        self.has_let_go.notify_all();
        // One waker that panics must not leave every other pipe unwatched.
        wakers.into_iter().for_each(|it| _ = catch_unwind(AssertUnwindSafe(|| it.wake())));
        pauses.into_iter().for_each(|it| _ = catch_unwind(AssertUnwindSafe(|| drop(it))));
    }
}

/// Gives the numbers of the files that are ready. If they cannot be watched, it gives them all, after
/// a pause.
fn wait_for_any(
    files: Vec<(Arc<File>, Access)>,
    mut interrupts: &UnixStream,
    timeout: Duration,
) -> Vec<RawFd> {
    let watched = files.iter().map(|(file, access)| (file.as_fd(), *access));
    let watched: Vec<_> = watched.chain([(interrupts.as_fd(), Access::Read)]).collect();
    let is_ready = readiness::wait(&watched, timeout).unwrap_or_else(|_| {
        thread::sleep(RETRY);
        vec![true; watched.len()]
    });
    if is_ready[files.len()] {
        let _ = interrupts.read(&mut [0; 512]);
    }
    let ready = files.iter().zip(is_ready).filter(|&(_, is_ready)| is_ready);
    ready.map(|((file, _), _)| file.as_raw_fd()).collect()
}
