//! The codec on one core, against the reference and snap's framed streams.

use std::io::{Read, Write};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use snappy_codec::{Config, Level, SnappyFrameDecoder, SnappyFrameEncoder};
use tokio_util::codec::{Decoder, Encoder};
use yardstick::{MIB, Set, heading};

use crate::framing::{self, CHUNK, Reference, Sink};
use crate::race::{Times, geometric_mean, race, timed};

/// For the chart: each file's name, and its speeds over the reference's both ways.
pub type Headlines = Vec<(String, [f64; 2])>;

pub fn run(set: &Set) -> Headlines {
    let path =
        std::env::var("SNAPPY_CODEC_CPU").map_or(String::new(), |path| format!(", {path} path"));
    let lens: Vec<_> = set.files.iter().map(|file| file.bytes.len()).collect();

    let (packing, sizes) = race_compression(set);
    let size_ratio =
        |side: usize, peer: usize, file: usize| sizes[side][file] as f64 / sizes[peer][file] as f64;
    heading(
        format_args!("Compress {}{path}", set.name),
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
    heading(
        format_args!("Decompress {}{path}", set.name),
        "File | MB/s | Reference MB/s | snap MB/s | To reference | To snap | One chunk buffered, to reference \
         | Our streams, to reference",
    );
    print_rows(set, &[0, 0, 0, 2, 2, 2, 2], |file| {
        let speeds = [0, 1, 2].map(|side| unpacking.mb_per_s(side, file, lens[file]));
        let ratios = [(0, 1), (0, 2), (3, 4)].map(|(side, peer)| unpacking.ratio(side, peer, file));
        [&speeds[..], &ratios, &[of_ours.ratio(0, 1, file)]].concat()
    });

    let headline = |file| [packing.ratio(0, 1, file), unpacking.ratio(0, 1, file)];
    set.files.iter().enumerate().map(|(index, file)| (file.name.clone(), headline(index))).collect()
}

/// More rounds for less data.
pub fn rounds_for(set: &Set) -> usize {
    (600 * MIB / set.files.iter().map(|file| file.bytes.len()).sum::<usize>()).clamp(5, 101)
}

pub fn encode(config: Config, plain: &'static [u8], item_len: usize, wire: &mut BytesMut) {
    let mut encoder = SnappyFrameEncoder::with_config(config);
    wire.clear();
    plain.chunks(item_len).for_each(|item| encoder.encode(Bytes::from_static(item), wire).unwrap());
}

pub fn decode(decoder: &mut SnappyFrameDecoder, wire: &mut BytesMut, sink: &mut Sink<'_>) {
    while let Some(item) = decoder.decode(wire).unwrap() {
        sink.take(&item);
    }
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

/// Brings `bytes` into the cache, as reading them from a socket or a file would have.
fn warm(bytes: &[u8]) {
    std::hint::black_box(crc32c::crc32c(bytes));
}

/// Prints a row for each file and one of geometric means, each column to its number of decimals.
fn print_rows(set: &Set, decimals: &[usize], row: impl Fn(usize) -> Vec<f64>) {
    let mut rows: Vec<_> = (0..set.files.len()).map(row).collect();
    rows.push(
        (0..decimals.len())
            .map(|column| geometric_mean(rows.iter().map(|row| row[column])))
            .collect(),
    );
    for (name, row) in
        set.files.iter().map(|file| &*file.name).chain(["**geometric mean**"]).zip(rows)
    {
        let cells: String = row
            .iter()
            .zip(decimals)
            .map(|(value, decimals)| format!(" {value:.decimals$} |"))
            .collect();
        println!("| {name} |{cells}");
    }
}
