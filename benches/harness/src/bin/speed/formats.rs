//! Raw blocks beside the formats that people might choose instead: LZ4 and zstd.

use harness::{KIB, Set, heading};
use snappy_codec::Level;

use crate::duel::{self, Ours, blocks_of};
use crate::framing::Raw;
use crate::rows::title;
use harness::race::geometric_mean;

pub fn run(set: &Set) {
    heading(
        format_args!("Raw blocks of {}, to other formats", title(set)),
        "Peer | Block | Compress | Size | `Fastest`: compress | Size | Decompress",
    );
    for len in [64 * KIB, 4 * KIB, 512] {
        let (mut fast, mut fastest, mut zstd) =
            (Ours(Level::Fast), Ours(Level::Fastest), Zstd::default());
        let sides: &mut [&mut dyn Raw] =
            &mut [&mut Lz4, &mut Lz4Flex, &mut zstd, &mut fast, &mut fastest];
        let (packing, sizes) = duel::compress(sides, set, len);
        let sides = &mut sides[..4];
        let blocks: Vec<_> = sides.iter_mut().map(|side| blocks_of(*side, set, len)).collect();
        let unpacking = duel::decompress(sides, &blocks.iter().collect::<Vec<_>>(), set, len);

        let mean = |of: &dyn Fn(usize) -> f64| geometric_mean((0..set.files.len()).map(of));
        for (peer, name) in ["liblz4", "lz4_flex", "zstd, level 1"].into_iter().enumerate() {
            let [fast, fastest] = [3, 4].map(|side| {
                let speed = mean(&|file| packing.ratio(side, peer, file));
                format!("{speed:.2} | {:.3}", mean(&|file| sizes[side][file] / sizes[peer][file]))
            });
            let unpack = mean(&|file| unpacking.ratio(3, peer, file));
            println!("| {name} | {len} B | {fast} | {fastest} | {unpack:.2} |");
        }
    }
}

struct Lz4;

impl Raw for Lz4 {
    fn compress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        let (from, to) = (input.as_ptr().cast(), output.as_mut_ptr().cast());
        // SAFETY: each pointer comes with its slice's length.
        let size =
            unsafe { lz4_sys::LZ4_compress_default(from, to, input.len() as _, output.len() as _) };
        size.try_into().unwrap()
    }

    fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        let (from, to) = (input.as_ptr().cast(), output.as_mut_ptr().cast());
        // SAFETY: each pointer comes with its slice's length.
        let len =
            unsafe { lz4_sys::LZ4_decompress_safe(from, to, input.len() as _, output.len() as _) };
        len.try_into().unwrap()
    }
}

/// Built without its safe-code features, which is its fastest.
struct Lz4Flex;

impl Raw for Lz4Flex {
    fn compress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        lz4_flex::block::compress_into(input, output).unwrap()
    }

    fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        lz4_flex::block::decompress_into(input, output).unwrap()
    }
}

/// Its contexts are reused.
#[derive(Default)]
struct Zstd(zstd_safe::CCtx<'static>, zstd_safe::DCtx<'static>);

impl Raw for Zstd {
    fn compress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        self.0.compress(output, input, 1).unwrap()
    }

    fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        self.1.decompress(output, input).unwrap()
    }
}
