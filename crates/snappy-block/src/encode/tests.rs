//! The choices that the search makes, seen through the size of its output. `src/tests/sizes.rs` has the
//! limits that hold for any input.

use fastrand::Rng;

use crate::level::Level;
use crate::paths::{Path, naive_decompress};
use crate::tests::samples::{noise, text};

/// Checks on every path that `input` round-trips, in at most `percent` of snap's size.
fn assert_within(percent: usize, input: &[u8]) {
    let snaps = snap::raw::Encoder::new().compress_vec(input).unwrap().len();
    // The fastest level may be 15% larger than the others.
    let levels = [(Level::Fast, percent), (Level::Dense, percent), (Level::Fastest, percent + 15)];
    for (path, (level, percent)) in Path::all().flat_map(|path| levels.map(|level| (path, level))) {
        let mut block = Vec::new();
        path.compress_into(input, level, &mut block);
        let case = (path, level, input.len(), block.len(), snaps);
        assert!(naive_decompress(&block).unwrap() == input, "{case:?}");
        assert!(block.len() * 100 <= snaps * percent, "{case:?}");
    }
}

/// Lines that differ from each other in a few digits.
fn records(len: usize, seed: u64) -> Vec<u8> {
    let (mut bytes, mut rng) = (Vec::new(), Rng::with_seed(seed));
    while bytes.len() < len {
        let (id, status) = (rng.u32(..5000), rng.u32(200..205));
        bytes.extend(format!("{{\"method\":\"GET\",\"id\":{id},\"status\":{status}}}\n").bytes());
    }
    bytes.truncate(len);
    bytes
}

#[test]
fn a_column_in_which_only_single_words_repeat_gets_the_thorough_search() {
    for distinct in [10, 30, 100, 300, 1000] {
        let (values, mut rng) = (noise(4000, 1), Rng::with_seed(1));
        let words = (0..16_384).map(|_| &values[4 * rng.u32(..distinct) as usize..][..4]);
        let column = words.collect::<Vec<_>>().concat();
        for header in [0, 3] {
            assert_within(115, &[&b"abc"[..header], &column].concat()[..65_536]);
        }
    }
}

#[test]
fn the_search_recovers_after_an_incompressible_start() {
    for start in [100, 1000, 5000, 20_000] {
        assert_within(105, &[noise(start, 2), text(65_536 - start, 2)].concat());
    }
}

#[test]
fn each_search_takes_over_from_the_other_at_any_place() {
    let makers: [fn(usize, u64) -> Vec<u8>; 4] = [text, records, noise, |len, _| vec![0; len]];
    for seed in 0..24 {
        let (mut input, mut rng) = (Vec::new(), Rng::with_seed(seed));
        while input.len() < 60_000 {
            input.extend(makers[rng.u32(..4) as usize](rng.u32(1..20_000) as usize, rng.u64(..)));
        }
        assert_within(106, &input);
    }
}

#[test]
fn a_long_repeat_is_found_after_both_searches_have_run() {
    let start = [records(3000, 4), noise(9000, 4), records(6000, 5)].concat();
    assert_within(103, &[&start[..], &text(20_000, 4), &start].concat());
}

#[test]
fn columns_of_small_numbers_are_little_larger_than_with_snap() {
    let mut rng = Rng::with_seed(6);
    let binary: Vec<u8> =
        (0..8192).flat_map(|_| u64::from(rng.u16(..1000)).to_le_bytes()).collect();
    let decimal: String = (0..16_000).map(|_| format!("{},", rng.u16(..1000))).collect();
    assert_within(107, &binary);
    assert_within(107, decimal.as_bytes());
}

#[test]
fn a_long_run_in_the_midst_of_prose_is_found_although_it_has_no_least_rank() {
    for byte in [0, b' ', 0xff] {
        assert_within(103, &[text(5000, 7), vec![byte; 3000], text(5000, 8)].concat());
    }
}

#[test]
fn columns_of_wide_numbers_are_little_larger_than_with_snap() {
    let mut rng = Rng::with_seed(7);
    for step in [1, 400, 2000, 100_000] {
        let steps: Vec<u64> = (0..8192).map(|_| rng.u64(1..=step)).collect();
        let totals = steps.iter().scan(0, |total, step| {
            *total += step;
            Some(*total)
        });
        let floats = totals.clone().map(|total| (total as f64 / 100.0).to_bits());
        for column in [totals.collect(), floats.collect(), steps.clone()] {
            let bytes: Vec<u8> = column.into_iter().flat_map(u64::to_le_bytes).collect();
            assert_within(107, &bytes);
        }
    }
}

#[test]
fn small_records_of_numbers_are_no_larger_than_with_snap() {
    let mut rng = Rng::with_seed(8);
    let record = |id: u64| [&id.to_le_bytes()[..], &rng.u16(..200).to_le_bytes()].concat();
    assert_within(103, &(0..6000).flat_map(record).collect::<Vec<_>>());
}

#[test]
fn columns_that_count_up_are_no_larger_than_with_snap() {
    for step in [20, 2000] {
        let numbers = (0..8192).map(|index| 1_000_000 + index * step);
        let lines: String = numbers.clone().map(|number| format!("{number}\n")).collect();
        let names: String = numbers.map(|number| format!("\x08\0\0\0u{number}")).collect();
        assert_within(103, lines.as_bytes());
        assert_within(103, names.as_bytes());
    }
}

#[test]
fn a_small_alphabet_is_little_larger_than_with_snap() {
    for seed in 0..8 {
        let mut rng = Rng::with_seed(seed);
        assert_within(115, &Vec::from_iter((0..65_536).map(|_| b"ACGT"[rng.usize(..4)])));
    }
}

#[test]
fn text_is_never_taken_for_incompressible() {
    let prose = text(1 << 19, 1);
    for start in (0..prose.len() - 16_384).step_by(2999) {
        assert_within(110, &prose[start..][..16_384]);
    }
}

#[test]
fn quiet_audio_is_not_taken_for_noise() {
    let mut rng = Rng::with_seed(9);
    let mut sample = || (0..12).map(|_| rng.i16(-9..=9)).sum::<i16>().to_le_bytes();
    assert_within(108, &Vec::from_iter((0..131_072).flat_map(|_| sample())));
}

#[test]
fn short_lines_that_repeat_as_a_whole_are_no_larger_than_with_snap() {
    let lines: String = (1..=300).map(|line| format!("line {line}\n")).collect();
    assert_within(103, lines.repeat(50).as_bytes());
}

#[test]
fn data_that_is_mostly_zeros_is_little_larger_than_with_snap() {
    for seed in 0..4 {
        let mut rng = Rng::with_seed(seed);
        let sparse = (0..65_536).map(|_| if rng.u8(..4) == 0 { rng.u8(..) } else { 0 });
        assert_within(105, &Vec::from_iter(sparse));
    }
}

/// Four digits often match by chance. Taking every such match saves 3%, in twenty times the time.
#[test]
fn chance_matches_in_hexadecimal_text_do_not_end_the_skipping() {
    for (seed, path) in (0..20).flat_map(|seed| Path::all().map(move |path| (seed, path))) {
        let digits: String = noise(32_768, seed).iter().map(|byte| format!("{byte:02x}")).collect();
        let mut block = Vec::new();
        path.compress_into(digits.as_bytes(), Level::Fast, &mut block);
        assert!(block.len() + 100 > digits.len(), "{path:?} {seed}: {}", block.len());
    }
}
