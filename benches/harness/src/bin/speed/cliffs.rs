//! The slowest inputs, which a mean hides. It races raw blocks of 64 KiB.

use fastrand::Rng;
use harness::race::{Times, geometric_mean};
use harness::{File, KIB, Set, heading};
use snappy_codec::Level;

use crate::duel::{self, Ours, blocks_of};
use crate::earlier::{self, Earlier};
use crate::framing::{CHUNK, Raw, Reference, Snap};
use crate::rows::title;
use crate::{families, records, survey};

/// The compressor was not fitted to these.
const FIRST_SEED: u64 = 3_000_000;
const SEEDS: u64 = 200;
/// A shorter input is over too soon for a steady figure.
const LONG: usize = 200 * KIB;
const LISTED: usize = 10;

pub fn run(trees: impl Iterator<Item = String>) {
    for tree in trees {
        let files = survey::sample(tree.as_ref(), 4, 512 << 10);
        let files = files.map(|(name, start)| (name.display().to_string(), start));
        race(&set_of(&format!("files in {tree}"), files));
    }
    let generated = (FIRST_SEED..FIRST_SEED + SEEDS).map(|seed| {
        let (name, bytes) = families::stretches(&mut Rng::with_seed(seed), 256 * KIB);
        (format!("seed {seed}, {name}"), bytes)
    });
    race(&set_of("generated inputs", generated.chain(families::known_patterns())));
    race(&records::set());
}

fn set_of(name: &str, inputs: impl Iterator<Item = (String, Vec<u8>)>) -> Set {
    let files: Vec<_> = inputs.map(|(name, bytes)| File { name, bytes: bytes.leak() }).collect();
    assert!(!files.is_empty(), "there are no {name} that are long enough");
    Set { name: format!("{} {name}", files.len()), files }
}

fn race(set: &Set) {
    const SNAP: usize = 1;
    const EARLIER: usize = 3;

    let commit = earlier::open();
    let mut earlier = commit.as_ref().and_then(|(_, library)| Earlier::new(library, Level::Fast));
    let (mut ours, mut snap, mut reference) = (Ours(Level::Fast), Snap::new(), Reference);
    let mut sides: Vec<&mut dyn Raw> = vec![&mut ours, &mut snap, &mut reference];
    let mut names = vec!["this crate", "snap", "the reference"];
    sides.extend(earlier.as_mut().map(|earlier| earlier as &mut dyn Raw));
    names.extend(commit.as_ref().map(|(commit, _)| commit.as_str()));

    let (compress, sizes) = duel::compress(&mut sides, set, CHUNK);
    let blocks: Vec<_> = sides.iter_mut().map(|side| blocks_of(*side, set, CHUNK)).collect();
    let decompress = duel::decompress(&mut sides, &vec![&blocks[SNAP]; names.len()], set, CHUNK);
    let own = duel::decompress(&mut sides, &Vec::from_iter(&blocks), set, CHUNK);
    let works = [
        ("Compressing", &compress),
        ("Decompressing snap's blocks", &decompress),
        ("Each side decompressing its own blocks", &own),
    ];

    let all = Vec::from_iter(0..set.files.len());
    heading(
        format_args!("Speed on {}", title(set)),
        "Work | Peer | Mean | Fifth percentile | Slowest",
    );
    for (work, times) in works {
        for (peer, name) in names.iter().enumerate().skip(1) {
            println!("| {work} | {name} | {} |", spread(times, peer, &all));
        }
    }

    // Time that buys a smaller output is no cliff.
    let size = |file: usize| sizes[0][file] / sizes[SNAP][file];
    let (long, others): (Vec<_>, Vec<_>) =
        all.iter().filter(|&&file| size(file) > 0.95).partition(|&&file| {
            let len = set.files[file].bytes.len();
            len >= LONG && sizes[SNAP][file] <= 0.8 * len as f64
        });
    let long_kind = "of 200 KiB or more that snap shrinks by a fifth, unless ours is 5% smaller";
    let list = |(work, times): (&str, &Times), kind: &str, files: &[usize], peer: usize| {
        heading(
            format_args!("{work}: the slowest {kind}"),
            &format!("Input | Size to snap | To {}", names[1..].join(" | To ")),
        );
        let mut files = files.to_vec();
        files.sort_by(|&a, &b| times.ratio(0, peer, a).total_cmp(&times.ratio(0, peer, b)));
        for &file in files.iter().take(LISTED) {
            let ratios =
                (1..names.len()).map(|peer| format!(" {:.2} |", times.ratio(0, peer, file)));
            println!(
                "| {:.150} | {:.2} |{}",
                set.files[file].name,
                size(file),
                String::from_iter(ratios)
            );
        }
    };
    list(works[0], long_kind, &long, SNAP);
    list(works[1], long_kind, &long, SNAP);
    list(works[0], "of the rest, unless ours is 5% smaller", &others, SNAP);
    if let Some(name) = names.get(EARLIER) {
        for work in works {
            list(work, &format!("beside {name}"), &all, EARLIER);
        }
    }
}

/// The mean, the fifth percentile and the least of our speeds to `peer`.
fn spread(times: &Times, peer: usize, files: &[usize]) -> String {
    let mut ratios: Vec<_> = files.iter().map(|&file| times.ratio(0, peer, file)).collect();
    ratios.sort_by(f64::total_cmp);
    let mean = geometric_mean(ratios.iter().copied());
    format!("{mean:.2} | {:.2} | {:.2}", ratios[ratios.len() / 20], ratios[0])
}
