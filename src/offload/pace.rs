//! Whether a stream gains from workers, and how far it may work ahead.
//!
//! What a stream has worked ahead cannot be taken back if it then stalls. So depth is earned:
//!
//! | The stream | Works ahead by |
//! |---|---|
//! | is short or slow, or the cores are busy with others | nothing |
//! | has kept up for `offload_threshold` bytes | a few jobs, which is enough on a quiet machine |
//! | has kept up for long enough to get a [`Grant`] | [`DEEP`] for each thread |

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::JOB_LEN;
use super::crew::CORES;

/// Rides out a worker's losing its core for a moment, and lets reads be large.
const DEEP: usize = 512 * 1024;
/// A shorter job takes less time than handing it over.
const MIN_JOB_LEN: usize = 16 * 1024;
/// A stream that takes longer over a full job is waiting for something that workers cannot speed.
const SLOW: Duration = Duration::from_millis(2);
/// The run that earns one of the first grants.
const FIRST_PRICE: u64 = 1 << 20;
/// Each later grant takes twice the run, up to this many times. So streams that stalled with a
/// grant do not keep one from a stream that outruns them, and yet there are few.
const MAX_DOUBLINGS: usize = 10;
/// [`Pace::crowding`] is a mean over about this many jobs.
const SAMPLES: u8 = 32;

/// The tasks that are running a job of their own at this moment.
static TASKS_AT_WORK: AtomicUsize = AtomicUsize::new(0);
static GRANTS: AtomicUsize = AtomicUsize::new(0);

#[derive(Debug)]
pub(super) struct Pace {
    threshold: usize,
    /// The plain bytes that have gone through quickly.
    run: u64,
    last_job: Option<Instant>,
    /// How often, from 0 to 1, other tasks were found at work on all the other cores.
    crowding: f32,
    samples: u8,
    grant: Option<Grant>,
}

/// The right to work far ahead.
#[derive(Debug)]
struct Grant;

/// Shows other streams that this core is taken.
pub(super) struct AtWork;

impl Pace {
    pub(super) fn new(threshold: usize) -> Self {
        Self { threshold, run: 0, last_job: None, crowding: 0.0, samples: 0, grant: None }
    }

    /// Whether a job of `len` plain bytes is better given to a worker.
    pub(super) fn wants_help(&self, len: usize) -> bool {
        self.counts(len)
            && self.run + len as u64 >= self.threshold as u64
            && self.crowding < 0.5
            && *CORES > 1
    }

    /// The plain bytes that a stream with a grant may have in jobs.
    pub(super) fn granted_depth(&self, threads: usize) -> Option<usize> {
        self.grant.as_ref().map(|_| DEEP * threads.min(*CORES))
    }

    /// Notes that the output of a job has been taken, and whether that was the last one.
    pub(super) fn collected(&mut self, len: usize, is_drained: bool) {
        if !self.counts(len) {
            return;
        }
        let (now, allowed) = (Instant::now(), SLOW * len.div_ceil(JOB_LEN).max(1) as u32);
        let is_slow = self.last_job.replace(now).is_some_and(|last| now - last > allowed);
        self.run = if is_slow { self.run / 2 } else { self.run + len as u64 };

        let is_crowded = TASKS_AT_WORK.load(Relaxed) + 1 >= *CORES;
        self.samples = SAMPLES.min(self.samples + 1);
        self.crowding += (f32::from(is_crowded) - self.crowding) / f32::from(self.samples);

        if !self.wants_help(JOB_LEN) || self.run < FIRST_PRICE {
            self.grant.take_if(|_| is_drained);
        } else if self.grant.is_none() {
            self.grant = Grant::for_run(self.run);
        }
    }

    /// Gives up the grant of a stream that holds nothing. Its next job can earn it back.
    pub(super) fn rest(&mut self) {
        self.grant = None;
    }

    fn counts(&self, len: usize) -> bool {
        len >= MIN_JOB_LEN.min(self.threshold)
    }
}

impl Grant {
    fn for_run(run: u64) -> Option<Self> {
        let take = |given: usize| {
            let doublings = given.saturating_sub(*CORES / 2);
            (doublings <= MAX_DOUBLINGS && run >= FIRST_PRICE << doublings).then_some(given + 1)
        };
        GRANTS.fetch_update(Relaxed, Relaxed, take).ok().map(|_| Self)
    }
}

impl Drop for Grant {
    fn drop(&mut self) {
        GRANTS.fetch_sub(1, Relaxed);
    }
}

impl AtWork {
    /// `None` for a short job, so that small messages do not contend for the counter.
    pub(super) fn on(len: usize) -> Option<Self> {
        (len >= MIN_JOB_LEN).then(|| {
            TASKS_AT_WORK.fetch_add(1, Relaxed);
            Self
        })
    }
}

/// Whether the tasks that are at work leave a core free.
pub(super) fn has_idle_core() -> bool {
    TASKS_AT_WORK.load(Relaxed) < *CORES
}

impl Drop for AtWork {
    fn drop(&mut self) {
        TASKS_AT_WORK.fetch_sub(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grants_held_by_stalled_streams_raise_the_price_and_stay_few() {
        let stalled: Vec<_> = (0..500).filter_map(|_| Grant::for_run(FIRST_PRICE)).collect();
        assert_eq!(stalled.len(), *CORES / 2 + 1);

        let faster = Grant::for_run(2 * FIRST_PRICE);
        assert!(faster.is_some());
        let fastest: Vec<_> = (0..500).filter_map(|_| Grant::for_run(u64::MAX)).collect();
        assert_eq!(fastest.len(), MAX_DOUBLINGS - 1);

        drop((stalled, faster, fastest));
        assert!(Grant::for_run(FIRST_PRICE).is_some());
    }
}
