//! How the size of the output is spread, over many real files and many generated inputs.

use std::ops::Range;

use harness::heading;
use harness::race::geometric_mean;
use snappy_codec::Level;

use crate::duel::Ours;
use crate::framing::{Raw, Reference, Snap, room_for};
use crate::rows::on_path;
use crate::{families, survey};

/// The compressor was not fitted to these.
const SEEDS: Range<u64> = 3_000_000..3_100_000;

pub fn run(trees: impl Iterator<Item = String>) {
    for tree in trees {
        let files = survey::sample(tree.as_ref(), 40, 256 << 10);
        print_spread(&format!("files in {tree}"), files.map(|(_, start)| start));
    }
    print_spread("generated inputs", SEEDS.map(|seed| families::generate(seed).1));
}

fn print_spread(title: &str, inputs: impl Iterator<Item = Vec<u8>>) {
    let compressors: &mut [(&str, f64, &mut dyn Raw)] = &mut [
        ("`Fast`", 1.2, &mut Ours(Level::Fast)),
        ("`Fastest`", 1.6, &mut Ours(Level::Fastest)),
        ("`Dense`", 1.2, &mut Ours(Level::Dense)),
        ("The reference", 1.2, &mut Reference),
    ];
    let (mut snap, mut block) = (Snap::new(), Vec::new());
    let mut sizes = vec![Vec::new(); compressors.len()];
    for input in inputs {
        block.resize(room_for(input.len()), 0);
        let snaps = snap.compress(&input, &mut block);
        for ((.., compressor), sizes) in compressors.iter_mut().zip(&mut sizes) {
            sizes.push(compressor.compress(&input, &mut block) as f64 / snaps as f64);
        }
    }

    let count = sizes[0].len();
    assert!(count > 0, "there are no {title} that are long enough");
    heading(
        format_args!("Size to snap, of {}", on_path(&format!("{count} {title}"))),
        "Compressor | Mean | 95th percentile | Worst | Limit | Inputs over the limit",
    );
    for ((name, limit, _), mut sizes) in compressors.iter().zip(sizes) {
        sizes.sort_by(f64::total_cmp);
        let mean = geometric_mean(sizes.iter().copied());
        let (most, worst) = (sizes[count * 95 / 100], sizes[count - 1]);
        let over = sizes.iter().filter(|&size| size > limit).count();
        println!("| {name} | {mean:.3} | {most:.3} | {worst:.2} | {limit} | {over} |");
    }
}
