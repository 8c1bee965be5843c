//! `--level`.

use snappy_codec::{Config, Level, blocking};

use crate::support::{Folder, snap_decompressed};

fn written_by_the_library(plain: &[u8], level: Level) -> Vec<u8> {
    let mut writer = blocking::Writer::with_config(Vec::new(), Config::new().level(level));
    std::io::Write::write_all(&mut writer, plain).unwrap();
    writer.finish().unwrap()
}

#[test]
fn each_level_writes_what_the_library_does_and_the_last_one_named_counts() {
    let prose = include_bytes!("../../LICENSE-APACHE");
    let folder = Folder::with(&[("prose", prose)]);
    let levels = [Level::Fastest, Level::Fast, Level::Dense];
    let [fastest, fast, dense] = levels.map(|level| written_by_the_library(prose, level));
    assert!(dense.len() < fast.len() && fast.len() < fastest.len());
    for (flags, expected) in [
        ("--level fastest", &fastest),
        ("-9 --level fastest", &fastest),
        ("--level fastest -1", &fast),
        ("--level fastest -9", &dense),
    ] {
        let stream = folder.ok(&format!("snapz -c {flags} prose"));
        assert!(stream == *expected && snap_decompressed(&stream) == prose, "{flags}");
    }
}
