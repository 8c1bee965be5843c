//! Raw blocks at each level, beside the last release.
//!
//! Cargo cannot depend on a commit of this repository, so `benches/run` builds the release's engine
//! as a shared library, with `benches/yardstick/release-exports.rs` as its interface.

use libloading::Library;
use snappy_codec::Level;
use yardstick::{KIB, Set, heading};

use crate::duel::{self, Ours, blocks_of};
use crate::framing::{CHUNK, Raw, Reference};
use crate::rows::{print_rows, title};

pub fn run(set: &Set) {
    let path = std::env::var_os("RELEASE_LIBRARY").expect("use benches/run");
    // SAFETY: it is this project's own code, which does nothing as it loads.
    let library = unsafe { Library::new(path) }.unwrap();
    let [mut old, mut old_dense] =
        ["compress", "compress_dense"].map(|name| Release::new(&library, name));
    let [mut fast, mut fastest, mut dense] = [Level::Fast, Level::Fastest, Level::Dense].map(Ours);

    let sides: &mut [&mut dyn Raw] =
        &mut [&mut old, &mut fast, &mut Reference, &mut fastest, &mut dense, &mut old_dense];
    let (large, sizes) = duel::compress(sides, set, CHUNK);
    let (small, small_sizes) = duel::compress(&mut sides[..3], set, 4 * KIB);
    let blocks = blocks_of(&mut Reference, set, CHUNK);
    let unpacking = duel::decompress(&mut sides[..2], &[&blocks; 2], set, CHUNK);

    heading(
        format_args!(
            "Raw blocks of {}: speed to the last release, size to the reference",
            title(set)
        ),
        "File | `Fast` | Size | Blocks of 4 KiB | Size | `Fastest` | Size | `Dense`, to its `Dense` | Size | Decompress",
    );
    print_rows(set, &[2, 3, 2, 3, 2, 3, 2, 3, 2], |file| {
        let level =
            |side, peer| [large.ratio(side, peer, file), sizes[side][file] / sizes[2][file]];
        let items = [small.ratio(1, 0, file), small_sizes[1][file] / small_sizes[2][file]];
        [&level(1, 0)[..], &items, &level(3, 0), &level(4, 5), &[unpacking.ratio(1, 0, file)]]
            .concat()
    });
}

type Transform = unsafe extern "C" fn(*const u8, usize, *mut u8, usize) -> usize;

struct Release<'a> {
    compress: libloading::Symbol<'a, Transform>,
    decompress: libloading::Symbol<'a, Transform>,
}

impl<'a> Release<'a> {
    fn new(library: &'a Library, compress: &str) -> Self {
        // SAFETY: all the library's functions have this type.
        let get =
            |name: &str| unsafe { library.get(format!("release_{name}").as_bytes()) }.unwrap();
        Self { compress: get(compress), decompress: get("decompress") }
    }
}

fn call(transform: Transform, input: &[u8], output: &mut [u8]) -> usize {
    // SAFETY: each pointer comes with its slice's length.
    unsafe { transform(input.as_ptr(), input.len(), output.as_mut_ptr(), output.len()) }
}

impl Raw for Release<'_> {
    fn compress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        call(*self.compress, input, output)
    }

    fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        call(*self.decompress, input, output)
    }
}
