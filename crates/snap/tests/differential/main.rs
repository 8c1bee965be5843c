//! Compares this package with the original snap.

mod api;
mod blocks;
mod compare;
mod differences;
mod samples;
mod streams;

use {::original, snap as ours};
