//! Each vector kernel against its portable definition.

use std::array;

use fastrand::Rng;

use super::{AHEAD, BEHIND, BLOCK_INPUT, SearchKernels};
use crate::cpu::{Cpu, Portable, Words, dispatch};
use crate::tests::samples::{mixed, noise};

#[test]
fn every_path_ranks_and_pairs_bytes_as_the_portable_one_does() {
    fn masks(kernels: impl SearchKernels, bytes: &[u8; BLOCK_INPUT]) -> [u64; 6] {
        let [a, b, c, d] =
            [(0, 1), (1, 2), (3, 1), (5, 2)].map(|(from, to)| kernels.rises(bytes, from, to));
        [a, b, c, d, kernels.pairs(bytes, 0), kernels.pairs(bytes, 3)]
    }

    let input = [mixed(4000, 1), vec![7; 100], b"aabbbbbbcddd".repeat(10)].concat();
    for bytes in input.windows(BLOCK_INPUT) {
        let bytes = bytes.try_into().unwrap();
        for cpu in Cpu::available() {
            assert_eq!(
                dispatch!(cpu, |kernels| masks(kernels, bytes)),
                masks(Portable, bytes),
                "{cpu:?}"
            );
        }
    }
}

#[test]
fn every_path_finds_the_first_difference() {
    let a: [u8; 64] = noise(64, 2).try_into().unwrap();
    for (cpu, len) in Cpu::available().flat_map(|cpu| (0..=64).map(move |len| (cpu, len))) {
        let differs = |at: usize| at == len || at > len && at % 3 == 0;
        let b: [u8; 64] = array::from_fn(|at| a[at] ^ u8::from(differs(at)) << (at % 8));
        assert_eq!(dispatch!(cpu, |kernels| kernels.common_prefix(&a, &b)), len, "{cpu:?}");
    }
}

#[test]
fn every_path_measures_both_ways_from_an_anchor() {
    fn check<K: SearchKernels>(kernels: K, rng: &mut Rng) {
        let a: [u8; 64] = noise(64, 3).try_into().unwrap();
        let behind: [u16; 32] = array::from_fn(|_| rng.u16(..=BEHIND as u16));
        let ahead: [u16; 32] = array::from_fn(|_| rng.u16(..=AHEAD as u16));
        let equal: [u64; 32] = array::from_fn(|lane| {
            let same = BEHIND - usize::from(behind[lane])..BEHIND + usize::from(ahead[lane]);
            let b = array::from_fn(|at| {
                let is_edge = at + 1 == same.start || at == same.end;
                a[at] ^ u8::from(is_edge || !same.contains(&at) && rng.bool()) << (at % 8)
            });
            kernels.equal_bytes(&a, &b)
        });
        let (lens, lanes) = (kernels.equal_lens(&equal), K::Words::LANES);
        for (lens, expected) in [(lens.0, behind), (lens.1, ahead)] {
            let mut found = [0; 32];
            lens.store(&mut found);
            assert_eq!(found[..lanes], expected[..lanes]);
        }
    }

    let rng = &mut Rng::with_seed(3);
    for cpu in Cpu::available().flat_map(|cpu| [cpu; 500]) {
        dispatch!(cpu, |kernels| check(kernels, rng));
    }
}

#[test]
fn every_path_selects_lanes_and_finds_their_running_maximum() {
    fn check<W: Words>(w: W, rng: &mut Rng) {
        let numbers: [u16; 32] = array::from_fn(|_| rng.u16(..) >> rng.u8(..16));
        let (numbers, vector, mut found) = (&numbers[..W::LANES], w.load(&numbers), [0; 32]);

        let zeros =
            numbers.iter().enumerate().map(|(lane, &number)| u32::from(number == 0) << lane);
        assert_eq!(vector.zero_lanes(), zeros.sum());

        let lanes = rng.u32(..);
        let count = vector.store_selected(lanes, &mut found);
        let selected =
            (0..W::LANES).filter(|lane| lanes >> lane & 1 == 1).map(|lane| numbers[lane]);
        assert_eq!(found[..count], selected.collect::<Vec<_>>());

        let mut most = rng.u16(..) >> rng.u8(..16);
        let mut carry = w.splat(most);
        vector.max_before(&mut carry).store(&mut found);
        for (&found, &number) in found.iter().zip(numbers) {
            assert_eq!(found, most);
            most = Ord::max(most, number);
        }
        carry.store(&mut found);
        assert!(found[..W::LANES].iter().all(|&lane| lane == most));
    }

    let rng = &mut Rng::with_seed(4);
    for cpu in Cpu::available().flat_map(|cpu| [cpu; 500]) {
        dispatch!(cpu, |kernels| check(crate::cpu::Isa::zero_words(kernels), rng));
    }
}
