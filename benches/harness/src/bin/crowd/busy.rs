//! Streams that all go as fast as they can.

use std::time::Duration;

use harness::{MIB, heading};
use snappy_codec::SnappyReader;
use tokio::io::AsyncReadExt;

use crate::work::{Load, Work, config, runtime};
use harness::race::{race, timed};

pub const ROUNDS: usize = 21;

pub fn run(load: Load) {
    heading(
        "Busy streams: speed to `Offload::Never`",
        "Streams | Writing | Reading | Both, over TCP | Blocking threads started",
    );
    for streams in [1, 2, 8, 64, 500] {
        let (runtime, threads) = runtime();
        let [writing, reading, tcp] = [Work::Writing, Work::Reading, Work::Tcp].map(|work| {
            let rounds = if streams > 100 { 9 } else { ROUNDS };
            let visit = |side, _, check| work.timed(&runtime, load, streams, config(side), check);
            race(2, 1, rounds, visit).ratio(0, 1, 0)
        });
        println!("| {streams} | {writing:.2} | {reading:.2} | {tcp:.2} | {} |", threads());
    }
    resets(load);
}

fn resets(load: Load) {
    let (runtime, _) = runtime();
    let mut piece = vec![0; 8 * MIB];
    let mut times: Vec<Duration> = (0..200)
        .map(|index| {
            let mut reader = SnappyReader::new(load.share(index, 16).stream);
            runtime.block_on(reader.read_exact(&mut piece[index * 9973..])).unwrap();
            timed(|| reader.reset())
        })
        .collect();
    times.sort();
    let [median, most] = [100, 199].map(|rank| times[rank].as_micros());
    println!("\n`reset` in mid-transfer takes {median} microseconds, and at most {most} in 200.");
}
