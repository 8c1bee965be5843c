//! `speed SUITE FOLDER...`; `benches/run` builds and runs it.

mod bulk;
mod chart;
mod cliffs;
mod codec;
mod duel;
mod earlier;
#[path = "../../../../../crates/snappy-block/src/tests/families.rs"]
mod families;
mod formats;
mod framing;
mod items;
mod layers;
mod levels;
mod ours;
mod raw;
mod records;
mod rows;
mod shapes;
mod sizes;
#[path = "../../../../../crates/snappy-block/src/tests/survey.rs"]
mod survey;
mod tcp;
mod transfer;

use harness::{MIB, Set, race};

fn main() {
    let mut arguments = std::env::args().skip(1);
    let suite = arguments.next().expect("usage: speed SUITE FOLDER...");
    // These take whole trees of files.
    match suite.as_str() {
        "sizes" => return sizes::run(arguments),
        "cliffs" => {
            warn_if_untuned();
            return cliffs::run(arguments);
        }
        _ => {}
    }
    let mut sets: Vec<_> = arguments.map(Set::load).collect();
    if race::is_quick() {
        for file in sets.iter_mut().flat_map(|set| &mut set.files) {
            file.bytes = &file.bytes[..file.bytes.len().min(MIB)];
        }
    }
    warn_if_untuned();
    match suite.as_str() {
        "codec" => {
            let results: Vec<_> = sets.iter().map(codec::run).collect();
            if let Some(path) = std::env::var_os("CHART").filter(|path| !path.is_empty()) {
                std::fs::write(path, chart::draw(&results)).unwrap();
            }
        }
        "raw" => sets.iter().for_each(raw::run),
        "formats" => sets.iter().for_each(formats::run),
        "levels" => sets.iter().for_each(levels::run),
        "earlier" => sets.iter().for_each(earlier::run),
        "items" => sets.iter().for_each(items::run),
        "shapes" => shapes::run(),
        "long" => shapes::run_long(&sets),
        "async" => bulk::run_wrappers(&sets),
        "files" => bulk::run_files(&sets),
        "network" => bulk::run_network(&sets),
        _ => panic!("there is no suite called {suite}"),
    }
    warn_if_untuned();
}

/// The reference's decoder is over three times slower when it is built carelessly.
fn warn_if_untuned() {
    let (compiler, flags) =
        (option_env!("CXX").unwrap_or(""), option_env!("CXXFLAGS").unwrap_or(""));
    let wanted = [
        "NDEBUG",
        "EXPECT=1",
        "CTZ=1",
        "PREFETCH=1",
        "INLINE=1",
        "SSSE3=1",
        "BMI2=1",
        "CRC32=1",
        "x86-64-v3",
    ];
    if !compiler.ends_with("clang++-22") || !wanted.iter().all(|flag| flags.contains(flag)) {
        println!(
            "\n**WARNING: THE REFERENCE IS NOT TUNED, SO BEATING IT MEANS NOTHING.** Use `benches/run`."
        );
    }
    if cfg!(debug_assertions) {
        println!(
            "\n**WARNING: THIS IS A DEBUG BUILD, SO NO FIGURE MEANS ANYTHING.** Use `benches/run`."
        );
    }
}
