//! Raw blocks.

use std::collections::HashSet;
use std::mem::discriminant;

use crate::compare;
use crate::samples::{self, for_seeds};

#[test]
fn good_blocks_pass_both_ways() {
    for_seeds(300, |rng| {
        let plain = samples::plain_up_to(rng, 18);
        compare::compress(&plain);
        compare::decompress(&samples::block(&plain));
    });
}

#[test]
fn a_block_cut_anywhere_gets_the_same_error() {
    for_seeds(40, |rng| {
        let block = samples::block(&samples::plain_up_to(rng, 11));
        (0..block.len()).for_each(|len| compare::decompress(&block[..len]));
    });
}

#[test]
fn damaged_blocks_get_the_same_errors() {
    let variants = std::cell::RefCell::new(HashSet::new());
    for_seeds(10_000, |rng| {
        let mut block = samples::block(&samples::plain_up_to(rng, 12));
        samples::damage(rng, &mut block);
        compare::decompress(&block);
        let error = snap::raw::Decoder::new().decompress(&block, &mut [0; 1 << 12]).err();
        variants.borrow_mut().extend(error.as_ref().map(discriminant));
    });
    // All but `TooBig`, which takes a length of five bytes.
    assert!(variants.borrow().len() >= 8);
}

#[test]
fn every_tag_gets_the_same_verdict_with_any_operand_and_room() {
    for tag in 0..=u8::MAX {
        for operand in [[0; 4], [1, 0, 0, 0], [2, 0, 0, 0], [3, 0, 0, 0], [0, 1, 0, 0], [0xff; 4]] {
            for declared in [2, 3, 4, 6, 66] {
                let block = [&[declared, 4, b'a', b'b', tag][..], &operand, b"cd"].concat();
                (5..=block.len()).for_each(|len| compare::decompress(&block[..len]));
            }
        }
    }
}

#[test]
fn lengths_of_any_width_get_the_same_verdict() {
    for width in 0..12 {
        for filler in [0x80, 0xff] {
            for end in [&[][..], &[0], &[1], &[0x0f], &[0x10], &[0x7f], &[0, 0, b'a']] {
                compare::decompress(&[&vec![filler; width], end].concat());
            }
        }
    }
}

#[test]
fn the_bound_turns_to_zero_at_the_same_length() {
    let edges = [3_681_400_511, u32::MAX as usize - 1, usize::MAX - 1];
    for len in (0..100).chain(edges.into_iter().flat_map(|len| len - 1..=len + 1)) {
        assert_eq!(snap::raw::max_compress_len(len), original::raw::max_compress_len(len), "{len}");
    }
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn input_past_the_bound_gets_the_same_error() {
    // Its pages are never touched, so it takes no memory.
    let plain = vec![0; 3_681_400_512];
    let (mut ours, mut original) = (snap::raw::Encoder::new(), original::raw::Encoder::new());
    compare::same(ours.compress(&plain, &mut []), original.compress(&plain, &mut []));
    compare::same(ours.compress_vec(&plain).err(), original.compress_vec(&plain).err());
}
