//! The stack that the engine needs. CI also runs this with the engine unoptimised, as it is in a
//! dependent's debug build.

#![cfg(not(target_family = "wasm"))]

use snappy_block::{Level, compress_into, decompress};

#[test]
fn every_level_round_trips_on_a_stack_of_64_kib() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text: String = (0..20_000).map(|_| format!("word{} ", rng.u16(..500))).collect();
    let round_trips = move || {
        for level in [Level::Fastest, Level::Fast, Level::Dense] {
            for len in [100, 1000, 4096, 8192, text.len()] {
                let (plain, mut block) = (&text.as_bytes()[..len], Vec::new());
                compress_into(plain, level, &mut block).unwrap();
                assert!(decompress(&block, len).unwrap() == plain, "{level:?}, {len}");
            }
        }
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(round_trips).unwrap().join().unwrap();
}
