//! The codec and its halves.

use bytes::{Bytes, BytesMut};
use futures::{SinkExt, StreamExt, TryStreamExt};
use snappy_codec::{
    Config, ErrorKind, Format, SnappyFrameCodec, SnappyFrameDecoder, SnappyFrameEncoder,
};
use tokio::io::{AsyncWriteExt, BufWriter};
use tokio_util::codec::{Decoder, Encoder, Framed, FramedRead, FramedWrite};

use crate::support::*;

#[test]
fn an_item_that_fits_a_chunk_arrives_as_one_and_a_larger_one_is_split() {
    for (format, limit) in [(Format::V2013, 65_536), (Format::V2011, 32_768)] {
        let mut codec = SnappyFrameCodec::with_config(Config::new().format(format));
        for (len, expected) in
            [(1, vec![1]), (limit, vec![limit]), (limit + 1, vec![limit, 1]), (0, vec![])]
        {
            for plain in [text(len, 1), noise(len, 1)] {
                let mut wire = BytesMut::new();
                codec.encode(plain.clone().into(), &mut wire).unwrap();
                assert_eq!(wire.is_empty(), len == 0);
                let items: Vec<_> =
                    std::iter::from_fn(|| codec.decode(&mut wire).unwrap()).collect();
                assert_eq!(items.iter().map(Bytes::len).collect::<Vec<_>>(), expected);
                assert!(items.concat() == plain);
            }
        }
    }
}

#[test]
fn the_identifier_is_written_once_and_again_after_a_reset() {
    let (mut encoder, mut wire) = (SnappyFrameEncoder::new(), BytesMut::from("kept"));
    for item in ["", "hello", "hello"] {
        encoder.encode(item.into(), &mut wire).unwrap();
    }
    encoder.reset();
    encoder.encode("hello".into(), &mut wire).unwrap();
    assert_eq!(wire, [b"kept", IDENTIFIER, HELLO, HELLO, IDENTIFIER, HELLO].concat());
}

#[test]
fn decode_consumes_nothing_past_the_chunk_that_it_returns() {
    for plain in [text(CHUNK, 2), noise(CHUNK, 2), text(9, 2)] {
        let rest = [&chunk(0xfe, b"pad")[..], HELLO, b"another protocol"].concat();
        let mut wire = BytesMut::from(&[snap_compressed(&plain), rest.clone()].concat()[..]);
        assert!(SnappyFrameDecoder::new().decode(&mut wire).unwrap().unwrap() == plain);
        assert_eq!(wire, rest);
    }
}

#[test]
fn an_error_stands_until_a_reset() {
    let mut decoder = SnappyFrameDecoder::new();
    let mut good = BytesMut::from(&[IDENTIFIER, HELLO].concat()[..]);
    decoder.decode(&mut BytesMut::from("junk")).unwrap_err();
    assert_eq!(kind_of(&decoder.decode(&mut good).unwrap_err()), ErrorKind::BadIdentifier);
    assert_eq!(
        kind_of(&decoder.decode_eof(&mut BytesMut::new()).unwrap_err()),
        ErrorKind::BadIdentifier
    );
    decoder.reset();
    assert_eq!(decoder.decode(&mut good).unwrap().unwrap(), "hello");
}

#[test]
fn items_that_are_kept_are_not_overwritten_by_later_ones() {
    let (mut codec, mut wire) = (SnappyFrameCodec::new(), BytesMut::new());
    let sent: Vec<_> = (1..200).map(|seed| Bytes::from(mixed(seed * seed, seed as u64))).collect();
    let mut relay = |item: &Bytes| {
        codec.encode(item.clone(), &mut wire).unwrap();
        let received = codec.decode(&mut wire).unwrap().unwrap();
        assert_eq!(codec.decode(&mut wire).unwrap(), None);
        received
    };
    assert!(sent.iter().map(&mut relay).collect::<Vec<_>>() == sent);
}

#[tokio::test]
async fn framed_splits_flushes_through_a_buf_writer_and_closes() {
    let (near, far) = tokio::io::duplex(1024);
    let (mut sink, _) = Framed::new(BufWriter::new(near), SnappyFrameCodec::new()).split();
    let mut far = FramedRead::new(far, SnappyFrameDecoder::new());
    sink.feed("ping".into()).await.unwrap();
    sink.flush().await.unwrap();
    assert_eq!(or_hang(far.try_next()).await.unwrap().unwrap(), "ping");
    sink.close().await.unwrap();
    assert_eq!(or_hang(far.try_next()).await.unwrap(), None);
}

#[tokio::test]
async fn framed_write_gives_the_same_bytes_to_an_awkward_transport() {
    let plain = mixed(3 * CHUNK, 3);
    for habits in [Habits::BYTE_BY_BYTE, Habits::SLUGGISH] {
        let mut sink =
            FramedWrite::new(Awkward::new(Vec::new(), habits), SnappyFrameEncoder::new());
        sink.send(plain.clone().into()).await.unwrap();
        assert!(sink.get_ref().inner == compressed(&plain, Config::new()).await);
    }
}

#[tokio::test]
async fn framed_read_resumes_after_a_transport_error_at_any_position() {
    let stream = [IDENTIFIER, HELLO, &chunk(0x80, b"skip"), HELLO].concat();
    for at in 0..stream.len() {
        let source =
            Awkward::new(&stream[..], Habits::failing_at(at, std::io::ErrorKind::Interrupted));
        let mut items = FramedRead::new(source, SnappyFrameDecoder::new());
        let mut seen: Vec<_> = items.by_ref().collect().await;
        assert_eq!(seen.pop().unwrap().unwrap_err().kind(), std::io::ErrorKind::Interrupted);
        seen.extend(items.collect::<Vec<_>>().await);
        assert_eq!(seen.into_iter().map(Result::unwrap).collect::<Vec<_>>(), ["hello", "hello"]);
    }
}

#[tokio::test]
async fn chunks_behind_padding_are_delivered_without_more_input() {
    let (mut peer, transport) = tokio::io::duplex(1024);
    peer.write_all(&[IDENTIFIER, &chunk(0xfe, b""), HELLO, IDENTIFIER, HELLO].concat())
        .await
        .unwrap();
    let mut items = FramedRead::new(transport, SnappyFrameDecoder::new());
    for _ in 0..2 {
        assert_eq!(poll_and_drop(items.try_next()).await.unwrap().unwrap().unwrap(), "hello");
    }
}
