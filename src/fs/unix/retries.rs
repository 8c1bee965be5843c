//! When to try again to open the FIFOs that have no reader, as no system reports a reader's arrival.
//!
//! They share one back-off. With one each, a program that reads many FIFOs in turn would sit out a
//! long pause at every one.

use std::mem;
use std::time::{Duration, Instant};

use futures::channel::oneshot;

/// The first pause. Each later one is twice as long, up to a limit.
const SHORTEST: Duration = Duration::from_millis(10);
/// The limit for a few FIFOs, which a person who starts the reader does not notice.
const LONGEST_FOR_FEW: Duration = Duration::from_millis(100);
/// The limit grows by this for each FIFO, so that hundreds of them take a small part of a core.
const LONGEST_PER_FIFO: Duration = Duration::from_millis(2);
/// It grows no further, because a reader that waits longer would take the writer to have hung.
const LONGEST: Duration = Duration::from_secs(1);

/// Dropping it ends a pause.
pub(super) type Pause = oneshot::Sender<()>;

#[derive(Default)]
pub(super) struct Retries {
    pauses: Vec<Pause>,
    /// When the pauses end. It is set only if there are any.
    pub(super) due: Option<Instant>,
    interval: Duration,
}

impl Retries {
    pub(super) fn add(&mut self, pause: Pause, now: Instant) {
        self.pauses.push(pause);
        self.due.get_or_insert(now + self.interval);
    }

    /// Goes back to the shortest pause.
    pub(super) fn hurry(&mut self, now: Instant) {
        self.interval = SHORTEST;
        self.due = self.due.map(|due| due.min(now + SHORTEST));
    }

    pub(super) fn take_due(&mut self, now: Instant) -> Vec<Pause> {
        if self.due.take_if(|due| *due <= now).is_none() {
            return Vec::new();
        }
        let longest = (LONGEST_PER_FIFO * self.pauses.len() as u32).clamp(LONGEST_FOR_FEW, LONGEST);
        self.interval = longest.min(2 * self.interval);
        mem::take(&mut self.pauses)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Pauses `fifos` together, and gives the pause's length in milliseconds.
    fn pause(retries: &mut Retries, fifos: usize, hurries: bool) -> u128 {
        let now = Instant::now();
        (0..fifos).for_each(|_| retries.add(oneshot::channel().0, now));
        if hurries {
            retries.hurry(now);
        }
        let due = retries.due.unwrap();
        assert!(retries.take_due(due - Duration::from_micros(1)).is_empty());
        assert_eq!((retries.take_due(due).len(), retries.due), (fifos, None));
        (due - now).as_millis()
    }

    #[test]
    fn the_pause_grows_with_the_number_of_fifos_up_to_a_second_until_they_are_hurried() {
        for (fifos, longest) in [(1, 100), (50, 100), (200, 400), (500, 1000), (5000, 1000)] {
            let mut retries = Retries::default();
            retries.hurry(Instant::now());
            let pauses: Vec<_> = (0..12).map(|_| pause(&mut retries, fifos, false)).collect();
            assert_eq!((&pauses[..4], pauses[11]), (&[10, 20, 40, 80][..], longest));
            assert_eq!([true, false].map(|hurries| pause(&mut retries, fifos, hurries)), [10, 20]);
        }
    }
}
