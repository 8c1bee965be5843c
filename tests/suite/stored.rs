//! Streams that each release wrote, in `stored/`. They must open whole in every later one, so add
//! to them and never write them again.

use std::io::Cursor;
use std::path::Path;

use bytes::BytesMut;
use futures::TryStreamExt;
use snappy_codec::{
    Config, Format, Level, SnappyFrameDecoder, SnappyFrameEncoder, SnappySeekReader,
};
use tokio_util::codec::{Encoder, FramedRead};

use crate::support::*;

/// The contents of the streams up to release 0.3: the output of `seq -f 'line %g' 300`, 500 times over.
fn contents() -> Vec<u8> {
    (1..=300).map(|line| format!("line {line}\n")).collect::<String>().repeat(500).into()
}

/// The contents of the later streams, which call for every kind of element and chunk: lines, a column,
/// runs, repeated noise, zeros up to the end of the first chunk, and then noise.
fn varied_contents() -> Vec<u8> {
    // A generator of our own, since another crate's may change.
    let mut state = 1_u32;
    let mut random = move || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    };
    let mut bytes = contents()[..3000].to_vec();
    bytes.extend((0..1000).flat_map(|_| (f32::from(random() % 50) / 7.0).to_le_bytes()));
    bytes.extend((0..200).flat_map(|_| vec![random(); usize::from(random() % 90)]));
    bytes.extend(Vec::from_iter((0..2500).map(|_| random())).repeat(3));
    bytes.resize(CHUNK, 0);
    bytes.extend((0..300).map(|_| random()));
    bytes
}

/// The items of the checked streams. Some padding and a skippable chunk come before the last.
fn varied_items() -> [Vec<u8>; 6] {
    let contents = varied_contents();
    [0, 1, 0, 3000, contents.len(), 0].map(|len| contents[..len].to_vec())
}

async fn assert_has_varied_items(stream: &[u8]) {
    for is_checked in [true, false] {
        let config = Config::new().whole_items(1 << 20).checked_items(is_checked);
        let (items, end) = decoded_items(stream, config);
        assert!(items == varied_items() && end.is_none(), "{end:?}");
    }
    decode_every_way(stream, Config::new()).await.assert_is(&varied_items().concat());
}

/// With `SNAPPY_STORE=FOLDER`, saves a stream for a new release to add to `stored/`.
fn store_on_request(name: &str, stream: &[u8]) {
    if let Some(folder) = std::env::var_os("SNAPPY_STORE") {
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(Path::new(&folder).join(name), stream).unwrap();
    }
}

fn stored(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/stored").join(name))
        .unwrap()
}

#[tokio::test]
async fn streams_from_every_release_open_whole() {
    for (name, is_indexed) in [
        ("0.1/fast-2011.sz", false),
        ("0.1/dense-indexed.sz", true),
        ("0.2/fast-indexed.sz", true),
        ("0.2/whole-items.sz", false),
        ("0.3/fastest-indexed.sz", true),
        ("0.3/whole-items.sz", false),
    ] {
        let (stream, config) = (stored(name), Config::new().require_index(is_indexed));
        decode_every_way(&stream, config.clone()).await.assert_is(&contents());
        let len = SnappySeekReader::with_config(Cursor::new(stream), config).plain_len().await;
        assert_eq!(len.unwrap(), contents().len() as u64);
    }
}

#[tokio::test]
async fn containers_from_every_release_open_whole() {
    for (name, format) in [
        ("0.2/xerial.snappy", Format::Xerial),
        ("0.2/hadoop.snappy", Format::Hadoop),
        ("0.3/dense-xerial.snappy", Format::Xerial),
        ("0.3/hadoop.snappy", Format::Hadoop),
    ] {
        for config in [Config::new().accept_only(format), Config::new().detect_format(true)] {
            decode_every_way(&stored(name), config).await.assert_is(&contents());
        }
    }
}

#[tokio::test]
async fn items_from_every_release_keep_their_bounds() {
    for name in ["0.2/whole-items.sz", "0.3/whole-items.sz"] {
        let decoder = SnappyFrameDecoder::with_config(Config::new().whole_items(2 << 20));
        let items: Vec<_> =
            FramedRead::new(&stored(name)[..], decoder).try_collect().await.unwrap();
        let lens: Vec<_> = items.iter().map(|item| item.len()).collect();
        assert_eq!(lens, [1, 0, 65_536, 65_537, 1_164_926]);
        assert!(items.concat() == contents());
    }
}

#[tokio::test]
async fn varied_streams_from_every_release_open_whole() {
    let any = || Config::new().detect_format(true);
    for release in ["0.4", "0.5"] {
        for (name, config) in [
            ("fast-indexed.sz", Config::new().require_index(true)),
            ("fastest-2011.sz", Config::new()),
            ("dense-full-chunks.sz", Config::new()),
            ("fast-xerial.snappy", any()),
            ("dense-hadoop.snappy", any()),
        ] {
            let stream = stored(&format!("{release}/{name}"));
            decode_every_way(&stream, config).await.assert_is(&varied_contents());
        }
        let empty = stored(&format!("{release}/empty-indexed.sz"));
        decode_every_way(&empty, Config::new().require_index(true)).await.assert_is(b"");
    }
}

#[tokio::test]
async fn checked_items_from_every_release_pass_their_checks() {
    for name in ["0.5/checked-items.sz", "0.5/checked-items-2011.sz"] {
        assert_has_varied_items(&stored(name)).await;
    }
}

#[tokio::test]
async fn the_streams_that_a_release_stores_open_whole() {
    let (varied, at) = (varied_contents(), |level| Config::new().level(level));
    for (name, contents, config) in [
        ("fast-indexed.sz", &varied[..], at(Level::Fast).index(true)),
        ("fastest-2011.sz", &varied, at(Level::Fastest).format(Format::V2011)),
        ("dense-full-chunks.sz", &varied, at(Level::Dense).full_chunks(true).pad_to_multiple(512)),
        ("fast-xerial.snappy", &varied, at(Level::Fast).format(Format::Xerial)),
        ("dense-hadoop.snappy", &varied, at(Level::Dense).format(Format::Hadoop)),
        ("empty-indexed.sz", &[], at(Level::Fast).index(true)),
    ] {
        let stream = compressed(contents, config).await;
        decode_every_way(&stream, Config::new().detect_format(true)).await.assert_is(contents);
        store_on_request(name, &stream);
    }
}

#[tokio::test]
async fn the_checked_items_that_a_release_stores_pass_their_checks() {
    for (name, format) in
        [("checked-items.sz", Format::V2013), ("checked-items-2011.sz", Format::V2011)]
    {
        let config = Config::new().format(format).whole_items(1 << 20).checked_items(true);
        let (mut encoder, mut stream) = (SnappyFrameEncoder::with_config(config), BytesMut::new());
        let [items @ .., last] = varied_items();
        items.into_iter().for_each(|item| encoder.encode(item.into(), &mut stream).unwrap());
        encoder.encode_padding(7, &mut stream).unwrap();
        encoder.encode_skippable(0x80, b"a note", &mut stream).unwrap();
        encoder.encode(last.into(), &mut stream).unwrap();
        assert_has_varied_items(&stream).await;
        store_on_request(name, &stream);
    }
}
