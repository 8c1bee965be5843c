//! `compress` and `decompress` between a reader and a writer.

use std::io;
use std::pin::pin;
use std::time::Duration;

use snappy_codec::{Config, ErrorKind, Offload, SnappyReader, compress, decompress};
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufWriter};
use tokio::time::timeout;

use crate::support::*;

#[tokio::test]
async fn a_file_gives_full_chunks_and_the_counts_are_exact() {
    let (plain, file) = (text(3_000_000, 1), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, &plain).unwrap();
    for config in modes(&Config::new()) {
        let mut source = tokio::fs::File::open(&file).await.unwrap();
        let mut sink = Awkward::new(Vec::new(), Habits::SLUGGISH);
        let copied = compress(&mut source, &mut sink, config.clone()).await.unwrap();
        assert!(sink.inner == compressed(&plain, Config::new()).await && !sink.is_shut_down);
        assert_eq!(
            (copied.read, copied.written, sink.flushed),
            (3_000_000, sink.moved as u64, sink.moved)
        );

        let copied =
            decompress(&mut &sink.inner[..], &mut tokio::io::sink(), config).await.unwrap();
        assert_eq!((copied.read, copied.written), (sink.moved as u64, 3_000_000));
    }
}

#[tokio::test(start_paused = true)]
async fn a_source_that_only_hesitates_between_small_reads_still_gives_full_chunks() {
    let (plain, mut stream) = (text(1 << 20, 2), Vec::new());
    let mut source = Awkward::new(&plain[..], Habits { max_len: 8192, ..Habits::FILE });
    compress(&mut source, &mut stream, Config::new()).await.unwrap();
    assert_eq!(chunks_of(&stream).len(), 1 + 16);
}

#[tokio::test(start_paused = true)]
async fn small_chunks_share_a_write_while_the_destination_is_busy() {
    let (plain, sink) = (vec![7; 8 * CHUNK], Manual::default());
    let config = Config::new().offload(Offload::Never);
    let (mut source, mut destination) = (&plain[..], sink.clone());
    let mut copy = pin!(compress(&mut source, &mut destination, config));
    assert!(timeout(Duration::from_secs(1), &mut copy).await.is_err());
    sink.allow(usize::MAX);
    copy.await.unwrap();
    assert!(snap_decompressed(&sink.output().0) == plain && sink.writes() == 1);
}

#[tokio::test]
async fn neither_copy_holds_back_a_quiet_sources_data() {
    for config in modes(&Config::new()) {
        let (mut producer, mut plain_in) = tokio::io::duplex(1 << 21);
        let (packed_out, mut packed_in) = tokio::io::duplex(4096);
        let (plain_out, mut consumer) = tokio::io::duplex(4096);
        let (mut packed_out, mut plain_out) =
            (BufWriter::new(packed_out), BufWriter::new(plain_out));
        let talk = async {
            for len in [1, CHUNK, 3, 8 * CHUNK, 8 * CHUNK + 1] {
                let (plain, mut data) = (text(len, 3), vec![0; len]);
                producer.write_all(&plain).await.unwrap();
                or_hang(consumer.read_exact(&mut data)).await.unwrap();
                assert!(data == plain);
            }
        };
        tokio::select! {
            () = talk => {}
            ended = compress(&mut plain_in, &mut packed_out, config.clone()) => panic!("{ended:?}"),
            ended = decompress(&mut packed_in, &mut plain_out, config) => panic!("{ended:?}"),
        }
    }
}

#[tokio::test(start_paused = true)]
async fn interruptions_on_either_side_are_retried() {
    let plain = text(200, 4);
    let stream = compressed(&plain, Config::new()).await;
    for at in 0..=plain.len() {
        let habits = Habits::failing_at(at, io::ErrorKind::Interrupted);
        let mut sink = Awkward::new(Vec::new(), habits);
        compress(&mut Awkward::new(&plain[..], habits), &mut sink, Config::new()).await.unwrap();
        assert_eq!(sink.inner, stream);
        let mut sink = Awkward::new(Vec::new(), habits);
        decompress(&mut Awkward::new(&stream[..], habits), &mut sink, Config::new()).await.unwrap();
        assert_eq!(sink.inner, plain);
    }
}

#[tokio::test]
async fn a_failed_source_leaves_its_data_flushed_and_no_index() {
    let plain = text(900_000, 5);
    for config in modes(&Config::new().index(true)) {
        let mut source =
            Awkward::new(&plain[..], Habits::failing_at(800_000, io::ErrorKind::TimedOut));
        let mut sink = BufWriter::new(Vec::new());
        let error = compress(&mut source, &mut sink, config).await.unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::TimedOut);
        let mut data = Vec::new();
        let mut reader =
            SnappyReader::with_config(&sink.get_ref()[..], Config::new().require_index(true));
        assert_eq!(
            kind_of(&reader.read_to_end(&mut data).await.unwrap_err()),
            ErrorKind::MissingIndex
        );
        assert!(data == plain[..800_000]);
    }
}

#[tokio::test]
async fn a_failed_destination_fails_the_copy() {
    let (plain, stream) = (text(900_000, 6), snap_compressed(&text(900_000, 6)));
    for kind in [io::ErrorKind::StorageFull, io::ErrorKind::WriteZero] {
        let sink = || Awkward::new(Vec::new(), Habits::failing_at(300_000, kind));
        assert_eq!(
            compress(&mut &plain[..], &mut sink(), Config::new()).await.unwrap_err().kind(),
            kind
        );
        assert_eq!(
            decompress(&mut &stream[..], &mut sink(), Config::new()).await.unwrap_err().kind(),
            kind
        );
    }
}
