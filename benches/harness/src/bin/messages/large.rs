//! Large items with the default offload, beside `Offload::Never`.

use std::time::Duration;

use bytes::{Bytes, BytesMut};
use harness::{KIB, MIB, heading};
use snappy_codec::{Config, Offload, SnappyFrameEncoder};
use tokio::runtime::Runtime;
use tokio::task::JoinSet;
use tokio_util::codec::Encoder;

use crate::link::{Stack, Traffic};
use harness::race::{race, timed};

const ROUNDS: usize = 15;
const SIZES: [(&str, usize); 3] = [("192 KiB", 192 * KIB), ("1 MiB", MIB), ("16 MiB", 16 * MIB)];

pub fn run(runtime: &Runtime, json: &'static [u8]) {
    heading(
        "Large items: speed to `Offload::Never`",
        "Item | One `encode` | 1 connection | 2 | 8 | 64 | 1 over TCP | 2 | 8 | 64",
    );
    for (name, len) in SIZES {
        print!("| {name} | {:.2} |", one_encode(runtime, json, len));
        for over_tcp in [false, true] {
            for connections in [1, 2, 8, 64] {
                print!(" {:.2} |", at_once(runtime, json, len, connections, over_tcp));
            }
        }
        println!();
    }
}

/// The default for side 0, and everything inline for side 1.
fn config(side: usize) -> Config {
    Config::new().offload([Offload::Auto, Offload::Never][side])
}

/// Each call comes after a pause, so it has to wake a worker.
fn one_encode(runtime: &Runtime, json: &'static [u8], len: usize) -> f64 {
    let _inside = runtime.enter();
    let mut encoders = [0, 1].map(|side| SnappyFrameEncoder::with_config(config(side)));
    let mut outputs = [BytesMut::new(), BytesMut::new()];
    let mut items = [0, 1].map(|_| json.chunks(len).cycle());
    let times = race(2, 1, 3 * ROUNDS, |side, _, _| {
        let item = Bytes::from_static(items[side].next().unwrap());
        outputs[side].clear();
        std::thread::sleep(Duration::from_millis(2));
        timed(|| encoders[side].encode(item, &mut outputs[side]).unwrap())
    });
    assert!(outputs[0] == outputs[1]);
    times.ratio(0, 1, 0)
}

/// Connections that each send items as fast as they can, to a receiver or else to nowhere.
fn at_once(
    runtime: &Runtime,
    json: &'static [u8],
    len: usize,
    connections: usize,
    over_tcp: bool,
) -> f64 {
    let share = len.max(32 * MIB / connections);
    let rounds = (512 * MIB / (share * connections)).clamp(3, ROUNDS) | 1;
    let times = race(2, 1, rounds, |side, _, check| {
        let tasks = json.chunks(share).cycle().take(connections).map(|data| async move {
            let (stack, traffic) = (Stack::Codec(config(side)), Traffic { data, len, batch: 1 });
            if over_tcp {
                stack.transfer(traffic, check).await;
            } else {
                stack.send(tokio::io::empty(), traffic).await;
            }
        });
        timed(|| _ = runtime.block_on(async { tasks.collect::<JoinSet<_>>().join_all().await }))
    });
    times.ratio(0, 1, 0)
}
