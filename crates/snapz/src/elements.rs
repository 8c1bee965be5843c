//! Follows the elements of what may be a raw block, to give up a wrong guess before the input ends.
//!
//! The library decodes only whole blocks, and its errors do not tell a block that is wrong from one
//! that has more to come.

use std::cmp::Ordering;

use snappy_block::lookalike::Element;
use snappy_codec::block;

const MAX_HEADER_LEN: usize = 5;
/// Other data does not have this many valid copies by chance, and to follow a whole block takes
/// longer than to decode it.
const CONVINCING_COPIES: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The bytes so far are a whole block.
    Whole,
    /// They are the start of one.
    Partial,
    /// So many elements are valid that it is a block, although it may be damaged further on.
    Convincing,
    Contradicted,
}

pub(crate) struct Elements {
    /// The most bytes that the block can take.
    max_size: u64,
    /// Where the next element starts. After a literal, that may be beyond the bytes so far.
    next: u64,
    produced: u64,
    /// A copy with the last one's offset does not count, as a run of one byte reads as such copies.
    copies: usize,
    last_offset: u64,
}

impl Elements {
    pub(crate) fn within(max_size: u64) -> Self {
        Self { max_size, next: 0, produced: 0, copies: 0, last_offset: 0 }
    }

    /// Each call must be given the bytes of the last, and may be given more.
    pub(crate) fn check(&mut self, block: &[u8]) -> Verdict {
        let Ok(declared) = block::decompressed_len(block).map(|len| len as u64) else {
            let is_over = block.len() >= MAX_HEADER_LEN || block.len() as u64 >= self.max_size;
            return if is_over { Verdict::Contradicted } else { Verdict::Partial };
        };
        let header_len = block.iter().take_while(|&&byte| byte >= 0x80).count() + 1;
        self.next = self.next.max(header_len as u64);
        while self.produced < declared && self.next < self.max_size {
            if self.copies == CONVINCING_COPIES {
                return Verdict::Convincing;
            }
            let rest = usize::try_from(self.next).ok().and_then(|next| block.get(next..));
            let Some(element) = rest.and_then(Element::first_of) else {
                let is_over = block.len() as u64 >= self.max_size;
                return if is_over { Verdict::Contradicted } else { Verdict::Partial };
            };
            if let Some(offset) = element.offset {
                if offset == 0 || offset > self.produced {
                    return Verdict::Contradicted;
                }
                self.copies += usize::from(offset != self.last_offset);
                self.last_offset = offset;
            }
            self.next += element.size;
            self.produced += element.plain_len;
        }
        match self.next.cmp(&(block.len() as u64)) {
            _ if self.produced != declared || self.next > self.max_size => Verdict::Contradicted,
            Ordering::Less => Verdict::Contradicted,
            Ordering::Equal => Verdict::Whole,
            Ordering::Greater => Verdict::Partial,
        }
    }

    /// The same, for a block that must take exactly `max_size` bytes, at the start of `input`.
    pub(crate) fn check_sized(&mut self, input: &[u8]) -> Verdict {
        let len = usize::try_from(self.max_size).map_or(input.len(), |size| size.min(input.len()));
        match self.check(&input[..len]) {
            Verdict::Whole if self.next < self.max_size => Verdict::Contradicted,
            verdict => verdict,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_decoder_on_every_block_with_one_byte_changed_and_on_every_start() {
        let literal: Vec<u8> = (0..70).collect();
        let copies = b"\x05\x09\x0e\x46\x00\x0b\x03\x00\x00\x00\x04ab";
        let good = [&b"\x54\xf0\x45"[..], &literal, copies].concat();
        assert_eq!(block::decompress(&good, usize::MAX).unwrap().len(), 0x54);
        for (at, byte) in (0..good.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut block = good.clone();
            block[at] = byte;
            let is_valid = block::decompress(&block, usize::MAX).is_ok();
            let mut elements = Elements::within(block.len() as u64);
            let mut verdicts = (0..=block.len()).map(|len| elements.check_sized(&block[..len]));
            let first = verdicts.find(|&verdict| verdict != Verdict::Partial);
            let expected = if is_valid { Verdict::Whole } else { Verdict::Contradicted };
            assert!(first == Some(expected), "{at} {byte}");
        }
    }
}
