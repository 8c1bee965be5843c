//! `DecompressWriter`'s own promises. It is also among the decoders in `framing`.

use std::io;

use snappy_codec::{Config, DecompressWriter, ErrorKind, Offload};
use tokio::io::{AsyncWriteExt, BufWriter};

use crate::support::*;

#[tokio::test]
async fn a_transport_error_or_a_zero_write_at_any_position_is_reported_once_and_loses_nothing() {
    let kinds = [io::ErrorKind::Interrupted, io::ErrorKind::WriteZero, io::ErrorKind::TimedOut];
    for (plain, step) in [(text(90, 1), 1), (text(1_200_000, 1), 150_001)] {
        let stream = compressed(&plain, Config::new().index(true)).await;
        for (at, kind) in (0..plain.len()).step_by(step).flat_map(|at| kinds.map(|it| (at, it))) {
            for config in modes(&Config::new().require_index(true)) {
                let transport = Awkward::new(Vec::new(), Habits::failing_at(at, kind));
                let mut writer = DecompressWriter::with_config(transport, config);
                let (mut rest, mut errors) = (&stream[..], Vec::new());
                while !rest.is_empty() {
                    errors.extend(writer.write_buf(&mut rest).await.err().map(|it| it.kind()));
                }
                while let Err(error) = writer.shutdown().await {
                    errors.push(error.kind());
                }
                assert!(errors == [kind] && writer.get_ref().inner == plain, "{errors:?}");
            }
        }
    }
}

#[tokio::test]
async fn a_flush_passes_on_every_whole_chunk_and_a_partial_one_is_no_error() {
    let plain = text(40 * CHUNK, 2);
    let stream = snap_compressed(&plain);
    let chunks = chunks_of(&stream);
    for config in modes(&Config::new()) {
        let transport = BufWriter::with_capacity(1 << 22, Vec::new());
        let (mut writer, mut sent) = (DecompressWriter::with_config(transport, config), 0);
        for (whole, extra) in [(0, 5), (1, 0), (2, 9000), (35, 1), (40, 0)] {
            let size = chunks[..=whole].concat().len();
            writer.write_all(&stream[sent..size + extra]).await.unwrap();
            or_hang(writer.flush()).await.unwrap();
            sent = size + extra;
            assert!(*writer.get_ref().get_ref() == plain[..whole * CHUNK]);
            assert_eq!(sizes(writer.totals()), (whole * CHUNK, size));
        }
    }
}

#[tokio::test]
async fn a_cut_is_an_error_at_shutdown_and_the_transport_is_flushed_but_not_shut_down() {
    let plain = text(20 * CHUNK, 3);
    let stream = compressed(&plain, Config::new().index(true)).await;
    let between_chunks = chunks_of(&stream)[..=15].concat().len();
    for (extra, kind) in [(0, ErrorKind::MissingIndex), (700, ErrorKind::Truncated)] {
        for config in modes(&Config::new().require_index(true)) {
            let transport = Awkward::new(Vec::new(), Habits::SLUGGISH);
            let mut writer = DecompressWriter::with_config(transport, config);
            writer.write_all(&stream[..between_chunks + extra]).await.unwrap();
            assert_eq!(kind_of(&writer.shutdown().await.unwrap_err()), kind);
            let Awkward { inner, flushed, is_shut_down, .. } = writer.get_ref();
            assert!(*inner == plain[..15 * CHUNK] && *flushed == inner.len() && !is_shut_down);
        }
    }
}

#[tokio::test]
async fn finish_leaves_the_transport_open_and_shutdown_closes_it_once() {
    let transport = Awkward::new(Vec::new(), Habits::SLUGGISH);
    let mut writer = DecompressWriter::new(transport);
    assert_eq!(writer.write(b"").await.unwrap(), 0);
    writer.write_all(&[IDENTIFIER, HELLO].concat()).await.unwrap();
    writer.finish().await.unwrap();
    assert_eq!((writer.get_ref().flushed, writer.get_ref().is_shut_down), (5, false));
    for _ in 0..2 {
        assert_eq!(kind_of(&writer.write(HELLO).await.unwrap_err()), ErrorKind::Finished);
        writer.shutdown().await.unwrap();
        writer.flush().await.unwrap();
    }
    assert!(writer.get_ref().is_shut_down && writer.get_ref().inner == b"hello");
}

#[tokio::test]
async fn a_stalled_transport_bounds_how_much_the_writer_accepts() {
    let (stream, (near, _far)) = (snap_compressed(&noise(8 << 20, 4)), tokio::io::duplex(16));
    let mut writer = DecompressWriter::with_config(near, Config::new().offload_threads(1));
    let mut rest = &stream[..];
    for _ in 0..1000 {
        poll_and_drop(writer.write_buf(&mut rest)).await.transpose().unwrap();
    }
    assert!((CHUNK..1 << 20).contains(&(stream.len() - rest.len())));
}

#[tokio::test]
async fn inline_work_and_input_that_gives_no_output_both_yield() {
    let padding = [IDENTIFIER, &chunk(0xfe, b"").repeat(1_000_000)].concat();
    for stream in [snap_compressed(&text(8 << 20, 5)), padding] {
        let config = Config::new().offload(Offload::Never);
        let mut writer = DecompressWriter::with_config(Vec::new(), config);
        let (_, yields) = counting_yields(writer.write_all(&stream)).await;
        assert!(yields >= 12, "{yields}");
    }
}
