//! Times crates/snap against the original snap, and prints Markdown.
//!
//!     patch calls FILE...
//!     patch applications FILE.parquet|FILE.avro...

mod applications;
mod calls;

use std::io;
use std::path::{Path, PathBuf};

const ROUNDS: usize = 15;

fn main() -> io::Result<()> {
    let files: Vec<_> = std::env::args_os().skip(2).map(PathBuf::from).collect();
    match std::env::args().nth(1).as_deref() {
        Some("calls") if !files.is_empty() => calls::print_tables(&files),
        Some("applications") => applications::print_table(&files),
        _ => Err(io::Error::other("expected `calls` or `applications`, and then files")),
    }
}

/// The median, over rounds that take turns to go first, of the original's time over ours. Each
/// function does its work and returns how long that took.
fn speedup(mut ours: impl FnMut() -> f64, mut original: impl FnMut() -> f64) -> f64 {
    let mut ratios = [0.0; ROUNDS];
    for (round, ratio) in ratios.iter_mut().enumerate() {
        *ratio = if round % 2 == 0 { original() / ours() } else { ours().recip() * original() };
    }
    median(&mut ratios)
}

fn median(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn name(file: &Path) -> String {
    file.file_name().unwrap_or_default().to_string_lossy().into()
}
