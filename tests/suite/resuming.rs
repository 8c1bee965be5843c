//! `Config::require_identifier(false)`: reading from the offset of a chunk.

use std::io::{Cursor, Read, SeekFrom};

use snappy_codec::{Config, ErrorKind, Format, SnappySeekReader, blocking};
use tokio::io::{AsyncReadExt, AsyncSeekExt};

use crate::lookalikes::refusal;
use crate::support::*;

fn anywhere() -> Config {
    Config::new().require_identifier(false)
}

#[tokio::test]
async fn every_reader_resumes_at_every_chunk() {
    let plain = [text(CHUNK, 1), noise(CHUNK, 2), text(300, 3)].concat();
    let first = compressed(&plain, Config::new().index(true).pad_to_multiple(4096)).await;
    let stream = [&first, IDENTIFIER, HELLO].concat();
    let plain = [&plain[..], b"hello"].concat();
    let (mut offset, mut plain_offset) = (0, 0);
    for chunk in chunks_of(&stream) {
        let (rest, expected) = (&stream[offset..], &plain[plain_offset..]);
        let salvage = anywhere().on_damage(|damage| panic!("{damage:?}"));
        for config in [anywhere(), anywhere().detect_format(true), salvage] {
            decode_with_habits(rest, config, Habits::SLUGGISH).await.assert_is(expected);
        }
        let mut reader = SnappySeekReader::with_config(Cursor::new(rest), anywhere());
        reader.seek(SeekFrom::Start(1)).await.unwrap();
        let mut data = Vec::new();
        reader.read_to_end(&mut data).await.unwrap();
        assert!(data == expected[1..]);

        offset += chunk.len();
        plain_offset += snap_decompressed(&[IDENTIFIER, chunk].concat()).len();
    }
    decode_every_way(b"", anywhere()).await.assert_is(b"");
}

#[tokio::test]
async fn the_older_framing_must_be_named_and_a_short_chunk_is_not_read_past() {
    let stream = compressed(b"a", Config::new().format(Format::V2011)).await;
    let (rest, config) = (&stream[9..], anywhere().accept_only(Format::V2011));
    decode_with_habits(rest, config.clone(), Habits::BYTE_BY_BYTE).await.assert_is(b"a");
    assert!(decode_every_way(rest, anywhere()).await.error.is_some());
    assert!(refusal(rest).await.1.contains("`accept_only(Format::V2011)`"));

    let wire = [rest, b"after"].concat();
    let mut reader = blocking::Reader::with_config(&wire[..], config);
    reader.read_exact(&mut [0]).unwrap();
    assert_eq!(reader.into_inner(), b"after");
}

#[tokio::test]
async fn an_offset_inside_a_chunk_gives_an_error_and_no_data() {
    let stream = compressed(&text(300, 4), Config::new()).await;
    for offset in (1..stream.len()).filter(|&offset| offset != IDENTIFIER.len()) {
        let (items, end) = decoded_items(&stream[offset..], anywhere());
        assert!(items.is_empty() && end.is_some(), "{offset}");
    }
}

#[tokio::test]
async fn settings_that_need_the_start_of_the_stream_fail_without_it() {
    let stream = compressed(&text(CHUNK + 1, 5), Config::new().index(true)).await;
    let indexed = || anywhere().require_index(true);
    decode_every_way(&stream, indexed()).await.assert_is(&text(CHUNK + 1, 5));
    let end = decode_every_way(&chunks_of(&stream)[2..].concat(), indexed()).await.kind();
    assert!(matches!(end, Some(ErrorKind::IndexMismatch { .. })));

    let checked = anywhere().whole_items(9).checked_items(true);
    assert_eq!(decoded_items(HELLO, checked), (vec![], Some(ErrorKind::MissingMark)));
}

#[tokio::test]
async fn containers_are_still_read_if_they_are_named_or_have_a_magic_number() {
    for (format, config) in [
        (Format::Xerial, anywhere().detect_format(true)),
        (Format::Xerial, anywhere().accept_only(Format::Xerial)),
        (Format::Hadoop, anywhere().accept_only(Format::Hadoop)),
    ] {
        let stream = compressed(b"hello", Config::new().format(format)).await;
        decode_with_habits(&stream, config, Habits::BYTE_BY_BYTE).await.assert_is(b"hello");
    }
}

#[tokio::test]
async fn the_error_for_a_stream_that_starts_with_a_chunk_names_the_setting() {
    for (seed, len) in (0..).zip([1, 5, 90, 300, 5000, 20_000, CHUNK].repeat(8)) {
        for plain in [text(len, seed), noise(len, seed)] {
            let rest = &snap_compressed(&plain)[IDENTIFIER.len()..];
            let (kind, message) = refusal(rest).await;
            assert_eq!(kind, ErrorKind::BadIdentifier);
            assert!(message.contains("starts with a valid data chunk; `Config::require_id"));

            // An error does not wait for the rest of the chunk.
            for arrived in (1..20).chain([8192]) {
                let (_, message) = refusal(&rest[..arrived.min(rest.len())]).await;
                assert!(message.contains("`Config::require_identifier(false)`"), "{message}");
            }
        }
    }
}
