//! Decides whether a stream gets workers, and how far it may work ahead.
//!
//! A stream that stalls keeps whatever it has worked ahead, so only a stream that has been fast for
//! a while gets a deep queue.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::JOB_LEN;
use super::load::busy_tasks;
use super::sync::try_update;
use super::workers::CORES;

/// A shorter job takes less time than handing it over.
pub(super) const MIN_JOB_LEN: usize = 16 * 1024;
/// A stream that takes longer over a full job is waiting for something that workers cannot speed up.
const SLOW: Duration = Duration::from_millis(2);
/// The fast bytes that the first [`DeepPermit`]s need.
const MIN_BYTES_FOR_PERMIT: u64 = 1 << 20;
/// Each later permit needs twice as many bytes, up to this many times. Stalled streams then cannot
/// keep a permit from a faster stream, and yet there are few permits.
const MAX_DOUBLINGS: usize = 10;
/// [`Throttle::contention`] is a mean over about this many jobs.
const SAMPLES: u8 = 32;

static DEEP_PERMITS: AtomicUsize = AtomicUsize::new(0);

#[derive(Debug)]
pub(super) struct Throttle {
    threshold: usize,
    /// The plain bytes that the stream has moved quickly. Each slow job halves it.
    fast_bytes: u64,
    last_job: Option<Instant>,
    /// How often, from 0 to 1, other tasks were busy on all the other cores.
    contention: f32,
    samples: u8,
    permit: Option<DeepPermit>,
}

/// Allows a stream a deep queue and large reads.
#[derive(Debug)]
struct DeepPermit;

impl Throttle {
    pub(super) fn new(threshold: usize) -> Self {
        Self { threshold, fast_bytes: 0, last_job: None, contention: 0.0, samples: 0, permit: None }
    }

    /// Whether a job of `len` plain bytes is better given to a worker.
    pub(super) fn allows_workers(&self, len: usize) -> bool {
        self.is_large(len)
            && self.fast_bytes + len as u64 >= self.threshold as u64
            && self.contention < 0.5
            && *CORES > 1
    }

    pub(super) fn allows_deep_queue(&self) -> bool {
        self.permit.is_some()
    }

    /// Records that the output of a job has been taken, and whether that emptied the queue.
    pub(super) fn record(&mut self, len: usize, is_drained: bool) {
        if !self.is_large(len) {
            return;
        }
        let (now, allowed) = (Instant::now(), SLOW * len.div_ceil(JOB_LEN).max(1) as u32);
        let is_slow = self.last_job.replace(now).is_some_and(|last| now - last > allowed);
        self.fast_bytes = if is_slow { self.fast_bytes / 2 } else { self.fast_bytes + len as u64 };

        let is_contended = busy_tasks() + 1 >= *CORES;
        self.samples = SAMPLES.min(self.samples + 1);
        self.contention += (f32::from(is_contended) - self.contention) / f32::from(self.samples);

        if !self.allows_workers(JOB_LEN) || self.fast_bytes < MIN_BYTES_FOR_PERMIT {
            self.permit.take_if(|_| is_drained);
        } else if self.permit.is_none() {
            self.permit = DeepPermit::try_acquire(self.fast_bytes);
        }
    }

    /// For a stream that holds nothing. Its next job can get the permit back.
    pub(super) fn release_permit(&mut self) {
        self.permit = None;
    }

    fn is_large(&self, len: usize) -> bool {
        len >= MIN_JOB_LEN.min(self.threshold)
    }
}

impl DeepPermit {
    fn try_acquire(fast_bytes: u64) -> Option<Self> {
        let add_one = |held: usize| {
            let doublings = held.saturating_sub(*CORES / 2);
            (doublings <= MAX_DOUBLINGS && fast_bytes >= MIN_BYTES_FOR_PERMIT << doublings)
                .then_some(held + 1)
        };
        try_update(&DEEP_PERMITS, add_one).map(|_| Self)
    }
}

impl Drop for DeepPermit {
    fn drop(&mut self) {
        DEEP_PERMITS.fetch_sub(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;
    use crate::offload::load::BusyGuard;
    use crate::offload::tests::take_turn;

    const THRESHOLD: usize = 2 * JOB_LEN;

    /// A stream's first job never counts as slow, so this does not depend on the clock.
    fn fast_stream() -> Throttle {
        let mut throttle = Throttle::new(THRESHOLD);
        throttle.record(4 << 20, false);
        assert_eq!(throttle.allows_workers(JOB_LEN), *CORES > 1);
        assert_eq!(throttle.allows_deep_queue(), *CORES > 1);
        throttle
    }

    #[test]
    fn a_short_job_stays_with_the_task_however_fast_the_stream_is() {
        let _turn = take_turn();
        assert_eq!(fast_stream().allows_workers(MIN_JOB_LEN), *CORES > 1);
        assert!(!fast_stream().allows_workers(MIN_JOB_LEN - 1));
    }

    #[test]
    fn a_stream_that_slows_down_loses_its_workers_and_once_drained_its_permit() {
        let _turn = take_turn();
        let mut throttle = fast_stream();
        for _ in 0..8 {
            thread::sleep(2 * SLOW);
            throttle.record(JOB_LEN, false);
        }
        assert!(!throttle.allows_workers(JOB_LEN));
        assert_eq!(throttle.allows_deep_queue(), *CORES > 1);
        throttle.record(JOB_LEN, true);
        assert!(!throttle.allows_deep_queue());
    }

    #[test]
    fn a_stream_gets_no_workers_while_other_tasks_are_busy_on_all_the_other_cores() {
        let _turn = take_turn();
        let _busy: Vec<_> = (1..*CORES).map(|_| BusyGuard::new()).collect();
        let mut throttle = Throttle::new(THRESHOLD);
        throttle.record(4 << 20, false);
        assert!(!throttle.allows_workers(JOB_LEN));
    }

    #[test]
    fn permits_held_by_stalled_streams_stay_few_and_leave_one_for_a_faster_stream() {
        let _turn = take_turn();
        let acquire_all = |bytes| (0..500).filter_map(move |_| DeepPermit::try_acquire(bytes));
        let stalled: Vec<_> = acquire_all(MIN_BYTES_FOR_PERMIT).collect();
        assert_eq!(stalled.len(), *CORES / 2 + 1);

        let faster = DeepPermit::try_acquire(2 * MIN_BYTES_FOR_PERMIT);
        assert!(faster.is_some());
        let fastest: Vec<_> = acquire_all(u64::MAX).collect();
        assert_eq!(fastest.len(), MAX_DOUBLINGS - 1);

        drop((stalled, faster, fastest));
        assert!(DeepPermit::try_acquire(MIN_BYTES_FOR_PERMIT).is_some());
    }
}
