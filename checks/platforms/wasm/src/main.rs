//! Checks the engine against snap where there are no threads, no environment and 32-bit addresses.
//!
//! A panic there has no message, but node's backtrace names the check.

#[path = "../../../../crates/snappy-block/src/tests/dense.rs"]
mod dense;

use std::iter::repeat_with;

use fastrand::Rng;
use snappy_block::{Error, Level};

fn main() {
    let mut rng = Rng::with_seed(1);
    for len in [0, 1, 15, 100, 1500, 4096, 65_535, 65_536, 65_537, 300_000] {
        let text = include_bytes!("../../../../LICENSE-APACHE").iter().copied().cycle();
        let noise = repeat_with(|| rng.u8(..));
        for plain in [text.take(len).collect(), noise.take(len).collect(), vec![7; len]] {
            let block = snap::raw::Encoder::new().compress_vec(&plain).unwrap();
            for level in [Level::Fastest, Level::Fast, Level::Dense] {
                snap_reads_our_block(&plain, level);
            }
            we_read_snaps_block(&block, &plain);
            damage_is_judged_as_snap_judges_it(block, plain.len(), &mut rng);
        }
    }
    the_dense_level_gives_the_bytes_of_other_targets();
    lengths_near_four_gib_do_not_wrap();
    running_out_of_memory_is_an_error();
}

fn snap_reads_our_block(plain: &[u8], level: Level) {
    let mut block = vec![0; snappy_block::max_compressed_len(plain.len())];
    let len = snappy_block::compress_to_slice(plain, level, &mut block).unwrap();
    assert!(snap::raw::Decoder::new().decompress_vec(&block[..len]).unwrap() == plain);
}

fn we_read_snaps_block(block: &[u8], plain: &[u8]) {
    assert!(snappy_block::decompress(block, plain.len()).unwrap() == plain);
    let mut exact = vec![0; plain.len()];
    assert_eq!(snappy_block::decompress_to_slice(block, &mut exact).unwrap(), plain.len());
    assert!(exact == plain);
}

fn damage_is_judged_as_snap_judges_it(mut block: Vec<u8>, max_len: usize, rng: &mut Rng) {
    let mut theirs = vec![0; max_len];
    for _ in 0..10 {
        let (at, flip) = (rng.usize(..block.len()), rng.u8(1..));
        block[at] ^= flip;
        let expected = snap::raw::Decoder::new().decompress(&block, &mut theirs).ok();
        let ours = snappy_block::decompress(&block, max_len).ok();
        assert!(ours.as_deref() == expected.map(|len| &theirs[..len]));
        block[at] ^= flip;
    }
}

fn the_dense_level_gives_the_bytes_of_other_targets() {
    let digest = dense::digest(|plain| {
        let mut block = Vec::new();
        snappy_block::compress_into(plain, Level::Dense, &mut block).unwrap();
        block
    });
    assert_eq!(digest, dense::DIGEST);
}

fn lengths_near_four_gib_do_not_wrap() {
    for low in [0xff, 0xfe, 0xf0] {
        let long_literal = [5, 0, b'a', 0xfc, low, 0xff, 0xff, 0xff, b'b', b'c', b'd', b'e'];
        let far_copy = [5, 0, b'a', 0x0f, low, 0xff, 0xff, 0xff];
        let long_block = [low, 0xff, 0xff, 0xff, 0x0f, 0, b'a'];
        for block in [&long_literal[..], &far_copy, &long_block] {
            assert!(snappy_block::decompress(block, usize::MAX).is_err());
        }
    }
}

fn running_out_of_memory_is_an_error() {
    // A sound block of one byte and then copies of 64, for 1 GiB and a byte in all.
    let block =
        [&[0x81, 0x80, 0x80, 0x80, 0x04, 0, b'a'][..], &[0xfe, 1, 0].repeat(1 << 24)].concat();
    // These are never touched, so they cost only addresses.
    let hoard = [(); 3].map(|()| Vec::<u8>::with_capacity(1 << 30));
    let outcome = snappy_block::decompress(&block, usize::MAX);
    std::hint::black_box(hoard);
    assert!(matches!(outcome, Err(Error::OutOfMemory { .. })));
}
