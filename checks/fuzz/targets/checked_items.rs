//! Checked items arrive as they were sent, and one flipped bit gives an error or changes nothing.
//! Whatever else passes the checks has the same items for a decoder that does not check.
#![no_main]

use snappy_codec::{Config, Format, SnappyFrameDecoder, SnappyFrameEncoder};
use snappy_codec_fuzz::{framed, plain};
use tokio_util::bytes::{Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[piece_len, low, high, choices], data)) = data.split_first_chunk() else { return };
    let format = if choices & 8 == 0 { Format::V2013 } else { Format::V2011 };
    let whole = Config::new().format(format).whole_items(1 << 20);
    let checked = whole.clone().checked_items(true);
    let (mut wire, sent) = encode(data, checked.clone());
    for config in [&checked, &whole] {
        assert!(decode(&wire, piece_len, config) == (sent.clone(), true));
    }

    let extended = [&wire[..], &framed(data)].concat();
    let (items, is_clean) = decode(&extended, piece_len, &checked);
    let (unchecked, is_unchecked_clean) = decode(&extended, piece_len, &whole);
    assert!(items.starts_with(&sent) && unchecked.starts_with(&items));
    assert!(!is_clean || (is_unchecked_clean && items == unchecked));

    let Some(at) = usize::from(u16::from_le_bytes([low, high])).checked_rem(wire.len()) else {
        return;
    };
    wire[at] ^= 1 << (choices & 7);
    let (items, is_clean) = decode(&wire, piece_len, &checked);
    assert!(if is_clean { items == sent } else { sent.starts_with(&items) });
});

/// Takes `data` as calls to an encoder. Returns the stream, and the items in it.
fn encode(mut data: &[u8], config: Config) -> (BytesMut, Vec<Bytes>) {
    let mut encoder = SnappyFrameEncoder::with_config(config);
    let (mut wire, mut items, mut total) = (BytesMut::new(), Vec::new(), 0);
    while let Some((&[kind, len], rest)) = data.split_first_chunk().filter(|_| total < 200_000) {
        let body;
        (body, data) = rest.split_at(rest.len().min(len.into()));
        match kind {
            0 => encoder.reset(),
            0x99 | 0xfe.. => encoder.encode_padding(body.len(), &mut wire).unwrap(),
            // A caller's chunk that is an announcement would be read as one.
            0x9a if body.starts_with(b"item") => {}
            0x80.. => encoder.encode_skippable(kind, body, &mut wire).unwrap(),
            _ => {
                let item = Bytes::from(if kind & 1 == 0 { plain(body) } else { body.to_vec() });
                encoder.encode(item.clone(), &mut wire).unwrap();
                total += item.len();
                items.push(item);
            }
        }
    }
    (wire, items)
}

/// The items, and whether the end is clean, when `wire` comes in pieces of `piece_len + 1`.
fn decode(wire: &[u8], piece_len: u8, config: &Config) -> (Vec<Bytes>, bool) {
    let mut decoder = SnappyFrameDecoder::with_config(config.clone());
    let (mut arrived, mut items) = (BytesMut::new(), Vec::new());
    for piece in wire.chunks(usize::from(piece_len) + 1) {
        arrived.extend_from_slice(piece);
        items.extend(std::iter::from_fn(|| decoder.decode(&mut arrived).ok()?));
    }
    let end = decoder.decode_eof(&mut arrived);
    assert!(!matches!(end, Ok(Some(_))), "a whole item waited for the end");
    (items, end.is_ok())
}
