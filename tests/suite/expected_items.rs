//! `SnappyFrameDecoder::expect_item`.

use bytes::{Bytes, BytesMut};
use snappy_codec::{Config, ErrorKind, SnappyFrameDecoder};
use tokio_util::codec::Decoder;

use crate::support::*;

fn expecting(len: usize, wire: &[u8], config: Config) -> Result<Bytes, ErrorKind> {
    let mut decoder = SnappyFrameDecoder::with_config(config);
    decoder.expect_item(len);
    decoder.decode_eof(&mut wire.into()).map(Option::unwrap).map_err(|error| kind_of(&error))
}

#[test]
fn snaps_streams_come_as_one_item_each_and_nothing_after_them_is_consumed() {
    // What follows looks like more of the stream.
    let after = [&chunk(0xfe, b"")[..], HELLO].concat();
    for (piece_len, resets) in [(usize::MAX, true), (usize::MAX, false), (7, true), (7, false)] {
        let mut decoder = SnappyFrameDecoder::new();
        for len in [0, 1, 0, 0, CHUNK, CHUNK + 1, 300_000, 5] {
            let message = mixed(len, 1);
            let stream = snap_compressed(&message);
            assert_eq!(stream.is_empty(), len == 0);
            let wire = [&stream[..], &after].concat();
            let (mut pieces, mut arrived) = (wire.chunks(piece_len), BytesMut::new());
            if resets {
                decoder.reset();
            }
            let item = loop {
                // Saying it again changes nothing.
                decoder.expect_item(len);
                arrived.extend_from_slice(pieces.next().unwrap());
                if let Some(item) = decoder.decode(&mut arrived).unwrap() {
                    break item;
                }
            };
            pieces.for_each(|piece| arrived.extend_from_slice(piece));
            assert!(item == message && arrived == after);
        }
    }
}

#[test]
fn only_the_next_item_is_affected_and_a_reset_forgets_it() {
    let mut wire = BytesMut::from(&[IDENTIFIER, HELLO, IDENTIFIER, &HELLO.repeat(2)].concat()[..]);
    let mut decoder = SnappyFrameDecoder::new();
    decoder.expect_item(3);
    decoder.expect_item(10);
    assert_eq!(decoder.decode(&mut wire).unwrap().unwrap(), "hellohello");
    assert_eq!(decoder.decode(&mut wire).unwrap().unwrap(), "hello");
    decoder.expect_item(0);
    assert_eq!(decoder.decode_eof(&mut wire).unwrap().unwrap(), "");
    decoder.expect_item(1);
    decoder.reset();
    assert_eq!(decoder.decode_eof(&mut wire).unwrap(), None);
}

#[test]
fn a_cut_anywhere_or_a_chunk_that_goes_past_the_length_is_an_error() {
    let wire = [IDENTIFIER, HELLO, HELLO].concat();
    for cut in 0..wire.len() {
        assert_eq!(expecting(10, &wire[..cut], Config::new()), Err(ErrorKind::Truncated));
    }
    for len in [1, 4, 6, 9] {
        let error = expecting(len, &wire, Config::new()).unwrap_err();
        assert!(matches!(error, ErrorKind::ItemLength { declared, .. } if declared == len as u64));
    }
    assert_eq!(expecting(usize::MAX, &wire, Config::new()), Err(ErrorKind::Truncated));
}

#[test]
fn with_whole_items_the_length_must_fit_the_limit_and_any_announcement() {
    let item = [text(CHUNK + 1, 2)];
    for is_checked in [false, true] {
        let config = || Config::new().whole_items(2 * CHUNK).checked_items(is_checked);
        let wire = encoded_items(&item, config());
        assert!(expecting(CHUNK + 1, &wire, config()).unwrap() == item[0]);
        assert!(matches!(expecting(CHUNK, &wire, config()), Err(ErrorKind::ItemLength { .. })));
        assert!(matches!(expecting(3 * CHUNK, b"", config()), Err(ErrorKind::ItemLimit { .. })));
    }
}

#[test]
fn a_misuse_is_an_error_and_an_earlier_error_stays() {
    let wire = [IDENTIFIER, HELLO].concat();
    let salvage = Config::new().on_damage(|_| {});
    assert_eq!(expecting(5, &wire, salvage), Err(ErrorKind::InvalidRequest));

    for (start, expected) in
        [(&wire[..], ErrorKind::InvalidRequest), (b"text", ErrorKind::BadIdentifier)]
    {
        let mut decoder = SnappyFrameDecoder::new();
        decoder.expect_item(10);
        assert!(!matches!(decoder.decode(&mut start.into()), Ok(Some(_))));
        decoder.expect_item(0);
        assert_eq!(kind_of(&decoder.decode(&mut HELLO.into()).unwrap_err()), expected);
    }
}
