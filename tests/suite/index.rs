//! Writing the index, and requiring it.

use std::io::Cursor;

use bytes::BytesMut;
use futures::TryStreamExt;
use snappy_codec::stream::Compress;
use snappy_codec::{
    CompressReader, Config, ErrorKind, Format, SnappyFrameEncoder, SnappySeekReader, SnappyWriter,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_util::codec::Encoder;

use crate::support::*;

fn strict() -> Config {
    Config::new().require_index(true)
}

async fn indexed(plain: &[u8]) -> Vec<u8> {
    compressed(plain, Config::new().index(true)).await
}

/// An index whose entries are `spacing` plain bytes apart, at these `offsets` in the stream.
pub(crate) fn index_chunk(plain_len: u64, size: u64, spacing: u64, offsets: &[u64]) -> Vec<u8> {
    fn number(number: i64) -> Vec<u8> {
        let zigzag = (number << 1 ^ number >> 63) as u64;
        // As long as is legal, so that a few thousand entries make a large index.
        (0..10).map(|at| (zigzag >> (7 * at)) as u8 & 0x7f | u8::from(at < 9) << 7).collect()
    }

    let sizes = [plain_len, size, spacing, offsets.len() as u64].map(|it| number(it as i64));
    let mut body = [b"s2idx\0", &sizes.concat()[..], &[0], &number(offsets[0] as i64)].concat();
    let mut guess = (spacing / 2) as i64;
    for pair in offsets.windows(2) {
        let stored = (pair[1] - pair[0]) as i64 - guess;
        body.extend(number(stored));
        guess += stored / 2;
    }
    body.extend([&(body.len() as u32 + 14).to_le_bytes()[..], b"\0xdi2s"].concat());
    chunk(0x99, &body)
}

#[tokio::test]
async fn the_index_has_the_documented_bytes() {
    let index = b"s2idx\0\x0a\x2e\x80\x80\x80\x01\x02\x00\x14\x1d\0\0\0\0xdi2s";
    assert_eq!(indexed(b"hello").await, [IDENTIFIER, HELLO, &chunk(0x99, index)].concat());
}

#[tokio::test]
async fn indexed_streams_pass_alone_and_joined_and_snap_reads_them() {
    let plains = [Vec::new(), b"hello".to_vec(), mixed(3_500_000, 1)];
    let mut joined = Vec::new();
    for plain in &plains {
        let stream = indexed(plain).await;
        decode_every_way(&stream, strict()).await.assert_is(plain);
        joined.extend(stream);
    }
    decode_with_habits(&joined, strict(), Habits::SLUGGISH).await.assert_is(&plains.concat());
    assert!(snap_decompressed(&joined) == plains.concat());
}

#[tokio::test]
async fn every_cut_is_an_error_except_exactly_between_two_indexed_streams() {
    let mut writer = SnappyWriter::with_config(Vec::new(), Config::new().index(true));
    for part in ["one", "two", "three"] {
        writer.write_all(part.as_bytes()).await.unwrap();
        writer.flush().await.unwrap();
    }
    writer.shutdown().await.unwrap();
    let (first, joined) = (writer.get_ref().len(), writer.get_ref().repeat(2));
    for len in 0..joined.len() {
        let error = decode_every_way(&joined[..len], strict()).await.error;
        assert_eq!(
            error.map(|error| error.0),
            (len != first).then_some(std::io::ErrorKind::UnexpectedEof)
        );
    }
}

#[tokio::test]
async fn a_missing_repeated_or_added_chunk_is_an_error() {
    let stream = indexed(&text(3 * CHUNK, 2)).await;
    let chunks = chunks_of(&stream);
    for (order, is_indexed) in [
        (&[0, 1, 3, 4][..], true),
        (&[0, 1, 2, 2, 3, 4], true),
        (&[0, 1, 1, 3, 4], true),
        (&[0, 1, 2, 3, 4, 4], true),
        (&[0, 1, 2, 3, 4, 1], false),
        (&[0, 1, 0, 1, 2, 3, 4], false),
    ] {
        let changed: Vec<_> = order.iter().map(|&at| chunks[at]).collect();
        let kind = decode_every_way(&changed.concat(), strict()).await.kind().unwrap();
        match kind {
            ErrorKind::IndexMismatch { stated, found, .. } => {
                assert!(is_indexed && stated != found)
            }
            _ => assert!(!is_indexed && kind == ErrorKind::MissingIndex, "{order:?}: {kind}"),
        }
        let mut seeker = SnappySeekReader::with_config(Cursor::new(changed.concat()), strict());
        assert_eq!(kind_of(&seeker.read_u8().await.unwrap_err()), kind);
        assert_eq!(decode_every_way(&changed.concat(), Config::new()).await.error, None);
    }
}

#[tokio::test]
async fn a_malformed_or_huge_index_is_refused() {
    for index in [&chunk(0x99, b"s2idx\0 but no more")[..], b"\x99\xff\xff\xff"] {
        let outcome = decode_every_way(&[IDENTIFIER, HELLO, index].concat(), strict()).await;
        assert_eq!((outcome.kind(), &outcome.data[..]), (Some(ErrorKind::BadIndex), &b"hello"[..]));
    }
}

#[tokio::test]
async fn where_an_index_cannot_be_written_the_caller_is_told() {
    let (draft, mut written) = (Config::new().index(true).format(Format::V2011), Vec::new());
    let no_items = futures::stream::empty::<std::io::Result<_>>();
    let errors = [
        SnappyWriter::with_config(&mut written, draft.clone()).write(b"x").await.unwrap_err(),
        SnappyWriter::with_config(&mut written, draft.clone()).shutdown().await.unwrap_err(),
        snappy_codec::compress(&mut &b""[..], &mut written, draft.clone()).await.unwrap_err(),
        CompressReader::with_config(&b""[..], draft.clone()).read_u8().await.unwrap_err(),
        Compress::with_config(no_items, draft).try_next().await.unwrap_err(),
        SnappyFrameEncoder::with_config(Config::new().index(true))
            .encode("x".into(), &mut BytesMut::new())
            .unwrap_err(),
    ];
    for error in errors {
        assert_eq!(
            (error.kind(), kind_of(&error)),
            (std::io::ErrorKind::InvalidInput, ErrorKind::InvalidRequest)
        );
        assert!(error.to_string().contains("index"), "{error}");
    }
    assert!(written.is_empty());
}
