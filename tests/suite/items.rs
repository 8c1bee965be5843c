//! `Config::whole_items`.

use std::io;

use bytes::BytesMut;
use futures::{SinkExt, StreamExt, TryStreamExt};
use snappy_codec::{Config, ErrorKind, Format, SnappyFrameCodec, SnappyFrameDecoder};
use tokio_util::codec::{Decoder, Framed, FramedRead};

use crate::support::*;

const MAX: usize = 1 << 20;

fn whole() -> Config {
    Config::new().whole_items(MAX)
}

#[tokio::test]
async fn every_item_arrives_as_one_and_other_readers_get_its_bytes() {
    let lens = [0, 1, 0, 0, CHUNK / 2, CHUNK / 2 + 1, CHUNK, CHUNK + 1, 2 * CHUNK, MAX, 5, 0];
    let mut items = lens.map(|len| mixed(len, 1)).to_vec();
    items.push(noise(3 * CHUNK, 2));
    for format in [Format::V2013, Format::V2011] {
        let wire = encoded_items(&items, whole().format(format));
        for habits in [Habits::NONE, Habits::SLUGGISH] {
            let decoder = SnappyFrameDecoder::with_config(whole());
            let received = FramedRead::new(Awkward::new(&wire[..], habits), decoder);
            assert!(received.try_collect::<Vec<_>>().await.unwrap() == items);
        }
        decode_every_way(&wire, Config::new()).await.assert_is(&items.concat());
    }
    assert!(snap_decompressed(&encoded_items(&items, whole())) == items.concat());
}

#[test]
fn items_of_one_chunk_cost_nothing_and_others_one_small_chunk() {
    let items = [1, 300, CHUNK].map(|len| text(len, 3));
    assert!(encoded_items(&items, whole()) == encoded_items(&items, Config::new()));
    assert_eq!(encoded_items(&[vec![]], whole()), [IDENTIFIER, &announcement(0)].concat());
    let long = [text(CHUNK + 1, 3)];
    assert_eq!(encoded_items(&long, whole()).len(), encoded_items(&long, Config::new()).len() + 16);
}

#[tokio::test]
async fn an_item_that_is_too_long_to_send_writes_nothing_and_the_connection_lives_on() {
    let (near, far) = tokio::io::duplex(4096);
    let codec = SnappyFrameCodec::with_config(Config::new().whole_items(10));
    let (mut near, mut far) = (Framed::new(near, codec.clone()), Framed::new(far, codec));
    let error = near.send(vec![0; 11].into()).await.unwrap_err();
    assert!(matches!(kind_of(&error), ErrorKind::ItemTooLarge { len: 11, max: 10, .. }));
    assert_eq!(error.kind(), io::ErrorKind::InvalidInput);
    near.send("ten bytes!".into()).await.unwrap();
    assert_eq!(far.next().await.unwrap().unwrap(), "ten bytes!");
}

#[test]
fn an_item_that_is_too_long_to_receive_is_refused_on_its_announcement() {
    for len in [MAX as u64 + 1, u64::MAX] {
        let mut wire = BytesMut::from(&[IDENTIFIER, &announcement(len)].concat()[..]);
        let error = SnappyFrameDecoder::with_config(whole()).decode(&mut wire).unwrap_err();
        assert!(matches!(kind_of(&error), ErrorKind::ItemLimit { limit: MAX, .. }));
        assert_eq!(error.kind(), io::ErrorKind::InvalidData);
    }
    let (items, end) = decoded_items(&[IDENTIFIER, HELLO].concat(), Config::new().whole_items(4));
    assert!(items.is_empty() && matches!(end, Some(ErrorKind::ItemLimit { len: 5, .. })));
}

#[test]
fn a_cut_anywhere_inside_an_item_is_an_error() {
    let wire = encoded_items(&[b"first".to_vec(), vec![7; 2 * CHUNK + 1]], whole());
    for cut in IDENTIFIER.len() + HELLO.len() + 1..wire.len() {
        assert_eq!(
            decoded_items(&wire[..cut], whole()),
            (vec!["first".into()], Some(ErrorKind::Truncated))
        );
    }
}

#[test]
fn chunks_that_do_not_add_up_to_their_item_are_an_error() {
    for rest in [HELLO.repeat(2), [HELLO, &announcement(0)].concat(), [IDENTIFIER, HELLO].concat()]
    {
        let (items, end) = decoded_items(&[IDENTIFIER, &announcement(7), &rest].concat(), whole());
        assert!(items.is_empty() && matches!(end, Some(ErrorKind::ItemLength { declared: 7, .. })));
    }
}

#[test]
fn other_skippable_chunks_pass_even_inside_an_item_and_nothing_after_it_is_consumed() {
    let other = chunk(0x9a, b"not an item.");
    let wire = [IDENTIFIER, &other, &announcement(10), HELLO, &other, HELLO, b"\x02next"].concat();
    let (mut decoder, mut wire) = (SnappyFrameDecoder::with_config(whole()), wire[..].into());
    assert_eq!(decoder.decode(&mut wire).unwrap().unwrap(), "hellohello");
    assert_eq!(wire, b"\x02next"[..]);
}

#[test]
fn a_reset_forgets_half_an_item_and_salvage_is_refused() {
    let mut decoder = SnappyFrameDecoder::with_config(whole());
    let mut wire = BytesMut::from(&[IDENTIFIER, &announcement(10), HELLO].concat()[..]);
    assert_eq!(decoder.decode(&mut wire).unwrap(), None);
    decoder.reset();
    wire.extend([IDENTIFIER, HELLO].concat());
    assert_eq!(decoder.decode(&mut wire).unwrap().unwrap(), "hello");

    assert_eq!(
        decoded_items(IDENTIFIER, whole().on_damage(|_| {})).1,
        Some(ErrorKind::InvalidRequest)
    );
}
