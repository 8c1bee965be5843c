//! The codec beside `LengthDelimitedCodec`, with and without `SnappyStream` under it.

use harness::{KIB, MIB, heading};
use snappy_codec::Config;
use tokio::runtime::Runtime;

use crate::link::{Stack, Traffic};
use harness::race::{race, timed};

const ROUNDS: usize = 21;
/// Small messages that are flushed one by one are slow, so a round is bounded in flushes too.
const MAX_FLUSHES: usize = 1000;
const MAX_MESSAGES: usize = 30_000;

pub fn run(runtime: &Runtime, json: &'static [u8]) {
    heading(
        "Messages one way over loopback TCP",
        "Message | Batch | Codec size | Stream size | Codec MB/s | Stream MB/s | Uncompressed MB/s",
    );
    let stacks = [Stack::Codec(Config::new()), Stack::Stream(Config::new()), Stack::Uncompressed];
    for (name, len) in [("100 B", 100), ("1 KiB", KIB), ("16 KiB", 16 * KIB), ("1 MiB", MIB)] {
        for batch in [1, 10, 100].into_iter().filter(|batch| batch * len <= 10 * MIB) {
            let total = (10 * MIB / len).min(MAX_FLUSHES * batch).min(MAX_MESSAGES) * len;
            let traffic = Traffic { data: &json[..total], len, batch };
            let [codec_size, stream_size] = [0, 1].map(|side| {
                let mut wire = tokio::io::join(tokio::io::empty(), Vec::new());
                runtime.block_on(stacks[side].clone().send(&mut wire, traffic));
                wire.writer().len() as f64 / total as f64
            });
            let times = race(stacks.len(), 1, ROUNDS, |side, _, check| {
                timed(|| runtime.block_on(stacks[side].clone().transfer(traffic, check)))
            });
            let [codec, stream, uncompressed] =
                [0, 1, 2].map(|side| times.mb_per_s(side, 0, total));
            println!(
                "| {name} | {batch} | {codec_size:.2} | {stream_size:.2} | {codec:.0} | {stream:.0} \
                 | {uncompressed:.0} |"
            );
        }
    }
}
