//! Syncs a file while it is still being written, so that the disk works alongside the cores.

use std::fs::File;
use std::sync::{Arc, Mutex};
use std::{io, mem};

use super::{system, threads};
use crate::offload::lock;

/// A sync is started after this many bytes.
const SYNC_EVERY: usize = 8 << 20;

#[derive(Default)]
pub(super) struct EarlySync {
    unsynced: usize,
    /// It is locked during a sync.
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
enum State {
    #[default]
    Idle,
    Queued(Arc<File>),
    /// This error must be seen, as a later sync may not repeat it.
    Failed(io::Error),
}

impl EarlySync {
    /// Notes that `len` bytes have been written to `file`, and starts a sync if one is due.
    pub(super) fn wrote(&mut self, file: &Arc<File>, len: usize) -> io::Result<()> {
        self.unsynced = self.unsynced.saturating_add(len);
        if self.unsynced < SYNC_EVERY {
            return Ok(());
        }
        let Ok(mut state) = self.state.try_lock() else { return Ok(()) };
        match mem::replace(&mut *state, State::Queued(Arc::clone(file))) {
            State::Idle => drop(state),
            State::Queued(_) => return Ok(()),
            State::Failed(error) => return Err(error),
        }
        self.unsynced = 0;
        let state = Arc::clone(&self.state);
        // Without a thread, the last sync does it all.
        let _ = threads::spawn(Box::new(move || {
            let mut state = lock(&state);
            if let State::Queued(file) = &*state {
                *state =
                    system::sync(file, File::sync_data).err().map_or(State::Idle, State::Failed);
            }
            false
        }));
        Ok(())
    }

    /// Waits for a sync that is running, and lets go of the file. A sync that has not started is
    /// called off, as every thread may be waiting here.
    pub(super) fn finish(self) -> io::Result<()> {
        match mem::take(&mut *lock(&self.state)) {
            State::Failed(error) => Err(error),
            State::Idle | State::Queued(_) => Ok(()),
        }
    }
}
