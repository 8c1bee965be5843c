//! `Config::full_chunks`.

use std::io::{self, Write};

use fastrand::Rng;
use futures::TryStreamExt;
use snappy_codec::stream::Compress;
use snappy_codec::{Config, Format, SnappyWriter, blocking, compress};
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio_util::io::ReaderStream;

use crate::support::*;

fn full() -> Config {
    Config::new().full_chunks(true)
}

#[tokio::test]
async fn a_flush_passes_on_exactly_the_full_chunks_and_the_bytes_are_those_of_one_write() {
    let plain = mixed(1_300_000, 1);
    for (base, chunk_len) in [
        (Config::new().index(true), CHUNK),
        (Config::new().format(Format::V2011), CHUNK / 2),
        (Config::new().format(Format::Hadoop).max_block_len(10_000), 10_000),
    ] {
        let (expected, unindexed) =
            (compressed(&plain, base.clone()).await, base.clone().index(false));
        for config in modes(&base.full_chunks(true)) {
            let transport = || Awkward::new(Vec::new(), Habits::SLUGGISH);
            let mut writer = SnappyWriter::with_config(transport(), config.clone());
            let mut blocking = blocking::Writer::with_config(transport(), config);
            let (mut rest, mut rng) = (&plain[..], Rng::with_seed(1));
            while !rest.is_empty() {
                let scale = rng.u32(12..19);
                let len = rest.len().min(rng.u32(1..1 << scale) as usize);
                let piece = take(&mut rest, len);
                writer.write_all(piece).await.unwrap();
                writer.flush().await.unwrap();
                blocking.write_all(piece).and_then(|()| blocking.flush()).unwrap();

                let size = match (plain.len() - rest.len()) / chunk_len * chunk_len {
                    0 => 0,
                    whole => compressed(&plain[..whole], unindexed.clone()).await.len(),
                };
                assert_eq!([writer.get_ref().flushed, blocking.get_ref().flushed], [size; 2]);
            }
            writer.finish().await.unwrap();
            assert!(writer.get_ref().inner == expected);
            assert!(blocking.finish().unwrap().inner == expected);
        }
    }
}

#[tokio::test]
async fn a_tar_builder_gives_the_bytes_of_one_large_write() {
    async fn archive<W: AsyncWrite + Unpin + Send>(folder: &tempfile::TempDir, writer: W) -> W {
        let mut tar = tokio_tar::Builder::new_non_terminated(writer);
        for name in ["a", "b", "c"] {
            tar.append_path_with_name(folder.path().join(name), name).await.unwrap();
        }
        let mut writer = tar.into_inner().await.unwrap();
        writer.shutdown().await.unwrap();
        writer
    }

    let folder = tempfile::tempdir().unwrap();
    for (name, len) in [("a", 900_000), ("b", 10), ("c", 300_000)] {
        std::fs::write(folder.path().join(name), text(len, 2)).unwrap();
    }
    let expected = compressed(&archive(&folder, Vec::new()).await, Config::new()).await;
    assert!(archive(&folder, SnappyWriter::new(Vec::new())).await.into_inner() != expected);
    for config in modes(&full()) {
        let writer = archive(&folder, SnappyWriter::with_config(Vec::new(), config)).await;
        assert!(writer.into_inner() == expected);
    }
}

#[tokio::test]
async fn a_source_that_stalls_ends_no_chunk() {
    let plain = text(500_000, 3);
    let source = || Awkward::new(&plain[..], Habits::SLUGGISH);
    for format in [Format::V2013, Format::V2011] {
        let expected = compressed(&plain, Config::new().format(format)).await;
        for config in modes(&full().format(format).flush_delay(std::time::Duration::ZERO)) {
            let mut stream = Vec::new();
            compress(&mut source(), &mut stream, config.clone()).await.unwrap();
            let items = Compress::with_config(ReaderStream::new(source()), config);
            assert!(
                stream == expected
                    && items.try_collect::<Vec<_>>().await.unwrap().concat() == expected
            );
        }
    }
}

#[tokio::test]
async fn a_failed_source_or_a_drop_still_writes_the_partial_chunk() {
    let (config, expected) =
        (full().index(true).finish_on_drop(false), [IDENTIFIER, HELLO].concat());
    let mut source = Awkward::new(&b"hello!"[..], Habits::failing_at(5, io::ErrorKind::TimedOut));
    let mut stream = Vec::new();
    compress(&mut source, &mut stream, config.clone()).await.unwrap_err();
    assert_eq!(stream, expected);

    stream.clear();
    blocking::Writer::with_config(&mut stream, config).write_all(b"hello").unwrap();
    assert_eq!(stream, expected);
}
