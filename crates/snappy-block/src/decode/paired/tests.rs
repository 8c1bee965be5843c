//! The links against the format's parser.

use fastrand::Rng;

use super::links::{GROUP, LITERAL_PIECE, SingleLinks, link, pair};
use crate::cpu::avx2::Avx2;
use crate::format::{self, Element};
use crate::memory::load;

/// The size, pairable size, first length, last length and offset of the first element's link.
fn expected_link(bytes: &[u8], width: usize) -> Option<[usize; 5]> {
    let (element, rest) = format::split_element(bytes).filter(|_| format::is_common(bytes[0]))?;
    let (len, offset, width) = match element {
        Element::Literal(literal) => (literal.len(), 0, LITERAL_PIECE.into()),
        Element::Copy { offset, len } if offset >= len.min(width) => (len, offset, width),
        Element::Copy { .. } => return None,
    };
    let (size, first_len) = (bytes.len() - rest.len(), len.saturating_sub(width));
    Some([size, if first_len == 0 { size } else { 0 }, first_len, len - first_len, offset])
}

fn assert_links_every_element<const WIDTH: usize>(isa: Avx2) {
    let operands = (0..=66).chain([127, 128, 255, 256, 257, 0x7f00, 0x8000, 0x8001, 0xffff_u16]);
    for (operand, tag) in operands.flat_map(|operand| (0..=255).map(move |tag| (operand, tag))) {
        let (mut bytes, at) = ([0xee; 128], (usize::from(operand) + usize::from(tag)) % GROUP);
        bytes[at] = tag;
        bytes[at + 1..][..2].copy_from_slice(&operand.to_le_bytes());
        let SingleLinks { sizes, pairable_sizes, first_lens, last_lens, offsets } =
            link::<WIDTH>(isa, bytes.first_chunk().unwrap());
        let [size, pairable_size, first_len, last_len] =
            [sizes, pairable_sizes, first_lens, last_lens].map(|field| usize::from(field[at]));
        let found = [size, pairable_size, first_len, last_len, offsets[at].into()];
        let found = (size != 0 || pairable_size != 0).then_some(found);
        assert_eq!(found, expected_link(&bytes[at..], WIDTH), "tag {tag:#x}, operand {operand}");
    }
}

#[test]
fn every_tag_is_linked_as_the_parser_reads_it() {
    let Some(isa) = Avx2::detect() else { return };
    assert_links_every_element::<32>(isa);
    assert_links_every_element::<64>(isa);
}

#[test]
fn two_short_elements_that_start_close_together_share_a_link() {
    let Some(isa) = Avx2::detect() else { return };
    let (mut rng, mut pairs) = (Rng::with_seed(1), 0);
    for _ in 0..200 {
        let bytes: [u8; 2 * GROUP + 2] = std::array::from_fn(|_| rng.u8(..));
        let [single, next] =
            [0, GROUP].map(|at| link::<32>(isa, bytes[at..].first_chunk().unwrap()));
        let pairable = [single.pairable_sizes, next.pairable_sizes].concat();
        let last_lens = single.last_lens;
        let (mut sizes, mut first_lens) = (load(&single.sizes), load(&single.first_lens));
        let both = [load(&pairable), load(&pairable[16..])];
        let distances = pair(isa, &mut sizes, &mut first_lens, load(&last_lens), both);
        let [sizes, first_lens, distances]: [[u8; GROUP]; 3] =
            load(&[sizes, first_lens, distances]);
        for at in 0..GROUP {
            let second = at + usize::from(pairable[at]);
            let expected = if second > at && second / 16 <= at / 16 + 1 && pairable[second] != 0 {
                pairs += 1;
                [pairable[at] + pairable[second], last_lens[at], pairable[at]]
            } else {
                [single.sizes[at], single.first_lens[at], 0]
            };
            assert_eq!([sizes[at], first_lens[at], distances[at]], expected, "{bytes:?} at {at}");
        }
    }
    assert!(pairs > 1000, "only {pairs} pairs were exercised");
}
