//! Gives work a thread to itself. Starting a thread costs as much as copying a small file, so a
//! thread that has finished waits a moment for more work.

use std::sync::Mutex;
use std::sync::mpsc::{self, SyncSender, TrySendError};
use std::time::Duration;
use std::{io, mem, process, thread};

const IDLE_LIFE: Duration = Duration::from_secs(1);

type Work = Box<dyn FnOnce() + Send>;

/// Each with the ID of its process, as a forked child has none of its parent's threads. Nothing
/// waits for this lock, as in such a child it may be held for ever.
static IDLE: Mutex<Vec<(u32, SyncSender<Work>)>> = Mutex::new(Vec::new());

pub(super) fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let mut work: Work = Box::new(work);
    while let Some((owner, idle)) = IDLE.try_lock().ok().and_then(|mut idle| idle.pop()) {
        if owner != process::id() {
            mem::forget(idle);
            continue;
        }
        // The channel has no buffer, so it takes the work only if the thread is still waiting.
        let Err(TrySendError::Full(back) | TrySendError::Disconnected(back)) = idle.try_send(work)
        else {
            return Ok(());
        };
        work = back;
    }
    let all = std::iter::once(work).chain(std::iter::from_fn(wait_for_work));
    thread::Builder::new().name("snappy-fs".into()).spawn(|| all.for_each(|work| work())).map(drop)
}

fn wait_for_work() -> Option<Work> {
    let (entry, queue) = mpsc::sync_channel(0);
    let entry = (process::id(), entry);
    IDLE.try_lock().ok()?.push(entry);
    queue.recv_timeout(IDLE_LIFE).ok()
}
