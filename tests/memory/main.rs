//! The bounds that the docs state, by counting allocations. Nothing here is timed.
//!
//! The counts are for the whole process, so this is a binary of its own with a single test.

mod counting;
#[cfg(feature = "http")]
mod http;
mod idle;
#[allow(dead_code, reason = "not every kind of data is needed here")]
#[path = "../../crates/snappy-block/src/tests/samples.rs"]
mod samples;
mod seeking;

use bytes::{Bytes, BytesMut};
use futures::executor::block_on;
use futures::{SinkExt, StreamExt};
use snappy_codec::{
    CompressReader, Config, DecompressWriter, Format, Offload, SnappyFrameCodec,
    SnappyFrameDecoder, SnappyReader, SnappySeekReader, SnappyStream, SnappyWriter,
};
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use tokio_util::codec::{Decoder, Encoder, FramedRead, FramedWrite};

use self::counting::{Usage, measure};
use self::samples::{noise, text};

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;
const IDENTIFIER: &[u8] = b"\xff\x06\x00\x00sNaPpY";

#[test]
fn memory_stays_within_its_stated_bounds() {
    constructors_allocate_nothing();
    idle::waiting_streams_and_kept_items_hold_no_large_buffer();
    input_that_gives_no_output_passes_in_flat_memory();
    a_slow_consumer_of_a_highly_compressible_stream_is_bounded();
    idle_streams_give_their_buffers_back();
    the_other_two_directions_are_bounded_and_hold_nothing_when_idle();
    input_in_small_pieces_does_not_give_each_job_a_buffer_of_its_own();
    the_seeking_reader_holds_about_one_segment();
    seeking::only_a_check_or_reading_backwards_keeps_a_segment();
    writers_dropped_in_mid_job_leak_nothing();
    an_item_takes_at_most_one_allocation();
    an_assembled_item_holds_no_more_than_its_length();
    a_run_of_large_items_shares_a_buffer_that_pings_give_back();
    a_sink_whose_buffer_is_replaced_keeps_nothing();
    a_declared_length_takes_no_memory_until_its_bytes_arrive();
    stalled_streams_hold_little_more_than_they_would_inline();
    the_next_message_takes_no_allocation();
    a_reset_copies_only_what_was_read_ahead();
    #[cfg(feature = "http")]
    http::a_raw_block_takes_memory_only_for_the_bytes_that_came();
}

/// Runs on a new thread, whose spare buffers and scratch are gone by the time `kept` is read.
fn run<T: Send>(work: impl AsyncFnOnce() -> T + Send) -> (T, Usage) {
    // Few threads, as the runtime's locks keep a table that grows with their number.
    let runtime =
        || tokio::runtime::Builder::new_current_thread().max_blocking_threads(4).build().unwrap();
    measure(|| {
        std::thread::scope(|scope| scope.spawn(|| runtime().block_on(work())).join().unwrap())
    })
}

fn encoded(items: impl IntoIterator<Item = Bytes>) -> BytesMut {
    let (mut codec, mut wire) = (SnappyFrameCodec::new(), BytesMut::new());
    items.into_iter().for_each(|item| codec.encode(item, &mut wire).unwrap());
    wire
}

fn constructors_allocate_nothing() {
    let (_, usage) = measure(|| (SnappyFrameCodec::new(), SnappyStream::new(tokio::io::empty())));
    assert_eq!(usage.allocations, 0);
    let (_, usage) = measure(|| (CompressReader::new(()), DecompressWriter::new(())));
    assert_eq!(usage.allocations, 0);
}

fn input_that_gives_no_output_passes_in_flat_memory() {
    let skippable = [&b"\x80\xff\xff\xff"[..], &vec![0; 16 * MIB - 1]].concat();
    for filler in [skippable, b"\x01\x04\x00\x00\xd8\xea\x82\xa2".repeat(1_000_000)] {
        let stream = [IDENTIFIER, &filler].concat();
        let (_, usage) = run(async || {
            assert_eq!(SnappyReader::new(&stream[..]).read(&mut [0]).await.unwrap(), 0);
            assert!(FramedRead::new(&stream[..], SnappyFrameDecoder::new()).next().await.is_none());
        });
        assert!(usage.peak < 300 * KIB, "{usage:?}");
    }
}

fn a_slow_consumer_of_a_highly_compressible_stream_is_bounded() {
    let stream = encoded(vec![Bytes::from(vec![0; MIB]); 200]);
    for (config, bound) in [
        (Config::new().offload_threads(1), 5 * MIB),
        (Config::new().offload(Offload::Never), 250 * KIB),
    ] {
        let (_, usage) = run(async || {
            let (mut reader, mut sip) = (SnappyReader::with_config(&stream[..], config), [0; 4096]);
            while reader.read(&mut sip).await.unwrap() > 0 {
                tokio::task::yield_now().await;
            }
        });
        assert!(usage.peak < bound, "{usage:?}");
    }
}

fn idle_streams_give_their_buffers_back() {
    let plain = text(MIB, 1);
    let stream = encoded([plain.clone().into()]);
    let (_idle, usage) = run(async || {
        let mut idle = Vec::new();
        for _ in 0..20 {
            let mut duplex = SnappyStream::new(tokio::io::join(&stream[..], tokio::io::sink()));
            duplex.write_all(&plain).await.unwrap();
            duplex.flush().await.unwrap();
            duplex.read_exact(&mut vec![0; MIB]).await.unwrap();
            idle.push(duplex);
        }
        idle
    });
    assert!(usage.kept < 20 * 4 * KIB, "{usage:?}");
}

fn the_other_two_directions_are_bounded_and_hold_nothing_when_idle() {
    let stream = encoded(vec![Bytes::from(vec![0; MIB]); 100]);
    // A thread that compresses also has 115 KiB of tables.
    for (config, bound) in [
        (Config::new().offload_threads(1), 5 * MIB),
        (Config::new().offload(Offload::Never), (250 + 115) * KIB),
    ] {
        let (_idle, usage) = run(async || {
            let mut writer = DecompressWriter::with_config(tokio::io::sink(), config.clone());
            writer.write_all(&stream).await.unwrap();
            writer.flush().await.unwrap();
            let source = tokio::io::repeat(0).take(100 * MIB as u64);
            let mut reader = CompressReader::with_config(source, config);
            tokio::io::copy_buf(&mut reader, &mut tokio::io::sink()).await.unwrap();
            (writer, reader)
        });
        assert!(usage.peak < bound && usage.kept < 16 * KIB, "{usage:?}");
    }
}

/// Cut as a network cuts it, and also exactly at each chunk.
fn input_in_small_pieces_does_not_give_each_job_a_buffer_of_its_own() {
    let chunk = encoded([text(64 * KIB, 9).into()]).split_off(IDENTIFIER.len());
    let chunks = chunk.repeat(500);
    for (piece_len, threads) in [(1460, 2), (1460, 4), (chunk.len(), 4)] {
        let config = Config::new().offload_threads(threads);
        let pieces = || [IDENTIFIER].into_iter().chain(chunks.chunks(piece_len));
        let (_, writing) = run(async || {
            let mut writer = DecompressWriter::with_config(tokio::io::sink(), config.clone());
            for piece in pieces() {
                writer.write_all(piece).await.unwrap();
            }
            writer.shutdown().await.unwrap();
        });
        let (_, reading) = run(async || {
            // It waits after most chunks. The others let the reader get ahead.
            let mut arrived = 0;
            let source = futures::stream::iter(pieces()).then(|piece| {
                let (whole_chunks, partial) = (arrived / chunk.len(), arrived % chunk.len());
                let waits = partial < piece_len && whole_chunks % 8 != 0;
                arrived += piece.len();
                async move {
                    if waits {
                        tokio::task::yield_now().await;
                    }
                    std::io::Result::Ok(piece)
                }
            });
            let source = tokio_util::io::StreamReader::new(Box::pin(source));
            let mut reader = SnappyReader::with_config(source, config.clone());
            tokio::io::copy_buf(&mut reader, &mut tokio::io::sink()).await.unwrap();
        });
        // What a reader's docs state, and the thread's spare buffers.
        let bound = (1 + threads) * MIB + 4 * MIB;
        assert!(writing.peak < bound && reading.peak < bound, "{writing:?}, {reading:?}");
    }
}

fn the_seeking_reader_holds_about_one_segment() {
    let plain = noise(12 * MIB, 8);
    // The padding makes the last segment 20 MiB long.
    for config in [Config::new().index(true).pad_to_multiple(32 << 20), Config::new()] {
        let mut file = Vec::new();
        block_on(snappy_codec::compress(&mut &plain[..], &mut file, config)).unwrap();
        let (_, usage) = run(async || {
            let mut reader = SnappySeekReader::new(std::io::Cursor::new(&file));
            for offset in [11 * MIB, 5_000_000, 0] {
                reader.seek(std::io::SeekFrom::Start(offset as u64)).await.unwrap();
                tokio::io::copy_buf(&mut reader, &mut tokio::io::sink()).await.unwrap();
            }
        });
        assert!(usage.peak < 2 * MIB + 400 * KIB, "{usage:?}");
    }
}

fn writers_dropped_in_mid_job_leak_nothing() {
    let plain = text(600 * KIB, 2);
    let (_, usage) = run(async || {
        for _ in 0..1000 {
            SnappyWriter::new(tokio::io::sink()).write_all(&plain).await.unwrap();
        }
    });
    assert!(usage.kept < 16 * KIB, "{usage:?}");
}

fn an_item_takes_at_most_one_allocation() {
    for len in [64, 256, 4 * KIB] {
        let plain = Bytes::from(text(1000 * len, 3));
        let items: Vec<_> = plain.chunks(len).map(|item| plain.slice_ref(item)).collect();
        let (mut wire, usage) = measure(|| encoded(items.iter().cloned()));
        assert!(usage.allocations < 30, "only the output grows: {usage:?}");

        let (mut decoder, mut kept) = (SnappyFrameDecoder::new(), Vec::with_capacity(1000));
        let (_, usage) =
            measure(|| kept.extend(std::iter::from_fn(|| decoder.decode(&mut wire).unwrap())));
        assert!(kept == items && usage.allocations <= 1000, "{usage:?}");
    }
}

fn an_assembled_item_holds_no_more_than_its_length() {
    for len in [1, 5000, 64 * KIB + 1, 128 * KIB + 1, 300_000, MIB + 1, 4 * MIB, 5_000_000] {
        for item in [text(len, 9), noise(len, 9)] {
            let mut wire = BytesMut::new();
            SnappyFrameCodec::for_messages(len).encode(item.clone().into(), &mut wire).unwrap();
            let (kept, usage) = run(async || {
                let mut items = FramedRead::new(&wire[..], SnappyFrameCodec::for_messages(len));
                if len <= 64 * KIB {
                    items.decoder_mut().decoder_mut().expect_item(len);
                }
                items.next().await.unwrap().unwrap()
            });
            assert!(kept == item && usage.kept < len + KIB, "{len}: {usage:?}");
        }
    }
}

fn a_run_of_large_items_shares_a_buffer_that_pings_give_back() {
    let large = Bytes::from(text(16 * MIB, 7));
    let (_sink, usage) = run(async || {
        let mut sink = FramedWrite::new(tokio::io::sink(), SnappyFrameCodec::new());
        sink.send(large.clone()).await.unwrap();
        let ((), later) = measure(|| {
            for item in [large.clone(), "ping".into(), large.slice(MIB..), large.clone()] {
                block_on(sink.send(item)).unwrap();
            }
        });
        assert!(later.peak < 2 * MIB, "{later:?}");
        for _ in 0..1000 {
            sink.send("ping".into()).await.unwrap();
        }
        sink
    });
    assert!(usage.kept < 32 * KIB, "{usage:?}");
}

/// What the echo server does, and the manual advises.
fn a_sink_whose_buffer_is_replaced_keeps_nothing() {
    let large = Bytes::from(text(4 * MIB, 7));
    let (_sink, usage) = run(async || {
        let mut sink = FramedWrite::new(tokio::io::sink(), SnappyFrameCodec::for_messages(4 * MIB));
        for _ in 0..3 {
            sink.send(large.clone()).await.unwrap();
            *sink.write_buffer_mut() = BytesMut::new();
        }
        sink
    });
    assert!(usage.kept < 16 * KIB, "{usage:?}");
}

fn the_next_message_takes_no_allocation() {
    let wire = [&b"\x07"[..], &encoded([text(5000, 4).into()])].concat().repeat(200);
    let (mut reader, mut message) = (SnappyReader::new(&wire[..]), [0; 5000]);
    let mut read_hundred = async || {
        for _ in 0..100 {
            assert_eq!(reader.between_streams().read_u8().await.unwrap(), 7);
            reader.reset_with(Config::new().max_output(5000));
            reader.read_exact(&mut message).await.unwrap();
        }
    };
    block_on(read_hundred());
    assert_eq!(measure(|| block_on(read_hundred())).1.allocations, 0);
}

/// That copy is all the time for which a reset holds the executor.
fn a_reset_copies_only_what_was_read_ahead() {
    let stream = encoded([text(16 * MIB, 6).into()]);
    run(async || {
        let mut reader = SnappyReader::with_config(&stream[..], Config::new().offload_threads(1));
        reader.read_exact(&mut vec![0; 8 * MIB + 1]).await.unwrap();
        let ((), usage) = measure(|| reader.reset());
        assert!(usage.peak < 3 * MIB / 2 && usage.allocations <= 4, "{usage:?}");
    });
}

fn a_declared_length_takes_no_memory_until_its_bytes_arrive() {
    let item = [IDENTIFIER, b"\x9a\x0c\0\0item\0\0\0\x40\0\0\0\0\x01\x09\0\0\xbb\x1f\x1c\x19hello"];
    let block = [&b"\x04\0\0\0\x04\0\0\0\x80\x80\x80\x20"[..], &[0; 1000]];
    let hadoop = Config::new().accept_only(Format::Hadoop).max_block_len(1 << 30);
    for (stream, config) in
        [(item.concat(), Config::new().whole_items(1 << 30)), (block.concat(), hadoop)]
    {
        let (_, usage) = run(async || {
            let decoder = SnappyFrameDecoder::with_config(config.clone());
            let cut = FramedRead::new(&stream[..], decoder).next().await.unwrap().unwrap_err();
            assert_eq!(cut.kind(), std::io::ErrorKind::UnexpectedEof);
            let mut reader = SnappyReader::with_config(&stream[..], config.clone());
            let mut blocking = snappy_codec::blocking::Reader::with_config(&stream[..], config);
            assert_eq!(
                reader.read(&mut [0]).await.ok(),
                std::io::Read::read(&mut blocking, &mut [0]).ok()
            );
        });
        assert!(usage.peak < 400 * KIB, "{usage:?}");
    }
}

/// Each is fast until it stalls, which earns it the most.
fn stalled_streams_hold_little_more_than_they_would_inline() {
    const STREAMS: usize = 100;
    let plain = text(8 * MIB, 5);
    let stream = encoded([plain.clone().into()]);
    let peak = |offload| {
        let (config, mut sink) = (Config::new().offload(offload), vec![0; 3 * MIB / 2]);
        let (_, usage) = run(async || {
            let mut stalled = Vec::new();
            for _ in 0..STREAMS {
                let mut reader = SnappyReader::with_config(&stream[..], config.clone());
                reader.read_exact(&mut sink[1..]).await.unwrap();
                let (near, mut far) = tokio::io::duplex(64 * KIB);
                let mut writer = SnappyWriter::with_config(near, config.clone());
                let peer = async {
                    far.read_exact(&mut sink[..MIB]).await.unwrap();
                    for _ in 0..50 {
                        tokio::task::yield_now().await;
                    }
                };
                tokio::select! {
                    () = peer => stalled.push((reader, writer, far)),
                    _ = writer.write_all(&plain) => panic!("it took all that it was given"),
                }
            }
        });
        usage.peak
    };
    let (inline, shared) = (peak(Offload::Never), peak(Offload::Auto));
    assert!(shared < 2 * inline + 16 * MIB, "{shared} to {inline}");
}
