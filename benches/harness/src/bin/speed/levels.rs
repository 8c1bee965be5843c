//! Raw blocks of 64 KiB at each level, against the reference.

use harness::{Set, heading};
use snappy_codec::Level;

use crate::duel::{self, Ours};
use crate::framing::{CHUNK, Raw, Reference};
use crate::rows::{print_rows, title};

pub fn run(set: &Set) {
    let [mut fastest, mut fast, mut dense] = [Level::Fastest, Level::Fast, Level::Dense].map(Ours);
    let sides: &mut [&mut dyn Raw] = &mut [&mut Reference, &mut fastest, &mut fast, &mut dense];
    let (times, sizes) = duel::compress(sides, set, CHUNK);
    heading(
        format_args!("Levels on raw blocks of {}: speed and size to the reference", title(set)),
        "File | `Fastest` | Size | `Fast` | Size | `Dense` | Size",
    );
    print_rows(set, &[2, 3].repeat(3), |file| {
        [1, 2, 3]
            .map(|side| [times.ratio(side, 0, file), sizes[side][file] / sizes[0][file]])
            .concat()
    });
}
