//! Raw blocks, from the size of a short message to that of a Parquet page: no framing and no checksum.

use harness::{KIB, MIB, Set, heading};
use snappy_codec::Level;

use crate::duel::{self, Ours, blocks_of};
use crate::framing::{Raw, Reference, Snap};
use crate::rows::{print_rows, title};
use harness::race::geometric_mean;

const COLUMNS: &str = "Compress | To snap | Size | Decompress | To snap";

pub fn run(set: &Set) {
    run_pages(set);
    heading(format_args!("Short raw blocks of {}", title(set)), &format!("Block | {COLUMNS}"));
    for len in [64, 256, KIB, 4 * KIB] {
        let rows = measure(set, len);
        let [a, b, size, c, d] =
            [0, 1, 2, 3, 4].map(|column| geometric_mean(rows.iter().map(|row| row[column])));
        println!("| {len} B | {a:.2} | {b:.2} | {size:.3} | {c:.2} | {d:.2} |");
    }
}

pub fn run_pages(set: &Set) {
    let rows = measure(set, MIB);
    heading(format_args!("Raw blocks of 1 MiB of {}", title(set)), &format!("File | {COLUMNS}"));
    print_rows(set, &[2, 2, 3, 2, 2], |file| rows[file].to_vec());
}

/// The [`COLUMNS`] for each file. Every side decompresses the reference's blocks.
fn measure(set: &Set, len: usize) -> Vec<[f64; 5]> {
    let (mut ours, mut snap) = (Ours(Level::Fast), Snap::new());
    let sides: &mut [&mut dyn Raw] = &mut [&mut ours, &mut Reference, &mut snap];
    let (packing, sizes) = duel::compress(sides, set, len);
    let unpacking = duel::decompress(sides, &[&blocks_of(&mut Reference, set, len); 3], set, len);
    let row = |file: usize| {
        let [pack, unpack] =
            [&packing, &unpacking].map(|times| [1, 2].map(|peer| times.ratio(0, peer, file)));
        [pack[0], pack[1], sizes[0][file] / sizes[1][file], unpack[0], unpack[1]]
    };
    (0..set.files.len()).map(row).collect()
}
