//! Looks for cliffs: in unusual kinds of input, and in long ones.

use bytes::BytesMut;
use fastrand::Rng;
use harness::{File, GIB, MIB, Set, bulk, heading};
use snappy_codec::{Config, SnappyFrameDecoder};

use crate::framing::{CHUNK, Sink};
use crate::ours::{decode, encode};
use crate::raw;
use harness::race::{race, timed};

const LEN: usize = 4 * MIB;

pub fn run() {
    raw::run_pages(&made_up());
}

pub fn run_long(sets: &[Set]) {
    let plain: &'static [u8] = bulk(sets, GIB).leak();
    let (lens, mut wire) = ([100 * MIB, 300 * MIB, GIB], BytesMut::new());
    let times = race(2, lens.len(), 3, |side, input, check| {
        let plain = &plain[..lens[input]];
        let packing = timed(|| encode(Config::new(), plain, CHUNK, &mut wire));
        let mut sink = Sink::new(plain, check);
        let unpacking = timed(|| decode(&mut SnappyFrameDecoder::new(), &mut wire, &mut sink));
        sink.finish();
        [packing, unpacking][side]
    });
    heading("Time for each byte, to that at 100 MiB", "Input | Compress | Decompress");
    for (input, len) in lens.into_iter().enumerate() {
        let [pack, unpack] =
            [0, 1].map(|side| times.mb_per_s(side, 0, lens[0]) / times.mb_per_s(side, input, len));
        println!("| {} MiB | {pack:.2} | {unpack:.2} |", len / MIB);
    }
}

fn made_up() -> Set {
    let noise = |rng: &mut Rng, len| -> Vec<u8> { (0..len).map(|_| rng.u8(..)).collect() };
    let repeats = |rng: &mut Rng, period| noise(rng, period).repeat(rng.usize(200..6000) / period);
    let values = noise(&mut Rng::with_seed(2), 4 * 300);
    let files = vec![
        from_pieces("noise", |rng| noise(rng, CHUNK)),
        from_pieces("zeros", |_| vec![0; CHUNK]),
        from_pieces("runs of one byte", |rng| vec![rng.u8(..); rng.usize(10..500)]),
        from_pieces("periods 2 to 15", |rng| {
            let period = rng.usize(2..16);
            repeats(rng, period)
        }),
        from_pieces("periods 16 to 80", |rng| {
            let period = rng.usize(16..=80);
            repeats(rng, period)
        }),
        from_pieces("four-letter alphabet", |rng| vec![b"ACGT"[rng.usize(..4)]]),
        from_pieces("long random fields", |rng| {
            [&b"\",\n  \"signature\": \""[..], &noise(rng, 90)].concat()
        }),
        from_pieces("small 64-bit numbers", |rng| rng.u64(..1000).to_le_bytes().to_vec()),
        from_pieces("300 values of 32 bits", |rng| values[4 * rng.usize(..300)..][..4].to_vec()),
        from_pieces("small decimal numbers", |rng| format!("{},", rng.u16(..1000)).into()),
        from_pieces("16 KiB of noise, then records", |rng| {
            let mut chunk = noise(rng, CHUNK / 4);
            while chunk.len() < CHUNK {
                let (id, status, size) = (rng.u32(..100_000), rng.u16(200..205), rng.u16(..));
                let level = ["info", "warning", "debug"][rng.usize(..3)];
                let line = format!(
                    r#"{{"level":"{level}","request":{id},"status":{status},"bytes":{size}}}"#
                );
                chunk.extend(line.bytes().chain([b'\n']));
            }
            chunk.truncate(CHUNK);
            chunk
        }),
    ];
    Set { name: "made-up data".into(), files }
}

fn from_pieces(name: &str, piece: impl Fn(&mut Rng) -> Vec<u8>) -> File {
    let (mut bytes, mut rng) = (Vec::new(), Rng::with_seed(1));
    while bytes.len() < LEN {
        bytes.extend(piece(&mut rng));
    }
    File { name: name.into(), bytes: bytes.leak() }
}
