//! `CompressReader`'s own promises. It is also among the ways in `trickles` and `cancellation`.

use std::io;

use futures::stream;
use snappy_codec::{CompressReader, Config, ErrorKind, Format, Level, Offload, SnappyReader};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio_util::io::StreamReader;

use crate::support::*;

/// Reads up to the first error, without trying again.
async fn read_to_error(mut reader: impl AsyncRead + Unpin, stream: &mut Vec<u8>) -> io::Error {
    loop {
        match reader.read_buf(stream).await {
            Ok(len) => assert_ne!(len, 0, "a clean end"),
            Err(error) => return error,
        }
    }
}

#[tokio::test(start_paused = true)]
async fn every_awkward_source_gives_the_writers_bytes() {
    let indexed = Config::new().index(true).pad_to_multiple(100_000);
    for (len, habits, base) in [
        (0, Habits::SLUGGISH, indexed.clone()),
        (140_000, Habits::BYTE_BY_BYTE, Config::new().level(Level::Dense)),
        (3 << 20, Habits::NONE, indexed.clone()),
        (3 << 20, Habits::FILE, Config::new().format(Format::Xerial)),
        (1 << 20, Habits::SLUGGISH, indexed.full_chunks(true)),
    ] {
        let plain = mixed(len, 1);
        let expected = compressed(&plain, base.clone()).await;
        for config in modes(&base) {
            let source = Awkward::new(&plain[..], habits);
            let (mut reader, mut stream) = (CompressReader::with_config(source, config), vec![]);
            reader.read_to_end(&mut stream).await.unwrap();
            assert!(stream == expected, "{habits:?}");
            assert_eq!(reader.read(&mut [0]).await.unwrap(), 0);
            assert_eq!(sizes(reader.totals()), (len, stream.len()));
        }
    }
}

#[tokio::test]
async fn a_file_gives_full_chunks() {
    let (plain, file) = (text(3_000_000, 2), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, &plain).unwrap();
    for config in modes(&Config::new()) {
        let (source, mut stream) = (tokio::fs::File::open(&file).await.unwrap(), Vec::new());
        tokio::io::copy(&mut CompressReader::with_config(source, config), &mut stream)
            .await
            .unwrap();
        assert!(stream == compressed(&plain, Config::new()).await);
    }
}

#[tokio::test]
async fn what_is_held_comes_out_when_the_source_stalls() {
    for config in modes(&Config::new()) {
        let (mut producer, source) = tokio::io::duplex(1 << 22);
        let mut both = SnappyReader::new(CompressReader::with_config(source, config));
        for len in [1, CHUNK, 8 * CHUNK + 1, 3_000_000] {
            let (plain, mut data) = (text(len, 3), vec![0; len]);
            producer.write_all(&plain).await.unwrap();
            or_hang(both.read_exact(&mut data)).await.unwrap();
            assert!(data == plain);
        }
    }
}

#[tokio::test]
async fn a_sources_error_comes_once_after_the_data_before_it_and_loses_nothing() {
    for (plain, step) in [(text(90, 4), 1), (text(1_200_000, 4), 150_001)] {
        for at in (0..plain.len()).step_by(step) {
            for config in modes(&Config::new().index(true)) {
                let habits = Habits::failing_at(at, io::ErrorKind::TimedOut);
                let source = Awkward::new(&plain[..], habits);
                let (mut reader, mut stream) =
                    (CompressReader::with_config(source, config), vec![]);
                let error = read_to_error(&mut reader, &mut stream).await;
                assert_eq!(
                    (error.kind(), error.get_ref().is_none()),
                    (io::ErrorKind::TimedOut, true)
                );
                assert!(snap_decompressed(&stream) == plain[..at]);

                reader.read_to_end(&mut stream).await.unwrap();
                let (strict, mut data) = (Config::new().require_index(true), Vec::new());
                SnappyReader::with_config(&stream[..], strict)
                    .read_to_end(&mut data)
                    .await
                    .unwrap();
                assert!(data == plain);
            }
        }
    }
}

#[tokio::test]
async fn a_source_that_fails_and_then_seems_to_end_gets_no_index_and_no_clean_end() {
    for (len, full) in [(0, false), (900_000, false), (900_000, true)] {
        let plain = text(len, 5);
        for config in modes(&Config::new().index(true).full_chunks(full)) {
            let items = stream::iter([Ok(&plain[..]), Err(io::Error::from_raw_os_error(5))]);
            let mut reader = CompressReader::with_config(StreamReader::new(items), config);
            let mut stream = Vec::new();
            assert_eq!(read_to_error(&mut reader, &mut stream).await.raw_os_error(), Some(5));
            for _ in 0..3 {
                let error = read_to_error(&mut reader, &mut stream).await;
                assert_eq!(kind_of(&error), ErrorKind::SourceFailed);
            }
            let outcome = decode_every_way(&stream, Config::new().require_index(true)).await;
            assert!(outcome.data == plain && outcome.kind() == Some(ErrorKind::MissingIndex));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn an_interruption_anywhere_changes_nothing() {
    let (plain, config) = (text(200, 6), Config::new().index(true));
    for at in 0..=plain.len() {
        let source = Awkward::new(&plain[..], Habits::failing_at(at, io::ErrorKind::Interrupted));
        let (mut reader, mut stream) =
            (CompressReader::with_config(source, config.clone()), vec![]);
        while reader.read_buf(&mut stream).await.unwrap() > 0 {}
        assert_eq!(stream, compressed(&plain, config.clone()).await);
    }
}

#[tokio::test]
async fn a_slow_consumer_bounds_how_far_the_reader_reads_ahead() {
    let source = Awkward::new(tokio::io::repeat(0), Habits::NONE);
    let mut reader = CompressReader::with_config(source, Config::new().offload_threads(1));
    assert_eq!((reader.read(&mut []).await.unwrap(), reader.get_ref().moved), (0, 0));
    for _ in 0..1000 {
        reader.read_u8().await.unwrap();
    }
    assert!(reader.get_ref().moved < 1 << 20);
    assert_eq!(sizes(reader.totals()), (reader.get_ref().moved, 1000));
}

#[tokio::test]
async fn inline_work_yields() {
    let plain = text(8 << 20, 7);
    let mut reader = CompressReader::with_config(&plain[..], Config::new().offload(Offload::Never));
    let (_, yields) = counting_yields(reader.read_to_end(&mut Vec::new())).await;
    assert!(yields >= 25, "{yields}");
}
