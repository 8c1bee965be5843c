//! Streams that each release wrote, in `stored/`. They must open whole in every later one, so add
//! to them and never write them again.

use std::io::Cursor;
use std::path::Path;

use snappy_codec::{Config, SnappySeekReader};

use crate::support::*;

/// The contents of every stream: the output of `seq -f 'line %g' 300`, 500 times over.
fn contents() -> Vec<u8> {
    (1..=300).map(|line| format!("line {line}\n")).collect::<String>().repeat(500).into()
}

#[tokio::test]
async fn streams_from_every_release_open_whole() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/stored");
    for (name, is_indexed) in [("0.1/fast-2011.sz", false), ("0.1/dense-indexed.sz", true)] {
        let (stream, config) =
            (std::fs::read(folder.join(name)).unwrap(), Config::new().require_index(is_indexed));
        decode_every_way(&stream, config.clone()).await.assert_is(&contents());
        let len = SnappySeekReader::with_config(Cursor::new(stream), config).plain_len().await;
        assert_eq!(len.unwrap(), contents().len() as u64);
    }
}
