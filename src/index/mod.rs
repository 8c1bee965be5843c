//! The seek index of Go's S2: the body of a skippable chunk at the end of a stream.
//! `docs/formats.md` has the layout.

mod checkpoints;

use bytes::{BufMut, BytesMut};

pub(crate) use self::checkpoints::Checkpoints;

/// The chunk's header is not dealt with here, but the trailer counts it.
const HEADER_LEN: usize = 4;
const OPENING: &[u8] = b"s2idx\0";
const CLOSING: &[u8] = b"\0xdi2s";
/// The chunk's size and the closing signature.
pub(crate) const TRAILER_LEN: usize = 4 + CLOSING.len();
const MAX_ENTRIES: usize = (1 << 16) - 1;
const MAX_NUMBER_LEN: usize = 10;
/// The largest index chunk that can be valid.
pub(crate) const MAX_SIZE: usize = 64 + 2 * MAX_NUMBER_LEN * MAX_ENTRIES;

/// An index that is consistent in itself. Whether it fits a stream is for its user to check.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Index {
    pub(crate) plain_len: u64,
    /// The size of the stream before the index, if the writer knew it.
    pub(crate) stream_size: Option<u64>,
    /// Ascending in both offsets, and within the sizes above.
    pub(crate) entries: Vec<Entry>,
}

/// Where a chunk starts, in the stream and in the plain data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) offset: u64,
    pub(crate) plain: u64,
}

impl Index {
    pub(crate) fn parse(body: &[u8]) -> Option<Self> {
        size_in_trailer(body).filter(|&size| size == HEADER_LEN + body.len())?;
        let input = &mut body[..body.len() - TRAILER_LEN].strip_prefix(OPENING)?;
        let plain_len = u64::try_from(read_number(input)?).ok()?;
        let stream_size = match read_number(input)? {
            -1 => None,
            size => Some(u64::try_from(size).ok()?),
        };
        let block_len = read_number(input).filter(|&len| len >= 0)?;
        let count = usize::try_from(read_number(input)?).ok()?;
        let has_plain_offsets = read_byte(input).filter(|&flag| flag <= 1)? == 1;
        // Each entry takes a byte at least, so a short chunk cannot ask for much memory.
        if count > MAX_ENTRIES.min(input.len()) {
            return None;
        }

        let mut entries = vec![Entry::default(); count];
        let mut previous = None;
        for entry in &mut entries {
            let stored = if has_plain_offsets { read_number(input)? } else { 0 };
            entry.plain =
                follow(previous, block_len, stored).filter(|&plain| plain <= plain_len)?;
            previous = Some(entry.plain);
        }
        let (mut previous, mut guess) = (None, block_len / 2);
        for entry in &mut entries {
            let stored = read_number(input)?;
            entry.offset = follow(previous, guess, stored)
                .filter(|&offset| stream_size.is_none_or(|size| offset <= size))?;
            if previous.is_some() {
                guess = guess.checked_add(stored / 2)?;
            }
            previous = Some(entry.offset);
        }
        input.is_empty().then_some(Self { plain_len, stream_size, entries })
    }
}

/// The size of the index chunk that `tail` is the end of, if it ends like one.
pub(crate) fn size_in_trailer(tail: &[u8]) -> Option<usize> {
    let size = u32::from_le_bytes(*tail.strip_suffix(CLOSING)?.last_chunk()?) as usize;
    (TRAILER_LEN..=MAX_SIZE).contains(&size).then_some(size)
}

/// The index for a stream of `stream_size` bytes that holds `plain_len`.
pub(crate) fn write(
    checkpoints: &Checkpoints<Entry>,
    plain_len: u64,
    stream_size: u64,
) -> BytesMut {
    let (entries, block_len) = (checkpoints.all(), checkpoints.spacing() as i64);
    let mut body = BytesMut::from(OPENING);
    for number in [plain_len as i64, stream_size as i64, block_len, entries.len() as i64] {
        write_number(number, &mut body);
    }

    let is_regular =
        (0..).zip(entries).all(|(index, entry)| entry.plain == index * checkpoints.spacing());
    body.put_u8((!is_regular).into());
    if !is_regular {
        let mut expected = 0;
        for entry in entries {
            write_number(entry.plain as i64 - expected, &mut body);
            expected = entry.plain as i64 + block_len;
        }
    }
    let (mut expected, mut guess) = (0, block_len / 2);
    for (index, entry) in entries.iter().enumerate() {
        let stored = entry.offset as i64 - expected;
        write_number(stored, &mut body);
        if index > 0 {
            guess += stored / 2;
        }
        expected = entry.offset as i64 + guess;
    }

    body.put_u32_le((HEADER_LEN + body.len() + TRAILER_LEN) as u32);
    body.put_slice(CLOSING);
    body
}

/// The first offset is stored as it is, and each later one as its distance from a prediction.
fn follow(previous: Option<u64>, predicted_step: i64, stored: i64) -> Option<u64> {
    let Some(previous) = previous else {
        return stored.try_into().ok();
    };
    let step = predicted_step.checked_add(stored).filter(|&step| step > 0)?;
    Some(step.checked_add_unsigned(previous)? as u64)
}

fn read_byte(input: &mut &[u8]) -> Option<u8> {
    let byte;
    (byte, *input) = input.split_first()?;
    Some(*byte)
}

/// A zigzag varint.
fn read_number(input: &mut &[u8]) -> Option<i64> {
    let mut zigzag = 0_u128;
    for shift in (0..MAX_NUMBER_LEN).map(|index| 7 * index) {
        let byte = read_byte(input)?;
        zigzag |= u128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            let zigzag = u64::try_from(zigzag).ok()?;
            return Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64));
        }
    }
    None
}

fn write_number(number: i64, output: &mut BytesMut) {
    let mut zigzag = (number << 1 ^ number >> 63) as u64;
    while zigzag >= 0x80 {
        output.put_u8(zigzag as u8 | 0x80);
        zigzag >>= 7;
    }
    output.put_u8(zigzag as u8);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::checkpoints::MAX_CHECKPOINTS;

    fn checkpoints_of(chunks: impl Iterator<Item = (u64, u64)>) -> (Checkpoints<Entry>, Entry) {
        let mut checkpoints = Checkpoints::new();
        let mut at = Entry { offset: 10, plain: 0 };
        for (size, plain_len) in chunks {
            checkpoints.offer(at.plain, at);
            at.offset += size;
            at.plain += plain_len;
        }
        (checkpoints, at)
    }

    #[test]
    fn an_index_of_any_stream_is_small_and_reads_back() {
        let regular = checkpoints_of((0..100).map(|chunk| (900 + chunk * 7 % 50, 1 << 16)));
        let terabytes =
            checkpoints_of((0..3_000_000).map(|chunk| (1 + chunk * 7919 % 4_000_000, 1_500_001)));
        let wild = checkpoints_of(
            (0..5000).map(|chunk| (1 << (chunk * 7 % 50), 1 << (20 + chunk * 11 % 30))),
        );
        for (checkpoints, end) in [checkpoints_of([].into_iter()), regular, terabytes, wild] {
            assert!(checkpoints.all().len() <= MAX_CHECKPOINTS);
            let body = write(&checkpoints, end.plain, end.offset);
            assert!(body.len() <= 1 << 16);
            let expected = Index {
                plain_len: end.plain,
                stream_size: Some(end.offset),
                entries: checkpoints.all().to_vec(),
            };
            assert_eq!(Index::parse(&body), Some(expected));
        }
    }

    #[test]
    fn extreme_numbers_survive_and_overlong_ones_are_refused() {
        for number in [0, 1, -1, 63, -64, 64, i64::MAX, i64::MIN] {
            let mut bytes = BytesMut::new();
            write_number(number, &mut bytes);
            assert_eq!(read_number(&mut &bytes[..]), Some(number));
        }
        assert_eq!(read_number(&mut &[0xff; 11][..]), None);
        assert_eq!(read_number(&mut &b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02"[..]), None);
    }
}
