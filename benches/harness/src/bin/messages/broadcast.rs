//! One message for many connections: compressed once, beside compressed for each.

use bytes::{Bytes, BytesMut};
use harness::race::{race, timed};
use harness::{KIB, MIB, heading};
use snappy_codec::SnappyFrameCodec;
use tokio_util::codec::Encoder;

const CONNECTIONS: usize = 8;

pub fn run(json: &'static [u8]) {
    heading(
        "One message into eight write buffers: time to that of compressing it for each",
        "Message | Compressed once",
    );
    for (name, len) in [("1 KiB", KIB), ("16 KiB", 16 * KIB), ("1 MiB", MIB)] {
        let codec = || SnappyFrameCodec::for_messages(MIB);
        let mut connections = vec![(codec(), BytesMut::new()); CONNECTIONS];
        let times = race(2, 1, 15, |side, _, _| {
            timed(|| {
                for message in json[..4 * MIB].chunks(len).map(Bytes::from_static) {
                    let mut packed = BytesMut::new();
                    if side == 0 {
                        codec().encode(message.clone(), &mut packed).unwrap();
                    }
                    for (codec, buffer) in &mut connections {
                        buffer.clear();
                        match side {
                            0 => buffer.extend_from_slice(&packed),
                            _ => codec.encode(message.clone(), buffer).unwrap(),
                        }
                    }
                }
            })
        });
        println!("| {name} | {:.2} |", times.ratio(1, 0, 0));
    }
}
