//! The reader's own promises. Those it shares with every decoder are in `framing`.

use std::io;

use snappy_codec::{Config, SnappyReader};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};

use crate::support::*;

#[tokio::test]
async fn a_transport_error_comes_once_after_the_chunks_before_it_and_loses_nothing() {
    let small =
        ([IDENTIFIER, HELLO, &chunk(0x80, b"skip"), HELLO].concat(), b"hellohello".to_vec(), 1);
    let large = (snap_compressed(&text(20 * CHUNK, 1)), text(20 * CHUNK, 1), 20_011);
    for (stream, plain, step) in [small, large] {
        for at in (0..=stream.len()).step_by(step) {
            let before = decode_every_way(&stream[..at], Config::new()).await.data.len();
            let kind = [io::ErrorKind::Interrupted, io::ErrorKind::TimedOut][at % 2];
            for config in modes(&Config::new()) {
                let source = Awkward::new(&stream[..], Habits::failing_at(at, kind));
                let (mut reader, mut data) =
                    (SnappyReader::with_config(source, config), Vec::new());
                let error = loop {
                    match reader.read_buf(&mut data).await {
                        Ok(len) => assert_ne!(len, 0),
                        Err(error) => break error,
                    }
                };
                assert_eq!(
                    (error.kind(), error.get_ref().is_none(), data.len()),
                    (kind, true, before)
                );
                reader.read_to_end(&mut data).await.unwrap();
                assert!(data == plain);
            }
        }
    }
}

#[tokio::test]
async fn whole_chunks_followed_by_silence_are_delivered_in_full() {
    for chunks in [1, 2, 8, 9, 50] {
        for (config, partial) in
            modes(&Config::new()).into_iter().flat_map(|mode| [(mode.clone(), 0), (mode, 6)])
        {
            let plain = text(chunks * CHUNK, 2);
            let (mut peer, transport) = tokio::io::duplex(1 << 23);
            peer.write_all(&[&snap_compressed(&plain), &HELLO[..partial]].concat()).await.unwrap();
            let mut data = vec![0; plain.len()];
            or_hang(SnappyReader::with_config(transport, config).read_exact(&mut data))
                .await
                .unwrap();
            assert!(data == plain);
        }
    }
}

#[tokio::test]
async fn bulk_data_survives_each_awkward_transport() {
    let long_waits = Habits { pendings: 300, ..Habits::SLUGGISH };
    for (len, habits) in
        [(140_000, Habits::BYTE_BY_BYTE), (3 << 20, Habits::FILE), (1 << 20, long_waits)]
    {
        let plain = mixed(len, 3);
        decode_with_habits(&snap_compressed(&plain), Config::new(), habits).await.assert_is(&plain);
    }
}

#[tokio::test]
async fn an_empty_read_leaves_the_transport_alone() {
    let stream = [IDENTIFIER, HELLO].concat();
    let mut reader = SnappyReader::new(Awkward::new(&stream[..], Habits::NONE));
    assert_eq!((reader.read(&mut []).await.unwrap(), reader.get_ref().moved), (0, 0));
    assert_eq!(reader.fill_buf().await.unwrap(), b"hello");
}

#[tokio::test]
async fn lines_are_read_across_chunks() {
    let stream = snap_compressed("a line of text\n".repeat(10_000).as_bytes());
    let (mut lines, mut count) = (SnappyReader::new(&stream[..]).lines(), 0);
    while let Some(line) = lines.next_line().await.unwrap() {
        assert_eq!(line, "a line of text");
        count += 1;
    }
    assert_eq!(count, 10_000);
}

#[tokio::test]
async fn a_slow_consumer_bounds_how_far_the_reader_reads_ahead() {
    let stream = snap_compressed(&noise(20 << 20, 4));
    let source = Awkward::new(&stream[..], Habits::NONE);
    let mut reader = SnappyReader::with_config(source, Config::new().offload_threads(1));
    for _ in 0..1000 {
        reader.read_u8().await.unwrap();
    }
    assert!(reader.get_ref().moved < 3 << 20);
}
