//! The NEON links against the format's parser.

use super::{GROUP, LinkGroup, LinkKernels};
use crate::cpu::neon::Neon;
use crate::format::{self, Element};

#[test]
fn every_tag_is_linked_as_the_parser_reads_it() {
    const FIRST: u16 = 992;

    let operands = (0..=66).chain([127, 128, 255, 256, 257, 0x7f00, 0x8000, 0x8001, 0xffff_u16]);
    for (operand, tag) in operands.flat_map(|operand| (0..=255).map(move |tag| (operand, tag))) {
        let (mut bytes, at) = ([0xee; 128], (usize::from(operand) + usize::from(tag)) % GROUP);
        bytes[at] = tag;
        bytes[at + 1..][..2].copy_from_slice(&operand.to_le_bytes());
        let expected = format::split_element(&bytes[at..]).filter(|_| format::is_common(tag));
        let expected = expected.and_then(|(element, rest)| {
            let next = usize::from(FIRST) + bytes.len() - rest.len();
            match element {
                Element::Literal(literal) => Some([next, 0, literal.len()]),
                Element::Copy { offset, len } => (offset >= len).then_some([next, offset, len]),
            }
        });
        let LinkGroup { next, offsets, lens } = Neon.link(bytes.first_chunk().unwrap(), FIRST);
        let linked =
            (next[at] != 0).then(|| [next[at], offsets[at], lens[at].into()].map(usize::from));
        assert_eq!(linked, expected, "tag {tag:#x}, operand {operand}");
    }
}
