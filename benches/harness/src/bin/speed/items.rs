//! Small items through the codec, against the faster of the reference and snap on each file.

use bytes::{Buf, BytesMut};
use harness::{Set, heading};
use snappy_codec::{Config, SnappyFrameDecoder};

use crate::framing::{self, CHUNK, Raw, Reference, Sink, Snap};
use crate::ours::{decode, encode};
use crate::rows::title;
use harness::race::{Times, geometric_mean, race, rounds_for, timed};

pub fn run(set: &Set) {
    heading(
        format_args!("Small items of {}, to the faster peer", title(set)),
        "Item | Compress | Size to reference | Decompress | Decompress, peer making no `Bytes`",
    );
    let to_faster = |times: &Times, peers: [usize; 2]| {
        geometric_mean(
            (0..set.files.len())
                .map(|file| times.ratio(0, peers[0], file).min(times.ratio(0, peers[1], file))),
        )
    };
    for len in [64, 256, 1024, 4096, 16_384] {
        let streams: Vec<_> = set
            .files
            .iter()
            .map(|file| framing::compressed(&mut Reference, file.bytes, len))
            .collect();
        let (packing, sizes) = race_compression(set, len);
        let size = geometric_mean(
            sizes.iter().zip(&streams).map(|(&ours, theirs)| ours as f64 / theirs.len() as f64),
        );
        let unpacking = race_decompression(set, len, &streams);
        let [pack, unpack, bare] = [(&packing, [1, 2]), (&unpacking, [1, 2]), (&unpacking, [3, 4])]
            .map(|(times, peers)| to_faster(times, peers));
        println!("| {len} B | {pack:.2} | {size:.3} | {unpack:.2} | {bare:.2} |");
    }
}

/// The sides are ours, the reference and snap. The sizes are ours.
fn race_compression(set: &Set, len: usize) -> (Times, Vec<usize>) {
    let room = framing::room_for(set.files.iter().map(|file| file.bytes.len()).max().unwrap());
    let (mut wire, mut output, mut snap) = (BytesMut::zeroed(room), vec![0; room], Snap::new());
    let mut sizes = vec![0; set.files.len()];
    let times = race(3, set.files.len(), rounds_for(set), |side, file, check| {
        let (plain, mut size) = (set.files[file].bytes, 0);
        let time = timed(|| match side {
            0 => encode(Config::new(), plain, len, &mut wire),
            1 => size = framing::compress(&mut Reference, plain, len, &mut output).len(),
            _ => size = framing::compress(&mut snap, plain, len, &mut output).len(),
        });
        if check {
            framing::assert_holds(if side == 0 { &wire } else { &output[..size] }, plain);
        }
        if side == 0 {
            sizes[file] = wire.len();
        }
        time
    });
    (times, sizes)
}

/// The sides are ours, the two peers as codecs, and the two peers on bare slices.
fn race_decompression(set: &Set, len: usize, streams: &[Vec<u8>]) -> Times {
    let (mut wire, mut scratch, mut snap) = (BytesMut::new(), vec![0; CHUNK], Snap::new());
    race(5, streams.len(), rounds_for(set), |side, file, check| {
        let mut sink = Sink::new(set.files[file].bytes, check);
        wire.clear();
        wire.extend_from_slice(&streams[file]);
        let time = timed(|| match side {
            0 => decode(&mut SnappyFrameDecoder::new(), &mut wire, &mut sink),
            1 => as_codec(&mut Reference, &mut wire, len, &mut sink),
            2 => as_codec(&mut snap, &mut wire, len, &mut sink),
            3 => framing::chunks(&wire).for_each(|chunk| {
                sink.take(framing::decompress(&mut Reference, chunk, &mut scratch))
            }),
            _ => framing::chunks(&wire)
                .for_each(|chunk| sink.take(framing::decompress(&mut snap, chunk, &mut scratch))),
        });
        sink.finish();
        time
    })
}

/// Does a codec's job: consumes the input, and gives each item as a `Bytes` cut from a shared
/// buffer.
fn as_codec(raw: &mut impl Raw, wire: &mut BytesMut, item_len: usize, sink: &mut Sink<'_>) {
    // Zeroed once and then reused, which is sound as each item is dropped before the next.
    let mut items = BytesMut::zeroed(item_len.max(16 * 1024));
    items.clear();
    while let Some(chunk) = { framing::chunks(wire).next() } {
        assert!(items.try_reclaim(item_len));
        // SAFETY: the capacity was just checked, and all of it has been initialised.
        unsafe { items.set_len(item_len) };
        let len = framing::decompress(raw, chunk, &mut items).len();
        if chunk[0] == 1 {
            items[..len].copy_from_slice(&chunk[8..]);
        }
        items.truncate(len);
        wire.advance(chunk.len());
        sink.take(&items.split().freeze());
    }
}
