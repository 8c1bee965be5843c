//! Each vector kernel against its portable definition.

use fastrand::Rng;

use super::random_block;
use crate::block::cpu::{Cpu, Kernels, Task, Window, enter};

/// The elements that a window lists, and the next window's entry.
struct Locate<'a>(&'a [u8; 128], usize);

impl Task for Locate<'_> {
    type Output = (Vec<(u8, u16)>, Option<usize>);

    fn run<K: Kernels>(self, kernels: K) -> Self::Output {
        let (Self(bytes, entry), mut tags, mut operands) = (self, [0; 32], [0; 32]);
        let located = enter!(kernels, {
            let hops = kernels.hops(bytes.first_chunk().unwrap());
            kernels.locate(Window { bytes, hops, base: 640, entry }, &mut tags, &mut operands)
        });
        let elements = tags.into_iter().map(|tag| tag as u8).zip(operands);
        (elements.take(located.count).collect(), located.entry)
    }
}

struct Hash<'a>(&'a [u8; 32], u32);

impl Task for Hash<'_> {
    type Output = ([u32; 16], [u32; 16]);

    fn run<K: Kernels>(self, kernels: K) -> Self::Output {
        enter!(kernels, kernels.hash_words(self.0, 65_000, self.1))
    }
}

#[test]
fn every_path_locates_and_hashes_as_the_portable_one_does() {
    let mut block = random_block(&mut Rng::with_seed(1), 400, 4);
    // The densest windows there can be, and then the sparsest.
    block.extend([1; 200].into_iter().chain([59 << 2; 200]));
    for (start, bytes) in block.array_windows().enumerate() {
        for cpu in Cpu::available() {
            for entry in [0, start % 64] {
                assert_eq!(cpu.run(Locate(bytes, entry)), Cpu::Portable.run(Locate(bytes, entry)));
            }
            let hash = || Hash(bytes.first_chunk().unwrap(), 16 + start as u32 % 10);
            assert_eq!(cpu.run(hash()), Cpu::Portable.run(hash()));
        }
    }
}
