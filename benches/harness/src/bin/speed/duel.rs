//! Races libraries of raw blocks against each other, with no framing and no checksum.

use harness::Set;
use snappy_codec::{Level, block};

use crate::framing::{Raw, Sink, room_for};
use harness::race::{Times, race, rounds_for, timed, warm};

/// This crate at one level.
pub struct Ours(pub Level);

impl Raw for Ours {
    fn compress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        block::compress_to_slice(input, self.0, output).unwrap()
    }

    fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        block::decompress_to_slice(input, output).unwrap()
    }
}

/// Each file's blocks.
pub type Blocks = Vec<Vec<Vec<u8>>>;

pub fn blocks_of(raw: &mut dyn Raw, set: &Set, len: usize) -> Blocks {
    let mut space = vec![0; room_for(len)];
    let mut block = |plain| {
        let size = raw.compress(plain, &mut space);
        space[..size].to_vec()
    };
    set.files.iter().map(|file| file.bytes.chunks(len).map(&mut block).collect()).collect()
}

/// Compresses each file in blocks of `len` bytes. Returns each side's size of each file too.
pub fn compress(sides: &mut [&mut dyn Raw], set: &Set, len: usize) -> (Times, Vec<Vec<f64>>) {
    let (mut block, mut read_back) = (vec![0; room_for(len)], vec![0; len]);
    let mut sizes = vec![vec![0.0; set.files.len()]; sides.len()];
    let times = race(sides.len(), set.files.len(), rounds_for(set), |side, file, check| {
        warm(set.files[file].bytes);
        timed(|| {
            for plain in set.files[file].bytes.chunks(len) {
                let size = sides[side].compress(plain, &mut block);
                if check {
                    sizes[side][file] += size as f64;
                    let len = sides[side].decompress(&block[..size], &mut read_back);
                    assert!(read_back[..len] == *plain);
                }
            }
        })
    });
    (times, sizes)
}

/// Each side decompresses its `blocks`, into a slice of exactly `len` bytes.
pub fn decompress(sides: &mut [&mut dyn Raw], blocks: &[&Blocks], set: &Set, len: usize) -> Times {
    let mut plain = vec![0; len];
    race(sides.len(), set.files.len(), rounds_for(set), |side, file, check| {
        let mut sink = Sink::new(set.files[file].bytes, check);
        blocks[side][file].iter().for_each(|block| warm(block));
        let time = timed(|| {
            for block in &blocks[side][file] {
                let len = sides[side].decompress(block, &mut plain);
                sink.take(&plain[..len]);
            }
        });
        sink.finish();
        time
    })
}
