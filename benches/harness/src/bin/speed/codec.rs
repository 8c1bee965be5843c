//! The codec on one core, against the reference and snap's framed streams.

use std::io::{Read, Write};
use std::time::Duration;

use bytes::BytesMut;
use harness::{Set, heading};
use snappy_codec::{Config, Level, Offload, SnappyFrameDecoder, SnappyReader};
use tokio::io::AsyncBufReadExt;

use crate::framing::{self, CHUNK, Reference, Sink};
use crate::ours::{decode, encode};
use crate::rows::{print_rows, title};
use harness::race::{Times, race, rounds_for, timed, warm};

/// For the chart: each file's name, and its speeds over the reference's both ways.
pub type Headlines = Vec<(String, [f64; 2])>;

pub fn run(set: &Set) -> Headlines {
    let lens: Vec<_> = set.files.iter().map(|file| file.bytes.len()).collect();

    let (packing, sizes) = race_compression(set);
    let size_ratio =
        |side: usize, peer: usize, file: usize| sizes[side][file] as f64 / sizes[peer][file] as f64;
    heading(
        format_args!("Compress {}", title(set)),
        "File | MB/s | Reference MB/s | snap MB/s | To reference | To snap | Size to input | To reference | To snap \
         | Dense: speed to reference | Size to reference",
    );
    print_rows(set, &[0, 0, 0, 2, 2, 3, 3, 3, 2, 3], |file| {
        let mut row = [0, 1, 2].map(|side| packing.mb_per_s(side, file, lens[file])).to_vec();
        row.extend([
            packing.ratio(0, 1, file),
            packing.ratio(0, 2, file),
            sizes[0][file] as f64 / lens[file] as f64,
        ]);
        row.extend([
            size_ratio(0, 1, file),
            size_ratio(0, 2, file),
            packing.ratio(3, 1, file),
            size_ratio(3, 1, file),
        ]);
        row
    });
    let total_size = |side: usize| {
        sizes[side].iter().sum::<usize>() as f64 / sizes[1].iter().sum::<usize>() as f64
    };
    let total_time = |side| (0..lens.len()).map(|file| packing.seconds(side, file)).sum::<f64>();
    for (name, side) in [("Fast", 0), ("Dense", 3)] {
        let (speed, size) = (total_time(1) / total_time(side), total_size(side));
        println!(
            "\n{name}, all files as one: {speed:.2} times the reference's speed, {size:.3} times its size."
        );
    }

    let theirs: Vec<_> = set
        .files
        .iter()
        .map(|file| framing::compressed(&mut Reference, file.bytes, CHUNK))
        .collect();
    let ours: Vec<_> = set.files.iter().map(|file| encoded(file.bytes)).collect();
    let (unpacking, of_ours) = (race_decompression(set, &theirs), race_decompression(set, &ours));
    let jobs = race_jobs(set, &theirs);
    heading(
        format_args!("Decompress {}", title(set)),
        "File | MB/s | Reference MB/s | snap MB/s | To reference | To snap | One chunk buffered, to reference \
         | Our streams, to reference | Jobs of several chunks, to reference",
    );
    print_rows(set, &[0, 0, 0, 2, 2, 2, 2, 2], |file| {
        let speeds = [0, 1, 2].map(|side| unpacking.mb_per_s(side, file, lens[file]));
        let ratios = [(0, 1), (0, 2), (3, 4)].map(|(side, peer)| unpacking.ratio(side, peer, file));
        [&speeds[..], &ratios, &[of_ours.ratio(0, 1, file), jobs.ratio(0, 1, file)]].concat()
    });

    let headline = |file| [packing.ratio(0, 1, file), unpacking.ratio(0, 1, file)];
    set.files.iter().enumerate().map(|(index, file)| (file.name.clone(), headline(index))).collect()
}

fn encoded(plain: &'static [u8]) -> Vec<u8> {
    let mut wire = BytesMut::new();
    encode(Config::new(), plain, CHUNK, &mut wire);
    wire.into()
}

/// The sides are ours, the reference, snap, and our dense level.
fn race_compression(set: &Set) -> (Times, Vec<Vec<usize>>) {
    let room = framing::room_for(set.files.iter().map(|file| file.bytes.len()).max().unwrap());
    let (mut wire, mut sizes) = (BytesMut::zeroed(room), vec![vec![0; set.files.len()]; 4]);
    let times = race(4, set.files.len(), rounds_for(set), |side, file, check| {
        let (plain, size) = (set.files[file].bytes, &mut sizes[side][file]);
        wire.resize(room, 0);
        warm(plain);
        let time = timed(|| {
            *size = match side {
                1 => framing::compress(&mut Reference, plain, CHUNK, &mut wire).len(),
                2 => {
                    let mut encoder = snap::write::FrameEncoder::new(&mut wire[..]);
                    encoder.write_all(plain).unwrap();
                    room - encoder.into_inner().unwrap().len()
                }
                _ => {
                    encode(
                        Config::new().level(if side == 0 { Level::Fast } else { Level::Dense }),
                        plain,
                        CHUNK,
                        &mut wire,
                    );
                    wire.len()
                }
            }
        });
        if check {
            framing::assert_holds(&wire[..*size], plain);
        }
        // So that every side finds the buffer as the last one left it.
        wire.truncate(*size);
        time
    });
    (times, sizes)
}

/// The sides are ours, the reference and snap, and then the first two with one chunk buffered.
fn race_decompression(set: &Set, streams: &[Vec<u8>]) -> Times {
    let (mut wire, mut scratch) = (BytesMut::new(), vec![0; CHUNK]);
    race(5, streams.len(), rounds_for(set), |side, file, check| -> Duration {
        let (stream, mut sink) = (&streams[file], Sink::new(set.files[file].bytes, check));
        let mut decoder = SnappyFrameDecoder::new();
        wire.clear();
        wire.extend_from_slice(stream);
        let time = timed(|| match side {
            0 => decode(&mut decoder, &mut wire, &mut sink),
            1 => framing::chunks(&wire).for_each(|chunk| {
                sink.take(framing::decompress(&mut Reference, chunk, &mut scratch))
            }),
            2 => {
                let mut decoder = snap::read::FrameDecoder::new(&wire[..]);
                while let len @ 1.. = decoder.read(&mut scratch).unwrap() {
                    sink.take(&scratch[..len]);
                }
            }
            _ => {
                let mut buffered = BytesMut::with_capacity(2 * CHUNK);
                for chunk in framing::chunks(&wire) {
                    buffered.clear();
                    buffered.extend_from_slice(chunk);
                    match side {
                        3 => decode(&mut decoder, &mut buffered, &mut sink),
                        _ => {
                            sink.take(framing::decompress(&mut Reference, &buffered, &mut scratch))
                        }
                    }
                }
            }
        });
        sink.finish();
        time
    })
}

/// The sides are a reader that runs its jobs on this core, and the reference. Each copies its input
/// to a buffer of its own first.
fn race_jobs(set: &Set, streams: &[Vec<u8>]) -> Times {
    let (mut buffered, mut scratch) = (Vec::new(), vec![0; CHUNK]);
    race(2, streams.len(), rounds_for(set), |side, file, check| {
        let (stream, mut sink) = (&streams[file][..], Sink::new(set.files[file].bytes, check));
        warm(stream);
        let time = timed(|| match side {
            0 => futures::executor::block_on(async {
                let config = Config::new().offload(Offload::Never);
                let mut reader = SnappyReader::with_config(stream, config);
                while let plain @ [_, ..] = reader.fill_buf().await.unwrap() {
                    sink.take(plain);
                    let len = plain.len();
                    reader.consume(len);
                }
            }),
            _ => framing::chunks(stream).for_each(|chunk| {
                chunk.clone_into(&mut buffered);
                sink.take(framing::decompress(&mut Reference, &buffered, &mut scratch));
            }),
        });
        sink.finish();
        time
    })
}
