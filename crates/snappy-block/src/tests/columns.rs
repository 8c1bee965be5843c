//! Blocks that are made for `decode/columns.rs`.

use super::*;

/// A valid block of records that are each a short literal and a copy. `odd` in 256 of them have any
/// lengths and offset, on both sides of every limit.
pub(super) fn column(rng: &mut Rng, records: usize, odd: u8) -> Vec<u8> {
    let period = [8, 8, 12, 16][usize::from(rng.u8(..4))];
    let (mut body, mut produced) =
        ([vec![(period as u8 - 1) << 2], noise(period as usize, 1)].concat(), period);
    for _ in 0..records {
        let literal = rng.u32(1..4);
        let (literal, len, offset) = if rng.u8(..) < odd {
            let farthest = [20, 2000, 60_000][usize::from(rng.u8(..3))];
            (rng.u32(1..11), rng.u32(1..18), rng.u32(1..=produced.min(farthest)))
        } else {
            (literal, period - literal, period)
        };
        body.push((literal as u8 - 1) << 2);
        body.extend(noise(literal as usize, rng.u64(..)));
        if (4..12).contains(&len) && offset < 2048 && rng.u8(..) > odd {
            body.extend([1 | (len as u8 - 4) << 2 | ((offset >> 8) as u8) << 5, offset as u8]);
        } else {
            body.extend([2 | (len as u8 - 1) << 2, offset as u8, (offset >> 8) as u8]);
        }
        produced += literal + len;
    }
    [length(produced), body].concat()
}

#[test]
fn a_whole_or_damaged_column_gets_the_oracles_verdict() {
    let mut refused = 0;
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let whole = column(rng, 1500, [0, 10, 40][seed as usize % 3]);
        let mut damaged = whole.clone();
        damaged[rng.usize(5..whole.len())] ^= 1 << rng.u8(..8);
        refused += usize::from(naive_decompress(&damaged).is_none());
        for block in [whole, damaged] {
            let expected = naive_decompress(&block);
            for path in Path::all() {
                assert!(decompressed(path, &block, 0xaa) == expected, "{path:?} {seed}");
            }
        }
    }
    assert!((100..500).contains(&refused), "both verdicts must be exercised");
}

#[test]
fn a_record_that_reaches_just_before_the_output_is_refused() {
    for records in (600..1400).step_by(37) {
        for (excess, is_valid) in [(0, true), (1, false), (2, false)] {
            let record = [0, b'x', 1 | 3 << 2, 8];
            let [low, high] = (8 + 8 * records as u16 + 1 + excess).to_le_bytes();
            let block = [
                length(8 * (records + 102)),
                [&[7 << 2][..], b"abcdefgh"].concat(),
                record.repeat(records as usize),
                vec![0, b'y', 2 | 6 << 2, low, high],
                record.repeat(100),
            ];
            for path in Path::all() {
                assert_eq!(decompressed(path, &block.concat(), 0).is_some(), is_valid, "{path:?}");
            }
        }
    }
}
