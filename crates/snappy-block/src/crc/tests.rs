//! Each function against the definition.

use super::{POLYNOMIAL, available};
use crate::cpu::Cpu;
use crate::tests::samples::noise;

fn bit_by_bit(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * POLYNOMIAL);
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

#[test]
fn every_length_and_alignment_gives_the_crc_of_the_definition() {
    assert_eq!(bit_by_bit(b"123456789"), 0xe306_9283);
    let (step, longest) = if cfg!(miri) { (149, 8192) } else { (1, 65_536) };
    let bytes = noise(longest + 67, 1);
    for len in (0..2000).step_by(step).chain([4096, longest - 1, longest]) {
        let bytes = &bytes[len % 67..][..len];
        let expected = bit_by_bit(bytes);
        for crc32c in Cpu::available().flat_map(available) {
            assert_eq!(crc32c.of(bytes), expected, "{len} bytes");
        }
    }
}

/// `checks/platforms/cross` traces this test to see which function is chosen.
#[test]
fn the_public_function_has_a_checksum_wherever_the_chosen_path_has_one() {
    let expected = available(Cpu::chosen()).next().map(|_| 0xe306_9283);
    assert_eq!(crate::chunk::accelerated_crc32c(b"123456789"), expected);
}
