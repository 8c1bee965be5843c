//! The writer's promises.

use std::io::{self, IoSlice};

use fastrand::Rng;
use snappy_codec::{Config, ErrorKind, Format, Level, SnappyReader, SnappyWriter};
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufWriter};

use crate::support::*;

#[tokio::test]
async fn the_bytes_depend_neither_on_offload_nor_on_how_writes_are_cut() {
    let plain = mixed(2_300_000, 1);
    for base in [
        Config::new().index(true),
        Config::new().format(Format::V2011),
        Config::new().level(Level::Dense),
    ] {
        let mut outputs = Vec::new();
        for (config, max_len) in
            modes(&base).iter().flat_map(|mode| [300, 100_000, 1 << 30].map(|len| (mode, len)))
        {
            let (mut writer, mut rng) =
                (SnappyWriter::with_config(Vec::new(), config.clone()), Rng::with_seed(1));
            for mut part in [&plain[..700_001], &plain[700_001..]] {
                while !part.is_empty() {
                    let len = part.len().min(rng.u32(1..=max_len) as usize);
                    writer.write_all(take(&mut part, len)).await.unwrap();
                }
                writer.flush().await.unwrap();
            }
            writer.shutdown().await.unwrap();
            outputs.push(writer.into_inner());
        }
        assert!(outputs.iter().all(|output| *output == outputs[0]));
        decode_every_way(&outputs[0], Config::new()).await.assert_is(&plain);
    }
}

#[tokio::test]
async fn vectored_writes_act_like_one_write_of_the_concatenation() {
    let plain = mixed(1_500_000, 2);
    for config in modes(&Config::new()) {
        let mut writer =
            SnappyWriter::with_config(Awkward::new(Vec::new(), Habits::SLUGGISH), config);
        let mut slices: Vec<_> =
            plain.chunks(30_011).flat_map(|part| [&[][..], part]).map(IoSlice::new).collect();
        let mut slices = &mut slices[..];
        while !slices.is_empty() {
            let len = writer.write_vectored(slices).await.unwrap();
            assert!(len > 30_011 || slices.len() <= 3, "it takes from more than one slice");
            IoSlice::advance_slices(&mut slices, len);
        }
        writer.shutdown().await.unwrap();
        assert!(writer.get_ref().inner == compressed(&plain, Config::new()).await);
    }
}

#[tokio::test]
async fn a_transport_error_or_a_zero_write_at_any_position_is_reported_once_and_loses_nothing() {
    let kinds = [io::ErrorKind::Interrupted, io::ErrorKind::WriteZero, io::ErrorKind::TimedOut];
    for (plain, step) in [(text(90, 3), 1), (text(1_200_000, 3), 50_021)] {
        let expected = compressed(&plain, Config::new().index(true)).await;
        for (at, kind) in
            (0..expected.len()).step_by(step).flat_map(|at| kinds.map(|kind| (at, kind)))
        {
            for config in modes(&Config::new().index(true)) {
                let transport = Awkward::new(Vec::new(), Habits::failing_at(at, kind));
                let (mut writer, mut errors) =
                    (SnappyWriter::with_config(transport, config), Vec::new());
                let mut rest = &plain[..];
                while !rest.is_empty() {
                    errors.extend(writer.write_buf(&mut rest).await.err());
                }
                while let Err(error) = writer.shutdown().await {
                    errors.push(error);
                }
                assert_eq!(errors.iter().map(io::Error::kind).collect::<Vec<_>>(), [kind]);
                assert!(writer.get_ref().inner == expected);
            }
        }
    }
}

#[tokio::test]
async fn a_transport_that_takes_one_byte_at_a_time_gets_the_same_bytes() {
    let plain = mixed(200_000, 4);
    for config in modes(&Config::new()) {
        let mut writer =
            SnappyWriter::with_config(Awkward::new(Vec::new(), Habits::BYTE_BY_BYTE), config);
        writer.write_all(&plain).await.unwrap();
        writer.shutdown().await.unwrap();
        assert!(writer.get_ref().inner == compressed(&plain, Config::new()).await);
    }
}

#[tokio::test]
async fn flush_reaches_the_peer_through_a_buf_writer() {
    for (config, len) in
        modes(&Config::new()).iter().flat_map(|mode| [5, 700_000].map(|len| (mode, len)))
    {
        let (near, far) = tokio::io::duplex(1 << 20);
        let mut writer =
            SnappyWriter::with_config(BufWriter::with_capacity(1 << 20, near), config.clone());
        let (plain, mut data) = (text(len, 5), vec![0; len]);
        writer.write_all(&plain).await.unwrap();
        writer.flush().await.unwrap();
        or_hang(SnappyReader::new(far).read_exact(&mut data)).await.unwrap();
        assert!(data == plain);
    }
}

#[tokio::test]
async fn empty_writes_and_repeated_flushes_add_nothing_and_shutdown_adds_the_identifier() {
    let mut writer = SnappyWriter::new(Vec::new());
    assert_eq!(writer.write(b"").await.unwrap(), 0);
    writer.flush().await.unwrap();
    writer.flush().await.unwrap();
    assert_eq!(writer.get_ref(), b"");
    writer.shutdown().await.unwrap();
    assert_eq!(writer.get_ref(), IDENTIFIER);
}

#[tokio::test]
async fn flush_succeeds_during_and_after_shutdown_and_a_write_then_fails() {
    let plain = text(200_000, 6);
    for config in modes(&Config::new().index(true)) {
        for polls in 1..20 {
            let mut writer = SnappyWriter::with_config(
                Awkward::new(Vec::new(), Habits::SLUGGISH),
                config.clone(),
            );
            writer.write_all(&plain).await.unwrap();
            poll_and_drop(writer.shutdown()).await;
            writer.flush().await.unwrap();
            for _ in 0..polls {
                poll_and_drop(writer.shutdown()).await;
            }
            writer.flush().await.unwrap();
            writer.shutdown().await.unwrap();
            writer.flush().await.unwrap();
            writer.shutdown().await.unwrap();
            assert_eq!(kind_of(&writer.write(b"late").await.unwrap_err()), ErrorKind::Finished);
            assert!(writer.get_ref().is_shut_down);
            assert!(writer.get_ref().inner == compressed(&plain, config.clone()).await);
        }
    }
}

#[tokio::test]
async fn a_stalled_transport_bounds_how_much_the_writer_accepts() {
    let (near, _far) = tokio::io::duplex(16);
    let mut writer = SnappyWriter::with_config(near, Config::new().offload_threads(1));
    let mut accepted = 0;
    for _ in 0..5000 {
        accepted += poll_and_drop(writer.write(&[0; CHUNK])).await.map_or(0, Result::unwrap);
    }
    assert!((CHUNK..=5 << 19).contains(&accepted), "{accepted}");
}

/// Like `tokio::fs::File`, which takes bytes before it writes them.
#[tokio::test]
async fn an_index_shows_the_gap_that_a_transport_leaves_by_discarding_a_failed_write() {
    let mut writer = SnappyWriter::with_config(Vec::new(), Config::new().index(true));
    for part in 0..3 {
        let kept = writer.get_ref().len();
        writer.write_all(&text(100_000, 7)).await.unwrap();
        writer.flush().await.unwrap();
        if part == 1 {
            writer.get_mut().truncate(kept);
        }
    }
    writer.shutdown().await.unwrap();
    let outcome = decode_every_way(writer.get_ref(), Config::new().require_index(true)).await;
    let kind = outcome.kind();
    assert!(matches!(kind, Some(ErrorKind::IndexMismatch { stated: 300_000, found: 200_000, .. })));
}

#[tokio::test]
async fn chunks_that_compress_well_share_a_write() {
    let plain = [text(300, 9).repeat(2000), noise(CHUNK, 9), vec![0; 5 * CHUNK]].concat();
    for config in modes(&Config::new()) {
        let mut writes = 0;
        let transport = tokio_util::io::InspectWriter::new(Vec::new(), |_| writes += 1);
        let mut writer = SnappyWriter::with_config(transport, config);
        writer.write_all(&plain).await.unwrap();
        writer.flush().await.unwrap();
        let stream = writer.into_inner().into_inner();
        assert!(snap_decompressed(&stream) == plain);
        assert!(chunks_of(&stream).len() > 15 && writes <= 4, "{writes}");
    }
}
