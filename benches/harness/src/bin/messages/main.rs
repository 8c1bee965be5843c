//! `messages FOLDER...`: messages on `Framed`, cut from the folders' files of JSON lines.

mod broadcast;
mod history;
mod large;
mod link;
mod stacks;

use harness::{MIB, Set, bulk};

fn main() {
    let mut sets: Vec<_> = std::env::args().skip(1).map(Set::load).collect();
    for set in &mut sets {
        set.files.retain(|file| file.name.ends_with(".jsonl"));
    }
    assert!(sets.iter().any(|set| !set.files.is_empty()), "no folder has a .jsonl file");
    let json = bulk(&sets, 128 * MIB).leak();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    history::run(&sets);
    stacks::run(&runtime, json);
    large::run(&runtime, json);
    broadcast::run(json);
}
