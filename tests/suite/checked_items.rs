//! `Config::checked_items` and `SnappyFrameCodec::for_messages`.

use std::io;
use std::sync::{Arc, Mutex};

use bytes::BytesMut;
use futures::{SinkExt, TryStreamExt};
use snappy_codec::{
    Config, ErrorKind, Format, SnappyFrameCodec, SnappyFrameDecoder, SnappyFrameEncoder,
};
use tokio_util::codec::{Decoder, Encoder, Framed, FramedRead};

use crate::support::*;

const MAX: usize = 1 << 20;
const MARK: &[u8] = b"\x9a\x0c\0\0mark\x03\0\0\0\0\0\0\0";

fn whole() -> Config {
    Config::new().whole_items(MAX)
}

fn checked() -> Config {
    whole().checked_items(true)
}

/// The guard for a skippable chunk. Its checksum is snap's.
fn guard(chunk: &[u8]) -> Vec<u8> {
    let checksum = &snap_compressed(&chunk[4..])[IDENTIFIER.len() + 4..][..4];
    [b"\x9a\x0c\0\0next", &chunk[..4], checksum].concat()
}

/// Two joined streams with every kind of chunk, which end with `last`, and the items in them.
fn sample(format: Format, last: &[u8]) -> (Vec<u8>, Vec<Vec<u8>>) {
    let long = [vec![7; CHUNK], noise(9, 1)].concat();
    let streams =
        [vec![vec![], text(200, 2), long, vec![], vec![]], vec![noise(12, 3), last.into()]];
    let mut encoder = SnappyFrameEncoder::with_config(checked().format(format));
    let mut wire = BytesMut::new();
    for items in &streams {
        encoder.reset();
        encoder.encode_padding(6, &mut wire).unwrap();
        // One flipped bit from an identifier, a data chunk, an announcement and an index.
        encoder.encode_skippable(0xfd, b"sNaPpY", &mut wire).unwrap();
        encoder.encode_skippable(0x81, &HELLO[4..], &mut wire).unwrap();
        encoder.encode_skippable(0x9b, &announcement(0)[4..], &mut wire).unwrap();
        encoder.encode_skippable(0x98, b"", &mut wire).unwrap();
        items.iter().for_each(|item| encoder.encode(item.clone().into(), &mut wire).unwrap());
    }
    (wire.into(), streams.concat())
}

#[test]
fn no_flipped_bit_changes_the_messages_without_an_error() {
    for (format, last) in [
        (Format::V2013, &b""[..]),
        (Format::V2013, b"stored"),
        (Format::V2013, &[1; 99]),
        (Format::V2011, b"stored"),
    ] {
        let (mut wire, sent) = sample(format, last);
        let (received, end) = decoded_items(&wire, checked());
        assert!(received == sent && end.is_none());
        // The long item is most of the work, and is the same whatever comes last.
        let first = if last == b"stored" { 0 } else { wire.len() - 100 };
        for bit in 8 * first..8 * wire.len() {
            wire[bit / 8] ^= 1 << (bit % 8);
            let (received, end) = decoded_items(&wire, checked());
            let expected = if end.is_some() { &sent[..received.len()] } else { &sent };
            assert!(received == expected, "bit {bit} of {format:?}: {end:?}");
            wire[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

/// Four bytes of ones clear the CRC's register, and then zeros leave it as it is.
#[test]
fn a_flipped_length_is_noticed_where_the_checksum_cannot_count_the_trailing_zeros() {
    let start = noise(300, 4);
    let cleared = [&start[..], &(!crc32c::crc32c(&start)).to_le_bytes()].concat();
    for format in [Format::V2013, Format::V2011] {
        for (start, zeros) in (0..5).flat_map(|zeros| [(&[0xff; 4][..], zeros), (&cleared, zeros)])
        {
            // The next chunk is compressed, so it starts with a zero.
            let sent = [[start, &vec![0; zeros]].concat(), vec![1; 99]];
            let mut wire = encoded_items(&sent, checked().format(format));
            let (received, end) = decoded_items(&wire, checked());
            assert!(received == sent && end.is_none());
            assert!(format == Format::V2011 || snap_decompressed(&wire) == sent.concat());
            for bit in 0..8 * 40 {
                wire[bit / 8] ^= 1 << (bit % 8);
                let (received, end) = decoded_items(&wire, checked());
                assert!(received == sent[..received.len()], "bit {bit}: {received:?}, {end:?}");
                wire[bit / 8] ^= 1 << (bit % 8);
            }
        }
    }
    let item = [vec![0xff; 4]];
    assert!(encoded_items(&item, whole()) == snap_compressed(&item[0]));
}

#[test]
fn damage_outside_the_data_chunks_is_reported_without_waiting_for_more() {
    let (wire, _) = sample(Format::V2013, b"");
    let mut start = 0;
    for chunk in chunks_of(&wire) {
        let bits = if chunk[0] < 0x80 { 7..8 } else { 0..8 * chunk.len() };
        for bit in bits {
            let mut damaged = BytesMut::from(&wire[..]);
            damaged[start + bit / 8] ^= 1 << (bit % 8);
            let mut decoder = SnappyFrameDecoder::with_config(checked());
            let mut outcomes = std::iter::from_fn(|| decoder.decode(&mut damaged).transpose());
            assert!(outcomes.any(|outcome| outcome.is_err()), "bit {bit} of the chunk at {start}");
        }
        start += chunk.len();
    }
}

#[test]
fn a_cut_is_an_error_unless_it_leaves_only_whole_messages() {
    let items = [vec![], text(100, 1), vec![7; CHUNK + 1], vec![]];
    let wire = encoded_items(&items, checked());
    let mut clean_ends = vec![0, IDENTIFIER.len() + MARK.len()];
    clean_ends.extend((1..items.len()).map(|len| encoded_items(&items[..len], checked()).len()));
    for cut in 0..wire.len() {
        let (received, end) = decoded_items(&wire[..cut], checked());
        assert!(received == items[..received.len()]);
        assert_eq!(end.is_none(), clean_ends.contains(&cut), "{cut}");
    }
}

#[tokio::test]
async fn every_message_arrives_whole_and_other_readers_get_its_bytes() {
    let items = [0, 1, 0, 0, CHUNK / 2 + 1, CHUNK, CHUNK + 1, MAX, 5, 0].map(|len| mixed(len, 1));
    for format in [Format::V2013, Format::V2011] {
        let wire = encoded_items(&items, checked().format(format));
        for config in [checked(), whole()] {
            let decoder = SnappyFrameDecoder::with_config(config.clone());
            let received = FramedRead::new(Awkward::new(&wire[..], Habits::SLUGGISH), decoder);
            assert!(received.try_collect::<Vec<_>>().await.unwrap() == items);
        }
        decode_every_way(&wire, Config::new()).await.assert_is(&items.concat());

        let (wire, items) = sample(format, b"");
        let decoder = SnappyFrameDecoder::with_config(checked());
        let received = FramedRead::new(Awkward::new(&wire[..], Habits::BYTE_BY_BYTE), decoder);
        assert!(received.try_collect::<Vec<_>>().await.unwrap() == items);
    }
    assert!(snap_decompressed(&encoded_items(&items, checked())) == items.concat());
}

#[test]
fn the_mark_comes_once_and_only_an_announcement_costs_more() {
    let items = [1, 300, CHUNK].map(|len| text(len, 3));
    let plain = encoded_items(&items, Config::new());
    assert!(encoded_items(&items, checked()) == [IDENTIFIER, MARK, &plain[10..]].concat());

    let empty = [guard(&announcement(0)), announcement(0)].concat();
    let expected = [IDENTIFIER, MARK, &empty, &empty].concat();
    assert_eq!(encoded_items(&[vec![], vec![]], checked()), expected);
}

#[test]
fn a_stream_without_the_mark_is_refused_before_any_message() {
    let marked = encoded_items(&[b"hello".into()], checked());
    let other_version = chunk(0x9a, b"mark\x04\0\0\0\0\0\0\0");
    for wire in [
        encoded_items(&[b"hello".into()], Config::new()),
        encoded_items(&[vec![]], Config::new()),
        encoded_items(&[vec![]], whole()),
        encoded_items(&[text(CHUNK + 1, 1)], whole()),
        // What a relay sends on, if it decodes and encodes the stream with another library.
        snap_compressed(&snap_decompressed(&marked)),
        [IDENTIFIER, &marked].concat(),
        [IDENTIFIER, &other_version, HELLO].concat(),
    ] {
        assert_eq!(decoded_items(&wire, checked()), (vec![], Some(ErrorKind::MissingMark)));
        let joined = decoded_items(&[&marked[..], &wire].concat(), checked());
        assert_eq!(joined, (vec!["hello".into()], Some(ErrorKind::MissingMark)));
    }
}

#[tokio::test]
async fn the_refusal_says_what_to_do_while_the_peer_is_still_connected() {
    let (near, far) = tokio::io::duplex(4096);
    let mut near = Framed::new(near, SnappyFrameCodec::new());
    let mut far = Framed::new(far, SnappyFrameCodec::for_messages(MAX));
    near.send("a".into()).await.unwrap();
    let error = or_hang(far.try_next()).await.unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::InvalidData);
    for advice in ["for_messages` on both ends", "`LengthDelimitedCodec` over `SnappyStream`"] {
        assert!(error.to_string().contains(advice), "{error}");
    }
}

#[test]
fn nothing_is_skipped_without_a_guard_for_a_chunk_that_an_encoder_may_write() {
    let padding = chunk(0xfe, &[0; 3]);
    let too_long = chunk(0xfe, &[0; CHUNK + 1]);
    for rest in [
        padding.clone(),
        announcement(0),
        chunk(0x99, b"s2idx\0"),
        MARK.into(),
        [&guard(&padding), HELLO].concat(),
        [&guard(&padding), IDENTIFIER].concat(),
        [guard(&padding), guard(&padding), padding.clone()].concat(),
        [&guard(HELLO), HELLO].concat(),
        [b"\x9a\x0c\0\0next", &too_long[..4], &[0; 4]].concat(),
    ] {
        let outcome = decoded_items(&[IDENTIFIER, MARK, &rest].concat(), checked());
        assert_eq!(outcome, (vec![], Some(ErrorKind::BadGuard)));
    }
}

#[test]
fn a_handler_gets_the_peers_skippable_chunks_and_not_the_formats_own() {
    let (mut encoder, mut wire) = (SnappyFrameEncoder::with_config(checked()), BytesMut::new());
    let sent = [(0x80, noise(CHUNK, 1)), (0x9a, MARK[4..].to_vec())];
    for (chunk_type, data) in &sent {
        encoder.encode_skippable(*chunk_type, data, &mut wire).unwrap();
        encoder.encode_padding(CHUNK, &mut wire).unwrap();
        encoder.encode("".into(), &mut wire).unwrap();
    }
    assert_eq!(sizes(encoder.totals()), (0, wire.len()));

    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let config = checked().on_skippable(CHUNK, move |chunk| {
        log.lock().unwrap().push((chunk.chunk_type, chunk.data.to_vec()));
    });
    assert_eq!(decoded_items(&wire, config), (vec!["".into(); 2], None));
    assert!(*seen.lock().unwrap() == sent);
}

#[test]
fn nothing_after_a_message_is_consumed_and_a_reset_wants_the_mark_again() {
    for item in [vec![], text(5, 1), text(CHUNK + 1, 1)] {
        let mut codec = SnappyFrameCodec::for_messages(MAX);
        let mut wire = BytesMut::new();
        codec.encode(item.clone().into(), &mut wire).unwrap();
        wire.extend([IDENTIFIER, HELLO].concat());
        assert!(codec.decode(&mut wire).unwrap().unwrap() == item);
        assert_eq!(wire, [IDENTIFIER, HELLO].concat());
        codec.reset();
        assert_eq!(kind_of(&codec.decode(&mut wire).unwrap_err()), ErrorKind::MissingMark);
    }
}

#[test]
fn the_input_limit_counts_the_mark_and_the_guards() {
    let wire = encoded_items(&[vec![]], checked());
    for limit in 0..=wire.len() as u64 {
        let (items, end) = decoded_items(&wire, checked().max_input(limit));
        let is_refused = matches!(end, Some(ErrorKind::InputLimit { .. }));
        assert_eq!((items.len(), is_refused), if limit < 58 { (0, true) } else { (1, false) });
    }
}

#[test]
fn settings_that_cannot_keep_the_promise_are_refused() {
    for config in [Config::new().checked_items(true), checked().format(Format::Xerial)] {
        let (mut encoder, mut wire) = (SnappyFrameEncoder::with_config(config), BytesMut::new());
        let error = encoder.encode("a".into(), &mut wire).unwrap_err();
        assert!(kind_of(&error) == ErrorKind::InvalidRequest && wire.is_empty());
    }
    for config in [Config::new().checked_items(true), checked().on_damage(|_| {})] {
        let outcome = decoded_items(&[IDENTIFIER, MARK, HELLO].concat(), config);
        assert_eq!(outcome, (vec![], Some(ErrorKind::InvalidRequest)));
    }
}
