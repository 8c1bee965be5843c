//! No runtime, a dying one, a starved one, and sharing one with other tasks.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use futures::executor::block_on;
use futures::{StreamExt, TryStreamExt};
use snappy_codec::stream::Compress;
use snappy_codec::{Config, Offload, SnappyReader, SnappyWriter};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::runtime::{Builder, Runtime};

use crate::support::*;

fn one_blocking_thread() -> Runtime {
    Builder::new_current_thread().max_blocking_threads(1).enable_time().build().unwrap()
}

async fn round_trip(plain: &[u8], config: Config) {
    let (stream, mut data) = (compressed(plain, config.clone()).await, Vec::new());
    SnappyReader::with_config(&stream[..], config).read_to_end(&mut data).await.unwrap();
    assert!(data == plain);
}

#[test]
fn without_a_runtime_the_work_is_done_inline() {
    block_on(round_trip(&mixed(10 << 20, 1), Config::new()));
}

#[test]
fn only_large_work_uses_the_blocking_pool() {
    let threads_used = |len, config| {
        let started = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&started);
        let count = move || _ = counter.fetch_add(1, Ordering::SeqCst);
        let runtime = Builder::new_current_thread().on_thread_start(count).build().unwrap();
        runtime.block_on(round_trip(&text(len, 2), config));
        started.load(Ordering::SeqCst)
    };
    assert_eq!(threads_used(100_000, Config::new()), 0);
    assert_eq!(threads_used(3 << 20, Config::new().offload(Offload::Never)), 0);
    assert_ne!(threads_used(3 << 20, Config::new()), 0);
    assert_ne!(threads_used(100_000, Config::new().offload_threshold(50_000)), 0);
}

#[test]
fn jobs_spawned_on_a_runtime_that_has_shut_down_lose_nothing() {
    let handle = one_blocking_thread().handle().clone();
    let _inside = handle.enter();
    block_on(round_trip(&mixed(3 << 20, 3), Config::new()));
}

#[test]
fn jobs_that_are_queued_when_the_runtime_shuts_down_lose_nothing() {
    let (runtime, plain) = (one_blocking_thread(), mixed(1 << 20, 4));
    let (release, gate) = mpsc::channel::<()>();
    runtime.spawn_blocking(move || gate.recv());
    let stream = snap_compressed(&plain);
    let (mut writer, mut reader) = (SnappyWriter::new(Vec::new()), SnappyReader::new(&stream[..]));
    runtime.block_on(async {
        writer.write_all(&plain).await.unwrap();
        assert!(poll_and_drop(reader.read_u8()).await.is_none());
    });
    runtime.shutdown_background();
    drop(release);

    block_on(writer.shutdown()).unwrap();
    assert!(snap_decompressed(writer.get_ref()) == plain);
    let mut data = Vec::new();
    block_on(reader.read_to_end(&mut data)).unwrap();
    assert!(data == plain);
}

#[test]
fn a_hundred_stalled_streams_do_not_hold_the_only_blocking_thread() {
    let plain = text(600_000, 5);
    let stream = snap_compressed(&plain);
    one_blocking_thread().block_on(async {
        let mut stalled = Vec::new();
        for _ in 0..50 {
            let (near, far) = tokio::io::duplex(16);
            let mut writer = SnappyWriter::new(near);
            writer.write_all(&plain).await.unwrap();
            assert!(poll_and_drop(writer.flush()).await.is_none());
            let mut reader = SnappyReader::new((&stream[..]).chain(tokio::io::duplex(1).0));
            or_hang(reader.read_u8()).await.unwrap();
            stalled.push((writer, far, reader));
        }
        or_hang(round_trip(&plain, Config::new())).await;
    });
}

#[tokio::test]
async fn inline_work_over_transports_that_are_always_ready_still_yields() {
    let (config, plain) = (Config::new().offload(Offload::Never), text(8 << 20, 6));
    let mut writer = SnappyWriter::with_config(Vec::new(), config.clone());
    let (_, yields) = counting_yields(writer.write_all(&plain)).await;
    assert!(yields >= 25, "{yields}");

    let mut reader = SnappyReader::with_config(&writer.get_ref()[..], config.clone());
    let (_, yields) = counting_yields(reader.read_exact(&mut vec![0; 7 << 20])).await;
    assert!(yields >= 12, "{yields}");

    let items = futures::stream::iter([std::io::Result::Ok(plain.into())]);
    let (_, yields) = counting_yields(Compress::with_config(items, config).count()).await;
    assert!(yields >= 25, "{yields}");
}

#[tokio::test]
async fn input_that_gives_no_output_still_yields() {
    let empty_chunks = chunk(1, b"\xd8\xea\x82\xa2").repeat(1_000_000);
    let padding = chunk(0xfe, b"").repeat(1_000_000);
    for filler in [chunk(0x80, &vec![0; (1 << 24) - 1]), empty_chunks, padding] {
        let stream = [IDENTIFIER, &filler, HELLO].concat();
        for config in modes(&Config::new()) {
            let (mut reader, mut data) =
                (SnappyReader::with_config(&stream[..], config), Vec::new());
            let (_, yields) = counting_yields(reader.read_to_end(&mut data)).await;
            assert!(data == b"hello" && yields >= 10, "{yields}");
        }
    }

    let empty_items =
        futures::stream::repeat_with(|| std::io::Result::Ok(bytes::Bytes::new())).take(1_000_000);
    let (items, yields) = counting_yields(Compress::new(empty_items).try_collect::<Vec<_>>()).await;
    assert!(items.unwrap() == [IDENTIFIER] && yields >= 10, "{yields}");
}
