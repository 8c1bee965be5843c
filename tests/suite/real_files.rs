//! Other people's files, from the folder that `SNAPPY_TEST_DATA` names.

use std::io::Cursor;
use std::path::PathBuf;

use sha2::{Digest, Sha256};
use snappy_codec::{Config, ErrorKind, Level, SnappySeekReader, block};
use tokio::io::AsyncReadExt;

use crate::lookalikes::refusal;
use crate::support::*;

fn path(name: &str) -> PathBuf {
    let folder = std::env::var_os("SNAPPY_TEST_DATA").expect("SNAPPY_TEST_DATA must name a folder");
    let path = PathBuf::from(folder).join(name);
    assert!(path.exists(), "{} is missing; checks/test-data/fetch gets it", path.display());
    path
}

fn read(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

#[tokio::test]
#[ignore = "needs SNAPPY_TEST_DATA"]
async fn other_programs_streams_decode_to_their_listed_contents() {
    let table = String::from_utf8(read("vectors/files.tsv")).unwrap();
    let rows: Vec<Vec<_>> = table.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let (stream, is_firefox) = (read(&format!("vectors/{}", row[0])), row[1] == "firefox");
        if is_firefox {
            let (kind, message) = refusal(&stream).await;
            assert!(matches!(kind, ErrorKind::Checksum { .. }) && message.contains("Firefox"));
        }
        let config = Config::new().firefox_checksums(is_firefox);
        let Outcome { data, error } =
            decode_with_habits(&stream, config.clone(), Habits::SLUGGISH).await;
        let digest: String =
            Sha256::digest(&data).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!((error, &*data.len().to_string(), &*digest), (None, row[2], row[3]));

        let mut sought = Vec::new();
        SnappySeekReader::with_config(Cursor::new(stream), config)
            .read_to_end(&mut sought)
            .await
            .unwrap();
        assert!(sought == data);
    }
}

#[tokio::test]
#[ignore = "needs SNAPPY_TEST_DATA"]
async fn real_look_alikes_are_named_and_containers_read_on_request() {
    for (extension, expected) in [
        ("comment-43", "is snzip's comment-43"),
        ("hadoop-snappy", "may be Hadoop"),
        ("iwa", "may be Apple's IWA"),
        ("raw", "may be a raw Snappy block"),
        ("snappy-in-java", "is the snappy-in-java"),
        ("snappy-java", "is xerial"),
        ("snzip", "is snzip's own"),
    ] {
        let message = refusal(&read(&format!("vectors/other/alice29.{extension}"))).await.1;
        assert!(message.contains(expected), "{extension}: {message}");
    }
    let plain = block::decompress(&read("vectors/other/alice29.raw"), 1 << 20).unwrap();
    assert!(plain == read("corpus/alice29.txt"));
    for container in ["hadoop-snappy", "snappy-java"] {
        let stream = read(&format!("vectors/other/alice29.{container}"));
        decode_every_way(&stream, Config::new().detect_format(true)).await.assert_is(&plain);
    }
}

#[tokio::test]
#[ignore = "needs SNAPPY_TEST_DATA"]
async fn the_corpus_round_trips_through_snap_and_is_no_larger_on_average_than_snap_makes_it() {
    let files: Vec<_> = std::fs::read_dir(path("corpus")).unwrap().map(Result::unwrap).collect();
    assert!(!files.is_empty());
    let mut sizes = Vec::new();
    for file in files {
        let plain = std::fs::read(file.path()).unwrap();
        let snaps = snap_compressed(&plain);
        decode_every_way(&snaps, Config::new()).await.assert_is(&plain);
        for (level, limit) in [(Level::Fast, 1.02), (Level::Dense, 1.0)] {
            let ours = compressed(&plain, Config::new().level(level)).await;
            assert!(snap_decompressed(&ours) == plain);
            let size = ours.len() as f64 / snaps.len() as f64;
            assert!(size <= limit, "{file:?}: {size} of snap's size at {level:?}");
            sizes.extend((level == Level::Fast).then_some(size));
        }
    }
    assert!(sizes.iter().sum::<f64>() <= sizes.len() as f64, "{sizes:?}");
}
