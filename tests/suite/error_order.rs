//! A fault that a reader meets while it works ahead keeps its place in the stream.

use std::io;

use snappy_codec::{Config, ErrorKind, SnappyReader};
use tokio::io::AsyncReadExt;

use crate::support::*;

#[tokio::test]
async fn a_bad_chunk_among_small_ones_is_named_by_its_own_offset() {
    let before = [IDENTIFIER, &HELLO.repeat(3)].concat();
    let stream = [&before[..], &chunk(1, b"\0\0\0\0hello"), HELLO].concat();
    let outcome = decode_every_way(&stream, Config::new()).await;
    assert_eq!(outcome.data, b"hello".repeat(3));
    let (_, kind, offset) = outcome.error.unwrap();
    assert!(matches!(kind, ErrorKind::Checksum { .. }));
    assert_eq!(offset, Some(before.len() as u64));
}

#[tokio::test]
async fn a_transport_error_after_a_stream_comes_once_to_whoever_reads_between_streams() {
    let stream = [IDENTIFIER, HELLO].concat();
    let wire = [&stream[..], b"!"].concat();
    for config in modes(&Config::new()) {
        let habits = Habits::failing_at(stream.len(), io::ErrorKind::TimedOut);
        let mut reader = SnappyReader::with_config(Awkward::new(&wire[..], habits), config);
        reader.read_exact(&mut [0; 5]).await.unwrap();
        let mut between = reader.between_streams();
        assert_eq!(between.read_u8().await.unwrap_err().kind(), io::ErrorKind::TimedOut);
        assert_eq!(between.read_u8().await.unwrap(), b'!');
    }
}
