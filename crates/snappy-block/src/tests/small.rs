//! Cases that are small enough for Miri, which `checks/platforms/miri` runs. Every buffer is a new
//! allocation, so that Miri sees any access outside it, and any read of a byte that was never written.

use super::*;

/// Decodes into a new `Vec` and into a slice of the declared length, which must agree.
fn decode(path: Path, block: &[u8]) -> Option<Vec<u8>> {
    let (block, mut output) = (Box::<[u8]>::from(block), Vec::new());
    let plain = path.decompress_into(&block, block.len(), &mut output).ok().map(|()| output);
    let mut slice = vec![0; decompressed_len(&block).unwrap_or(0).min(1 << 16)];
    let written = path.decompress_to_slice(&block, &mut slice).ok();
    assert!(written.map(|len| &slice[..len]) == plain.as_deref(), "{path:?}");
    plain
}

fn assert_round_trips(input: &[u8]) {
    let input = Box::<[u8]>::from(input);
    for (path, level) in Path::all().flat_map(|path| LEVELS.map(|level| (path, level))) {
        let (block, case) = (compressed(path, &input, level), (path, level, input.len()));
        let mut slice = vec![0; block.len()];
        assert_eq!(path.compress_to_slice(&input, level, &mut slice), Ok(block.len()), "{case:?}");
        assert!(slice == block && decode(path, &block).unwrap() == *input, "{case:?}");
    }
}

#[test]
fn short_inputs_round_trip() {
    for kind in [text(300, 1), noise(300, 2), vec![0; 300]] {
        for len in [0, 1, 17, 65, 300] {
            assert_round_trips(&kind[..len]);
        }
    }
}

#[test]
fn inputs_that_are_long_enough_for_the_vector_loops_round_trip() {
    assert_round_trips(&text(9000, 3));
    assert_round_trips(&[noise(1500, 4), b"abc".repeat(500), mixed(2000, 5)].concat());
}

#[test]
fn whole_and_damaged_blocks_get_the_oracles_verdict() {
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let whole = random_block(rng, 300, [0, 30][seed as usize % 2]);
        let (mut flipped, at) = (whole.clone(), rng.usize(5..whole.len()));
        flipped[at] ^= 1 << rng.u8(..8);
        for block in [&whole[..], &whole[..at], &flipped] {
            let expected = naive_decompress(block);
            for path in Path::all() {
                assert!(decode(path, block) == expected, "{path:?} {seed}");
            }
        }
    }
}

#[test]
fn a_column_decodes() {
    let block = columns::column(&mut Rng::with_seed(1), 1200, 2);
    for path in Path::all() {
        assert!(decode(path, &block) == naive_decompress(&block), "{path:?}");
    }
}
