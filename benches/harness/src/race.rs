//! Times several sides over several inputs, fairly.

use std::time::{Duration, Instant};

use crate::{MIB, Set};

/// The seconds that each side took on each input in each round.
pub struct Times(Vec<Vec<Vec<f64>>>);

/// Calls `visit(side, input, check)`, which returns the time of the part that counts.
///
/// A side goes round all the inputs before the next side starts, so that the branch predictor
/// cannot learn one. In a first round that is not counted, `check` asks it to verify its output.
pub fn race(
    sides: usize,
    inputs: usize,
    rounds: usize,
    mut visit: impl FnMut(usize, usize, bool) -> Duration,
) -> Times {
    let mut times = vec![vec![Vec::new(); inputs]; sides];
    for round in 0..=rounds {
        for side in (0..sides).map(|turn| (turn + round) % sides) {
            for (input, times) in times[side].iter_mut().enumerate() {
                let time = visit(side, input, round == 0);
                times.extend((round > 0).then_some(time.as_secs_f64()));
            }
        }
    }
    Times(times)
}

/// More rounds for less data.
pub fn rounds_for(set: &Set) -> usize {
    let budget = if is_quick() { 40 * MIB } else { 400 * MIB };
    (budget / set.files.iter().map(|file| file.bytes.len()).sum::<usize>()).clamp(5, 101)
}

/// Whether `benches/run --quick` asked for rough figures in a few seconds.
pub fn is_quick() -> bool {
    std::env::var_os("QUICK").is_some()
}

/// Brings `bytes` into the cache, as reading them from a socket or a file would have.
pub fn warm(bytes: &[u8]) {
    std::hint::black_box(crc32c::crc32c(bytes));
}

pub fn timed(work: impl FnOnce()) -> Duration {
    let started = Instant::now();
    work();
    started.elapsed()
}

impl Times {
    pub fn seconds(&self, side: usize, input: usize) -> f64 {
        median(self.0[side][input].iter().copied())
    }

    pub fn mb_per_s(&self, side: usize, input: usize, len: usize) -> f64 {
        len as f64 / self.seconds(side, input) / 1e6
    }

    /// How many times as fast `side` was as `peer`. Rounds are paired, as the machine's speed
    /// drifts.
    pub fn ratio(&self, side: usize, peer: usize, input: usize) -> f64 {
        median(
            self.0[side][input]
                .iter()
                .zip(&self.0[peer][input])
                .map(|(ours, theirs)| theirs / ours),
        )
    }
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
