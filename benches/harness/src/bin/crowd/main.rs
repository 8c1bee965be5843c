//! `crowd FOLDER...`: many streams at once, with the default offload beside `Offload::Never`.

mod busy;
#[allow(dead_code, reason = "only the peak is needed here")]
#[path = "../../../../../tests/memory/counting.rs"]
mod counting;
mod stalled;
mod work;

use harness::{MIB, Set, bulk};

use self::work::Load;

fn main() {
    let sets: Vec<_> = std::env::args().skip(1).map(Set::load).collect();
    let load = Load::new(bulk(&sets, 128 * MIB).leak());
    busy::run(load);
    stalled::run(load);
}
