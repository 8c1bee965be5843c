//! No runtime, a dead one, another executor, and sharing one with other tasks. `tests/process` has
//! the blocking pool.

use futures::executor::block_on;
use futures::{StreamExt, TryStreamExt};
use snappy_codec::stream::Compress;
use snappy_codec::{Config, Offload, SnappyReader, SnappyWriter};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::runtime::Builder;

use crate::support::*;

async fn round_trip(plain: &[u8], config: Config) {
    let (stream, mut data) = (compressed(plain, config.clone()).await, Vec::new());
    SnappyReader::with_config(&stream[..], config).read_to_end(&mut data).await.unwrap();
    assert!(data == plain);
}

#[test]
fn without_a_runtime_the_work_is_done_inline() {
    block_on(round_trip(&mixed(10 << 20, 1), Config::new()));
}

#[tokio::test(flavor = "multi_thread")]
async fn another_executor_inside_a_task_finishes() {
    let plain = mixed(10 << 20, 2);
    let task = tokio::spawn(async move {
        for config in modes(&Config::new()) {
            round_trip(&plain, config.clone()).await;
            block_on(round_trip(&plain, config.clone()));
            for habits in [Habits::SLUGGISH, Habits::failing_at(5, std::io::ErrorKind::Interrupted)]
            {
                let (mut source, mut sink) = (Awkward::new(&plain[..400_000], habits), Vec::new());
                block_on(snappy_codec::compress(&mut source, &mut sink, config.clone())).unwrap();
                assert!(snap_decompressed(&sink) == plain[..400_000]);
            }
        }
    });
    or_hang(task).await.unwrap();
}

#[tokio::test]
async fn a_task_yields_over_one_long_stream_and_over_many_short_ones() {
    for (count, config) in
        [1, 160].into_iter().flat_map(|n| modes(&Config::new()).map(|it| (n, it)))
    {
        let plain = text((16 << 20) / count, 3);
        let work = async move {
            for _ in 0..count {
                compressed(&plain, config.clone()).await;
            }
        };
        let (_, yields) = tokio::spawn(counting_yields(work)).await.unwrap();
        assert!(yields >= 8, "{yields}");
    }
}

#[test]
fn jobs_spawned_on_a_runtime_that_has_shut_down_lose_nothing() {
    let handle = Builder::new_current_thread().build().unwrap().handle().clone();
    let _inside = handle.enter();
    block_on(round_trip(&mixed(3 << 20, 3), Config::new()));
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

#[tokio::test]
async fn output_that_takes_no_input_still_yields() {
    let config = Config::new().pad_to_multiple(32 << 20);
    let padded =
        Compress::with_config(futures::stream::empty::<std::io::Result<bytes::Bytes>>(), config);
    let sum = padded.try_fold(0, async |len, piece| Ok(len + piece.len()));
    let (len, yields) = counting_yields(sum).await;
    assert!(len.unwrap() == 32 << 20 && yields >= 10, "{yields}");
}
