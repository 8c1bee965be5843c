//! Every wrapper, copy and adapter with its source and its sink stalled at once. Time is Tokio's
//! paused clock, which moves on only when no task has been woken and no worker is running.

use std::io;
use std::time::Duration;

use futures::future::BoxFuture;
use futures::{StreamExt, TryStreamExt};
use snappy_codec::stream::{Compress, Decompress};
use snappy_codec::{
    CompressReader, Config, DecompressWriter, SnappyFrameDecoder, SnappyFrameEncoder, SnappyReader,
    SnappyStream, SnappyWriter, compress, decompress,
};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::time::sleep;
use tokio_util::codec::{BytesCodec, FramedRead, FramedWrite};
use tokio_util::io::{ReaderStream, StreamReader};

use crate::support::*;

const DELAY: Duration = Duration::from_secs(60);

/// Moves all of a transport's input to its output.
type Relay = fn(Manual, Manual, Config) -> BoxFuture<'static, io::Result<()>>;

/// The ones that decide when to flush, and so obey `flush_delay`.
const PULLING: [(&str, Relay); 3] = [
    ("compress", |mut from, mut to, config| {
        Box::pin(async move { compress(&mut from, &mut to, config).await.map(drop) })
    }),
    ("CompressReader", |from, to, config| copy(CompressReader::with_config(from, config), to)),
    ("Compress", |from, to, config| {
        copy(StreamReader::new(Compress::with_config(ReaderStream::new(from), config)), to)
    }),
];

const PUSHING: [(&str, Relay); 3] = [
    ("SnappyWriter", |from, to, config| copy(from, SnappyWriter::with_config(to, config))),
    ("SnappyStream", |from, to, config| copy(from, SnappyStream::with_config(to, config))),
    ("SnappyFrameEncoder", |from, to, config| {
        let items = FramedRead::with_capacity(from, BytesCodec::new(), 4 * CHUNK);
        let sink = FramedWrite::new(to, SnappyFrameEncoder::with_config(config));
        Box::pin(items.map_ok(|item| item.freeze()).forward(sink))
    }),
];

const DECOMPRESSING: [(&str, Relay); 6] = [
    ("decompress", |mut from, mut to, config| {
        Box::pin(async move { decompress(&mut from, &mut to, config).await.map(drop) })
    }),
    ("SnappyReader", |from, to, config| copy(SnappyReader::with_config(from, config), to)),
    ("SnappyStream", |from, to, config| copy(SnappyStream::with_config(from, config), to)),
    ("DecompressWriter", |from, to, config| copy(from, DecompressWriter::with_config(to, config))),
    ("Decompress", |from, to, config| {
        copy(StreamReader::new(Decompress::with_config(ReaderStream::new(from), config)), to)
    }),
    ("SnappyFrameDecoder", |from, to, config| {
        copy(StreamReader::new(FramedRead::new(from, SnappyFrameDecoder::with_config(config))), to)
    }),
];

fn copy(
    mut from: impl AsyncRead + Unpin + Send + 'static,
    mut to: impl AsyncWrite + Unpin + Send + 'static,
) -> BoxFuture<'static, io::Result<()>> {
    Box::pin(async move {
        tokio::io::copy(&mut from, &mut to).await?;
        to.shutdown().await
    })
}

/// Takes the output `step` bytes at a time, for as long as a write is waiting. Returns all of it so
/// far, and whether it has all been flushed.
async fn drain(io: &Manual, step: usize) -> (Vec<u8>, bool) {
    loop {
        sleep(Duration::from_millis(1)).await;
        if !io.allow(step) {
            let (output, flushed) = io.output();
            let is_flushed = flushed == output.len();
            return (output, is_flushed);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn full_chunks_reach_a_slow_sink_while_the_rest_waits_for_its_delay() {
    let plain = text(2 * CHUNK + 100, 1);
    for (name, relay) in PULLING {
        for config in modes(&Config::new().flush_delay(DELAY)) {
            let io = Manual::default();
            let task = tokio::spawn(relay(io.clone(), io.clone(), config));
            io.supply(&plain);
            let (output, _) = drain(&io, 1000).await;
            assert!(
                decoded_items(&output, Config::new()).0.concat() == plain[..2 * CHUNK],
                "{name}"
            );

            sleep(DELAY).await;
            let (output, is_flushed) = drain(&io, 1000).await;
            assert!(snap_decompressed(&output) == plain && is_flushed, "{name}");
            task.abort();
        }
    }
}

#[tokio::test(start_paused = true)]
async fn all_that_has_arrived_reaches_a_slow_sink_while_the_source_is_quiet() {
    let bursts = [1, 2 * CHUNK + 100, CHUNK, 3, 9 * CHUNK].map(|len| text(len, 2));
    let compressing = PULLING.into_iter().chain(PUSHING).map(|relay| (relay, true));
    for ((name, relay), compresses) in compressing.chain(DECOMPRESSING.map(|it| (it, false))) {
        for config in modes(&Config::new()) {
            let (io, mut plain) = (Manual::default(), Vec::<u8>::new());
            let task = tokio::spawn(relay(io.clone(), io.clone(), config));
            for burst in &bursts {
                io.supply(&if compresses { burst.clone() } else { snap_compressed(burst) });
                plain.extend(burst);
                let (output, is_flushed) = drain(&io, 9001).await;
                let output = if compresses { snap_decompressed(&output) } else { output };
                assert!(output == plain && is_flushed, "{name}, {}", plain.len());
            }
            io.end_input();
            drain(&io, 1).await;
            assert!(task.is_finished(), "{name}");
            task.await.unwrap().unwrap();
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_stalled_direction_of_a_stream_does_not_hold_up_the_other() {
    let plain = text(9 * CHUNK, 3);
    for config in modes(&Config::new()) {
        let (socket, local) = (Manual::default(), Manual::default());
        let (incoming, outgoing) =
            tokio::io::split(SnappyStream::with_config(socket.clone(), config));
        let tasks =
            [copy(incoming, local.clone()), copy(local.clone(), outgoing)].map(tokio::spawn);
        local.supply(&plain);
        socket.supply(&snap_compressed(&plain));
        assert!(drain(&local, 9001).await == (plain.clone(), true));
        assert!(snap_decompressed(&drain(&socket, 9001).await.0) == plain);
        tasks.iter().for_each(|task| task.abort());
    }
}
