//! Raw blocks at each level, beside the engine of an earlier commit.
//!
//! Cargo cannot depend on a commit of this repository, so `benches/run --against` builds that
//! commit's engine as a shared library, with `earlier-exports.rs` as its interface.

use harness::{KIB, Set, heading};
use libloading::{Library, Symbol};
use snappy_codec::Level;

use crate::duel::{self, Ours, blocks_of};
use crate::framing::{CHUNK, Raw, Reference};
use crate::rows::{print_rows, title};

const COMPRESSIONS: [(&str, Level, usize); 4] = [
    ("`Fast`", Level::Fast, CHUNK),
    ("`Fast`, blocks of 4 KiB", Level::Fast, 4 * KIB),
    ("`Fastest`", Level::Fastest, CHUNK),
    ("`Dense`", Level::Dense, CHUNK),
];

pub fn run(set: &Set) {
    let (commit, library) = open().expect("use benches/run --against COMMIT");

    let (mut names, mut decimals, mut columns) = (String::new(), Vec::new(), Vec::new());
    let files = || 0..set.files.len();
    for (name, level, len) in COMPRESSIONS {
        let Some(mut earlier) = Earlier::new(&library, level) else { continue };
        let (times, sizes) = duel::compress(&mut [&mut Ours(level), &mut earlier], set, len);
        names += &format!("{name} | Size | ");
        decimals.extend([2, 3]);
        columns.push(files().map(|file| times.ratio(0, 1, file)).collect::<Vec<_>>());
        columns.push(files().map(|file| sizes[0][file] / sizes[1][file]).collect());
    }
    let mut earlier = Earlier::new(&library, Level::Fast).unwrap();
    let sides: &mut [&mut dyn Raw] = &mut [&mut Ours(Level::Fast), &mut earlier];
    let times = duel::decompress(sides, &[&blocks_of(&mut Reference, set, CHUNK); 2], set, CHUNK);
    decimals.push(2);
    columns.push(files().map(|file| times.ratio(0, 1, file)).collect());

    heading(
        format_args!("Raw blocks of {}: speed and size to commit {commit}", title(set)),
        &format!("File | {names}Decompress"),
    );
    print_rows(set, &decimals, |file| columns.iter().map(|column| column[file]).collect());
}

/// The commit that `--against` names, and its engine.
pub fn open() -> Option<(String, Library)> {
    let [commit, path] = ["EARLIER_COMMIT", "EARLIER_LIBRARY"].map(|name| std::env::var(name).ok());
    // SAFETY: it is this project's own code, which does nothing as it loads.
    Some((commit?, unsafe { Library::new(path?) }.unwrap()))
}

type Transform = unsafe extern "C" fn(*const u8, usize, *mut u8, usize) -> usize;

pub struct Earlier<'a> {
    compress: Symbol<'a, Transform>,
    decompress: Symbol<'a, Transform>,
}

impl<'a> Earlier<'a> {
    /// Returns `None` if the commit is older than `level`.
    pub fn new(library: &'a Library, level: Level) -> Option<Self> {
        // SAFETY: all the library's functions have this type.
        let get = |name: &str| unsafe { library.get(name.as_bytes()) };
        let compress = get(&format!("compress_{level:?}").to_lowercase()).ok()?;
        Some(Self { compress, decompress: get("decompress_block").unwrap() })
    }
}

fn call(transform: Transform, input: &[u8], output: &mut [u8]) -> usize {
    // SAFETY: each pointer comes with its slice's length.
    unsafe { transform(input.as_ptr(), input.len(), output.as_mut_ptr(), output.len()) }
}

impl Raw for Earlier<'_> {
    fn compress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        call(*self.compress, input, output)
    }

    fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        call(*self.decompress, input, output)
    }
}
