//! Inputs and outputs placed against inaccessible pages, where one stray byte is a crash.

#![allow(clippy::disallowed_methods, reason = "it maps memory of its own")]

use std::mem::MaybeUninit;
use std::{ptr, slice};

use fastrand::Rng;

use super::columns::column;
use super::samples::{mixed, noise, text};
use super::{LEVELS, length, random_block};
use crate::cpu::Cpu;
use crate::decode::Block;
use crate::growable::{Growable, Spare};
use crate::paths::naive_decompress;
use crate::{encode, max_compressed_len};

/// A multiple of every page size.
const GUARD: usize = 1 << 16;
const SIZE: usize = 1 << 20;

/// Memory between two guards. As a buffer, it gives exactly the room that is asked for.
struct Guarded {
    memory: &'static mut [u8],
    at_end: bool,
    /// What it gives beyond that when decompressing.
    excess: usize,
    lent_at: usize,
    contents: Vec<u8>,
}

impl Guarded {
    fn new(at_end: bool) -> Self {
        let (len, flags) = (SIZE + 2 * GUARD, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: this maps new memory that is never unmapped, and opens its middle.
        let memory = unsafe {
            let mapped = libc::mmap(ptr::null_mut(), len, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(mapped, libc::MAP_FAILED);
            let middle = mapped.byte_add(GUARD);
            assert_eq!(libc::mprotect(middle, SIZE, libc::PROT_READ | libc::PROT_WRITE), 0);
            slice::from_raw_parts_mut(middle.cast(), SIZE)
        };
        Self { memory, at_end, excess: 0, lent_at: 0, contents: Vec::new() }
    }

    fn lend(&mut self, len: usize) -> &mut [u8] {
        self.lent_at = if self.at_end { SIZE - len } else { 0 };
        &mut self.memory[self.lent_at..][..len]
    }

    fn holding(&mut self, bytes: &[u8]) -> &[u8] {
        let place = self.lend(bytes.len());
        place.copy_from_slice(bytes);
        place
    }
}

impl Growable for Guarded {}

impl Spare for Guarded {
    fn filled(&self) -> usize {
        self.contents.len()
    }

    fn try_spare(&mut self, room: usize) -> Option<&mut [MaybeUninit<u8>]> {
        Some(self.spare(room + self.excess))
    }

    fn spare(&mut self, room: usize) -> &mut [MaybeUninit<u8>] {
        // SAFETY: the layout is the same, and only committed bytes are read back.
        unsafe { slice::from_raw_parts_mut(self.lend(room).as_mut_ptr().cast(), room) }
    }

    unsafe fn commit(&mut self, len: usize) {
        self.contents.extend(&self.memory[self.lent_at..][..len]);
    }
}

fn against_each_guard(mut check: impl FnMut(Cpu, &mut Guarded, &mut Guarded)) {
    for at_end in [false, true] {
        let (mut input, mut output) = (Guarded::new(at_end), Guarded::new(at_end));
        Cpu::available().for_each(|cpu| check(cpu, &mut input, &mut output));
    }
}

/// Decodes both ways, which must agree: appending, and into a slice of exactly the declared length.
fn decode(cpu: Cpu, block: &[u8], input: &mut Guarded, output: &mut Guarded) -> Option<Vec<u8>> {
    let parsed = Block::parse(input.holding(block)).ok()?;
    let slice = output.lend(parsed.plain_len().min(SIZE));
    let written = parsed.write_to(cpu, slice).ok().map(|len| slice[..len].to_vec());

    // Half the blocks are followed by other bytes that the decoder may read, and two thirds have
    // room to spare.
    let followed = [block, &[1; 80][..block.len() % 2 * (block.len() % 80)]].concat();
    output.excess = [0, block.len() % 100, block.len() % 600][block.len() % 3];
    let parsed = Block::parse_prefix(input.holding(&followed), block.len()).unwrap();
    let appended =
        parsed.append_to(cpu, output).ok().map(|()| std::mem::take(&mut output.contents));
    assert!(appended == written, "{cpu:?}");
    appended
}

#[test]
fn round_trips_stay_within_their_buffers_at_every_length_near_a_vector_width() {
    // The second range starts past the search for short inputs, and covers a whole strip.
    let lengths = (0..=300).chain(1530..=1800).chain([4096, 65_535, 65_536, 65_537]);
    let kinds = [text(65_537, 1), noise(65_537, 2), vec![0; 65_537], mixed(65_537, 3)];
    against_each_guard(|cpu, input, output| {
        for plain in lengths.clone().flat_map(|len| kinds.iter().map(move |kind| &kind[..len])) {
            for level in LEVELS {
                encode::append_block(cpu, input.holding(plain), level, output);
                let block = std::mem::take(&mut output.contents);
                assert!(decode(cpu, &block, input, output).unwrap() == plain);
                for room in [max_compressed_len(plain.len()), block.len()] {
                    let slice = output.lend(room);
                    let size =
                        encode::write_block(cpu, input.holding(plain), level, slice).unwrap();
                    assert!(slice[..size] == block);
                }
            }
        }
    });
}

#[test]
fn every_cut_of_a_block_stays_within_its_buffers() {
    let blocks = [0, 1, 2].map(|seed| random_block(&mut Rng::with_seed(seed), 330, 1));
    against_each_guard(|cpu, input, output| {
        for block in &blocks {
            for len in 0..block.len() {
                assert_eq!(decode(cpu, &block[..len], input, output), None);
            }
            assert!(decode(cpu, block, input, output) == naive_decompress(block));
        }
    });
}

#[test]
fn elements_that_overrun_the_declared_length_stay_within_the_buffer() {
    let mut block = random_block(&mut Rng::with_seed(3), 600, 1);
    let len = naive_decompress(&block).unwrap().len();
    against_each_guard(|cpu, input, output| {
        for declared in (0..300).chain((300..len).step_by(37)) {
            block[..3].copy_from_slice(&[0, 7, 14].map(|shift| (declared >> shift) as u8 | 0x80));
            assert_eq!(decode(cpu, &block, input, output), None);
        }
    });
}

#[test]
fn every_kind_of_last_element_stays_within_its_buffers() {
    against_each_guard(|cpu, input, output| {
        for seed in 0..1500 {
            let block = random_block(
                &mut Rng::with_seed(seed),
                1 + seed as usize % 400,
                [0, 20][seed as usize % 2],
            );
            assert!(
                decode(cpu, &block, input, output) == naive_decompress(&block),
                "{cpu:?} {seed}"
            );
        }
    });
}

#[test]
fn elements_that_take_two_moves_stay_within_their_buffers() {
    let literal = |len: u8| [vec![(len - 1) << 2], noise(len.into(), 4)].concat();
    against_each_guard(|cpu, input, output| {
        // Long copies call for wide moves. Each number of copies shifts the literals after them.
        for (copy_len, copies) in
            [4, 64].into_iter().flat_map(|len| (90..122).map(move |n| (len, n)))
        {
            for last in 1..=60 {
                let mut block = length(3 * 60 + copy_len * copies + u32::from(last));
                block.extend(literal(60).repeat(2));
                block.extend([(copy_len as u8 - 1) << 2 | 2, 100, 0].repeat(copies as usize));
                block.extend([literal(60), literal(last)].concat());
                let expected = naive_decompress(&block).unwrap();
                assert!(decode(cpu, &block, input, output).unwrap() == expected, "{cpu:?}");
            }
        }
    });
}

#[test]
fn a_copy_from_just_before_the_output_is_refused_at_every_distance_into_the_block() {
    against_each_guard(|cpu, input, output| {
        for produced in (1..700).chain((61_000..=65_534).step_by(97)) {
            for (offset, is_valid) in [(produced, true), (produced + 1, false), (0, false)] {
                let [low, high] = (offset as u16).to_le_bytes();
                let mut block = length(produced + 4 + 300);
                block.extend([0, b'a'].repeat(produced as usize));
                block.extend([3 << 2 | 2, low, high]);
                block.extend([0, b'b'].repeat(300));
                assert_eq!(
                    decode(cpu, &block, input, output).is_some(),
                    is_valid,
                    "{cpu:?} {produced}"
                );
            }
        }
    });
}

#[test]
fn a_column_stays_within_its_buffers_wherever_it_ends() {
    against_each_guard(|cpu, input, output| {
        for seed in 0..400 {
            let mut block = column(&mut Rng::with_seed(seed), 600 + seed as usize, 2);
            assert!(
                decode(cpu, &block, input, output) == naive_decompress(&block),
                "{cpu:?} {seed}"
            );
            let declared = crate::decompressed_len(&block).unwrap() as u32;
            block[..5].copy_from_slice(&length(declared - 1 - seed as u32));
            assert_eq!(decode(cpu, &block, input, output), None, "{cpu:?} {seed}");
        }
    });
}
