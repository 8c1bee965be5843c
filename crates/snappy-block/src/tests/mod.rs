//! The engine on every path that this machine has, against the oracle and against snap.

mod columns;
mod dense;
mod errors;
mod families;
#[cfg(unix)]
mod guard_pages;
pub(crate) mod samples;
mod sizes;
mod small;
mod survey;

use fastrand::Rng;

use self::samples::{mixed, noise, text};
use super::paths::{Path, naive_decompress};
use super::*;

const LEVELS: [Level; 3] = [Level::Fastest, Level::Fast, Level::Dense];

fn compressed(path: Path, input: &[u8], level: Level) -> Vec<u8> {
    let mut block = Vec::new();
    path.compress_into(input, level, &mut block);
    block
}

/// Decodes into memory that is full of `old`, with that many such bytes after the block too. Checks
/// that an error appends nothing, and that a slice gets the same and is untouched past the
/// contents.
fn decompressed(path: Path, block: &[u8], old: u8) -> Option<Vec<u8>> {
    let mut output = vec![old; 1 << 17];
    output.truncate(3);
    let outcome =
        path.decompress_into(&[block, &vec![old; old.into()]].concat(), block.len(), &mut output);
    assert!(output[..3] == [old; 3] && (outcome.is_ok() || output.len() == 3));
    let plain = outcome.ok().map(|()| output.split_off(3));

    let declared = decompressed_len(block).unwrap_or(0).min(1 << 22);
    let mut slice = vec![old; declared + 600];
    let written = path.decompress_to_slice(block, &mut slice).ok();
    assert!(
        written.map(|len| &slice[..len]) == plain.as_deref() && slice[declared..] == [old; 600]
    );
    plain
}

fn assert_round_trips(input: &[u8]) {
    let snaps = snap::raw::Encoder::new().compress_vec(input).unwrap();
    for path in Path::all() {
        assert!(decompressed(path, &snaps, 0).unwrap() == input, "{path:?}, {} bytes", input.len());
        for level in LEVELS {
            let (ours, case) = (compressed(path, input, level), (path, level, input.len()));
            assert!(snap::raw::Decoder::new().decompress_vec(&ours).unwrap() == input, "{case:?}");
            assert!(decompressed(path, &ours, 0).unwrap() == input, "{case:?}");
        }
    }
}

/// A valid block of elements of every kind, wasteful ones included. `uncommon` in 256 are.
pub(crate) fn random_block(rng: &mut Rng, elements: usize, uncommon: u8) -> Vec<u8> {
    let (mut body, mut produced) = (Vec::new(), 0_u32);
    let max_len = [8, 24, 60][usize::from(rng.u8(..3))];
    for _ in 0..elements {
        let (len, is_uncommon) = (rng.u32(1..=max_len), rng.u8(..) < uncommon);
        let scale = rng.u32(..17);
        let offset = rng.u32(1..=produced.clamp(1, (2 << scale) - 1));
        produced += match rng.u8(..4) {
            kind if kind == 0 || produced == 0 => {
                let (len, width) =
                    if is_uncommon { (rng.u32(1..=256), rng.u8(1..=4)) } else { (len, 0) };
                body.push(if is_uncommon { 59 + width } else { len as u8 - 1 } << 2);
                body.extend(&(len - 1).to_le_bytes()[..width.into()]);
                body.extend(noise(len as usize, rng.u64(..)));
                len
            }
            1 if offset < 2048 => {
                body.extend([1 | (len as u8 % 8) << 2 | ((offset >> 8) as u8) << 5, offset as u8]);
                4 + len % 8
            }
            _ => {
                let (kind, width) = if is_uncommon || offset > 0xffff { (3, 4) } else { (2, 2) };
                let (len, times) = if rng.u8(..) < 4 { (64, rng.u32(1..40)) } else { (len, 1) };
                for _ in 0..times {
                    body.push(kind | (len as u8 - 1) << 2);
                    body.extend(&offset.to_le_bytes()[..width]);
                }
                len * times
            }
        };
    }
    [length(produced), body].concat()
}

/// A block's length, always in five bytes.
fn length(len: u32) -> Vec<u8> {
    (0..5).map(|digit| (len >> (7 * digit)) as u8 & 0x7f | u8::from(digit < 4) << 7).collect()
}

#[test]
fn every_short_length_round_trips() {
    for len in 0..700 {
        assert_round_trips(&text(len, len as u64));
        assert_round_trips(&vec![0; len]);
    }
}

#[test]
fn lengths_around_each_boundary_round_trip() {
    for boundary in [4096, 8192, 32_768, 65_536, 131_072] {
        for len in (boundary - 3..boundary + 4).chain([boundary - 129, boundary + 127]) {
            for input in [text(len, 1), noise(len, 2), vec![7; len], mixed(len, len as u64)] {
                assert_round_trips(&input);
            }
        }
    }
}

#[test]
fn mixed_data_round_trips() {
    for seed in 0..150 {
        assert_round_trips(&mixed(Rng::with_seed(seed).u32(..200_000) as usize, seed));
    }
}

#[test]
fn every_period_round_trips_and_shrinks() {
    for period in 1..=130 {
        let input: Vec<u8> = noise(period, 3).into_iter().cycle().take(9000 + period).collect();
        assert_round_trips(&input);
        assert!(compress(&input).unwrap().len() < 700, "period {period}");
    }
}

#[test]
fn a_match_that_runs_from_dense_text_to_the_very_end_round_trips() {
    for tail in (4..400).step_by(7) {
        let mut input = text(65_536 - tail, 4);
        input.extend_from_within(1000..1000 + tail);
        assert_round_trips(&input);
    }
}

#[test]
fn the_output_does_not_depend_on_what_the_thread_compressed_before() {
    for (path, level) in Path::all().flat_map(|path| LEVELS.map(|level| (path, level))) {
        for seed in 0..20 {
            let input = mixed(65_536, seed);
            let fresh =
                std::thread::scope(|scope| scope.spawn(|| compressed(path, &input, level)).join());
            compressed(path, &text(65_536, seed), Level::Dense);
            assert!(compressed(path, &input, level) == fresh.unwrap(), "{path:?} {level:?} {seed}");
        }
    }
}

#[test]
fn text_is_no_larger_than_snaps_and_the_dense_level_is_smaller_still() {
    let input = text(300_000, 5);
    let snaps = snap::raw::Encoder::new().compress_vec(&input).unwrap().len();
    for path in Path::all() {
        let [fastest, fast, dense] = LEVELS.map(|level| compressed(path, &input, level).len());
        assert!(fast <= snaps && dense < fast, "{path:?}: {snaps} {fast} {dense}");
        assert!(dense <= snaps * 92 / 100, "{path:?}: {snaps} {dense}");
        assert!(fastest <= snaps * 115 / 100, "{path:?}: {snaps} {fastest}");
    }
}

/// In `checks/platforms`, `cross` runs this on other targets, and `wasm` has the same check.
#[test]
fn the_dense_level_gives_the_same_bytes_on_every_path_and_target() {
    for path in Path::all() {
        let digest = dense::digest(|input| compressed(path, input, Level::Dense));
        assert_eq!(digest, dense::DIGEST, "{path:?}");
    }
}

#[test]
fn any_legal_block_decodes_as_the_oracle_says() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let elements = rng.u32(..if seed % 10 == 0 { 20_000 } else { 1500 }) as usize;
        let block = random_block(rng, elements, [0, 1, 30][seed as usize % 3]);
        let expected = naive_decompress(&block).unwrap();
        for path in Path::all() {
            assert!(decompressed(path, &block, 0xaa).unwrap() == expected, "{path:?} {seed}");
        }
    }
}

#[test]
fn a_damaged_block_gets_the_oracles_verdict_and_shows_no_old_memory() {
    let mut accepted = 0;
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let elements = rng.u32(1..600) as usize;
        let mut block = random_block(rng, elements, 1);
        let at = rng.u32(..block.len() as u32) as usize;
        match seed % 4 {
            0 => block.truncate(at),
            1 => block[at] = 0,
            _ => block[at] ^= 1 << rng.u8(..8),
        }
        let expected = naive_decompress(&block);
        accepted += usize::from(expected.is_some());
        for (path, old) in Path::all().flat_map(|path| [(path, 0x00), (path, 0x09), (path, 0xff)]) {
            assert!(decompressed(path, &block, old) == expected, "{path:?} {seed}");
        }
    }
    assert!((300..2700).contains(&accepted), "both verdicts must be exercised");
}

#[test]
fn long_repeats_of_every_period_decode_after_any_amount_of_output() {
    for (period, before) in
        (1..=70).flat_map(|period| [0, 9, 400].map(|more| (period, period + more)))
    {
        let mut body: Vec<u8> = noise(before, 1).into_iter().flat_map(|byte| [0, byte]).collect();
        body.extend([63 << 2 | 2, period as u8, 0].repeat(700));
        let block = [length(before as u32 + 700 * 64), body].concat();
        let expected = naive_decompress(&block).unwrap();
        for path in Path::all() {
            assert!(decompressed(path, &block, 0xaa).unwrap() == expected, "{path:?} {period}");
        }
    }
}

/// The vector loops hand such blocks to the serial loop, which hands them back.
#[test]
fn stretches_of_long_literals_among_short_elements_decode() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let mut input = Vec::new();
        while input.len() < 60_000 {
            for _ in 0..rng.u32(..300) {
                input.extend([&b"key: "[..], &noise(rng.usize(20..55), rng.u64(..))].concat());
            }
            input.extend(text(rng.usize(..8000), seed));
        }
        assert_round_trips(&input);
    }
}

/// As in a stream, where the next chunks follow. These bytes read as elements, and there is room for
/// what they would give.
#[test]
fn no_loop_decodes_past_the_end_of_a_valid_block() {
    let rng = &mut Rng::with_seed(1);
    for elements in (1..1500).step_by(7) {
        let uncommon = [0, 0, 8][elements % 3];
        let runs: Vec<u8> =
            (0..elements).flat_map(|_| vec![rng.u8(..); rng.usize(1..30)]).collect();
        let of_runs = snap::raw::Encoder::new().compress_vec(&runs).unwrap();
        for block in [random_block(rng, elements, uncommon), of_runs] {
            let (expected, stream) = (naive_decompress(&block), [&block, &[0; 2048][..]].concat());
            for path in Path::all() {
                let mut output = Vec::with_capacity(1 << 18);
                let outcome = path.decompress_into(&stream, block.len(), &mut output);
                assert!(outcome.ok().map(|()| output) == expected, "{path:?}, {elements} elements");
            }
        }
    }
}
