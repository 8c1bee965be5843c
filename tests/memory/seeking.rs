//! The seeking reader's buffers, for each way of moving through a file.

use std::io::{Cursor, SeekFrom};

use super::*;

pub(super) fn only_a_check_or_reading_backwards_keeps_a_segment() {
    let (plain, mut rng) = (noise(6 * MIB, 9), fastrand::Rng::with_seed(1));
    let forwards: Vec<_> = (0..plain.len() - KIB).step_by(50_000).collect();
    let backwards: Vec<_> = forwards.iter().copied().rev().collect();
    let long_steps_back: Vec<_> = backwards.iter().copied().step_by(7).collect();
    let lookups: Vec<_> = (0..20).map(|_| rng.usize(..plain.len() - KIB)).collect();
    for index in [false, true] {
        let (mut file, config) = (Vec::new(), Config::new().index(index));
        block_on(snappy_codec::compress(&mut &plain[..], &mut file, config)).unwrap();
        for (offsets, keeps) in
            [(&forwards, index), (&lookups, index), (&long_steps_back, index), (&backwards, true)]
        {
            let (_, usage) = run(async || {
                let mut reader = SnappySeekReader::new(Cursor::new(&file));
                for &offset in offsets {
                    reader.seek(SeekFrom::Start(offset as u64)).await.unwrap();
                    reader.read_exact(&mut [0; KIB]).await.unwrap();
                }
            });
            assert!(usage.peak < if keeps { 1536 * KIB } else { 300 * KIB }, "{index}: {usage:?}");
        }
    }
}
