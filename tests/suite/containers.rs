//! Kafka's and Hadoop's containers.

use std::io::{Cursor, SeekFrom, Write};

use bytes::BytesMut;
use futures::TryStreamExt;
use snappy_codec::stream::Compress;
use snappy_codec::{
    Config, ErrorKind, Format, SnappyFrameDecoder, SnappyFrameEncoder, SnappySeekReader,
    SnappyWriter, block, blocking, kafka,
};
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use tokio_util::codec::{Decoder, Encoder};

use crate::support::*;

const CONTAINERS: [Format; 2] = [Format::Xerial, Format::Hadoop];
const XERIAL: &[u8] = b"\x82SNAPPY\0\0\0\0\x01\0\0\0\x01";

fn only(format: Format) -> Config {
    Config::new().format(format).accept_only(format)
}

fn length(len: usize) -> [u8; 4] {
    (len as u32).to_be_bytes()
}

/// Each piece as a size and a block of snap's.
fn blocks(plain: &[u8], block_len: usize) -> Vec<u8> {
    let compress = |piece| snap::raw::Encoder::new().compress_vec(piece).unwrap();
    let with_size = |block: Vec<u8>| [&length(block.len())[..], &block].concat();
    plain.chunks(block_len).map(compress).flat_map(with_size).collect()
}

fn record(plain: &[u8], block_len: usize) -> Vec<u8> {
    [&length(plain.len())[..], &blocks(plain, block_len)].concat()
}

/// Reads what we write with snap alone, holding it to what the format's own readers take.
fn read_strictly(format: Format, stream: &[u8]) -> Vec<u8> {
    let mut rest = if format == Format::Xerial { &stream[XERIAL.len()..] } else { stream };
    let number = |rest: &mut &[u8]| u32::from_be_bytes(take(rest, 4).try_into().unwrap()) as usize;
    let mut plain = Vec::new();
    while !rest.is_empty() {
        let (record_len, size) =
            ((format == Format::Hadoop).then(|| number(&mut rest)), number(&mut rest));
        let block = snap::raw::Decoder::new().decompress_vec(take(&mut rest, size)).unwrap();
        assert!(block.len() <= 218_422 && record_len.is_none_or(|len| len == block.len()));
        plain.extend(block);
    }
    plain
}

#[tokio::test]
async fn every_writer_gives_the_same_bytes_and_every_decoder_reads_them() {
    let plain = [mixed(2_000_000, 1), noise(200_000, 1)].concat();
    for format in CONTAINERS {
        let stream = compressed(&plain, only(format)).await;
        assert!(read_strictly(format, &stream) == plain);
        for config in modes(&only(format)) {
            let mut writer = SnappyWriter::with_config(Vec::new(), config.clone());
            writer.write_all(&plain).await.unwrap();
            writer.shutdown().await.unwrap();
            let items = futures::stream::iter([std::io::Result::Ok(plain.clone().into())]);
            let items: Vec<_> = Compress::with_config(items, config).try_collect().await.unwrap();
            assert!(*writer.get_ref() == stream && items.concat() == stream);
        }
        let (mut writer, mut wire) =
            (blocking::Writer::with_config(Vec::new(), only(format)), BytesMut::new());
        writer.write_all(&plain).unwrap();
        SnappyFrameEncoder::with_config(only(format))
            .encode(plain.clone().into(), &mut wire)
            .unwrap();
        assert!(writer.finish().unwrap() == stream && wire == stream);

        assert_eq!(Format::detect(&stream[..32]), Some(format));
        for config in [only(format), Config::new().detect_format(true)] {
            decode_with_habits(&stream, config, Habits::SLUGGISH).await.assert_is(&plain);
        }
    }
}

#[tokio::test]
async fn empty_input_is_written_as_a_header_alone_or_as_nothing() {
    for (format, expected) in CONTAINERS.into_iter().zip([XERIAL, b""]) {
        assert_eq!(compressed(b"", only(format)).await, expected);
        decode_every_way(expected, Config::new().detect_format(true)).await.assert_is(b"");
        decode_every_way(b"", only(format)).await.assert_is(b"");
    }
}

#[tokio::test]
async fn the_oddities_of_real_writers_are_read_and_can_be_sought_in() {
    for (len, habits) in [(300, Habits::BYTE_BY_BYTE), (3_000_000, Habits::NONE)] {
        let plain = text(len, 2);
        let (first, second) = plain.split_at(len / 3);
        let little_endian = b"\x82SNAPPY\0\x01\0\0\0\x01\0\0\0";
        let xerial =
            [XERIAL, &blocks(first, len / 30), XERIAL, little_endian, &blocks(second, len)]
                .concat();
        let empty = &length(0)[..];
        let hadoop = [empty, &record(first, len), empty, &record(second, len / 14), empty].concat();
        for stream in [xerial, hadoop] {
            let config = Config::new().detect_format(true);
            decode_with_habits(&stream, config.clone(), habits).await.assert_is(&plain);
            let mut reader = SnappySeekReader::with_config(Cursor::new(stream), config);
            for at in [len - 1, 0, len * 3 / 4, len / 3] {
                reader.seek(SeekFrom::Start(at as u64)).await.unwrap();
                assert_eq!(reader.read_u8().await.unwrap(), plain[at]);
            }
        }
    }
}

#[tokio::test]
async fn a_cut_is_an_error_unless_it_is_between_records() {
    let (plain, block) = (b"hellohello", blocks(b"hello", 5));
    let (xerial, hadoop) = ([XERIAL, &block, &block].concat(), record(plain, 5).repeat(2));
    for (format, stream, ends) in
        [(Format::Xerial, xerial, [0, 16, 27]), (Format::Hadoop, hadoop, [0, 26, 26])]
    {
        for cut in 0..stream.len() {
            let expected = (!ends.contains(&cut)).then_some(ErrorKind::Truncated);
            assert_eq!(
                decode_every_way(&stream[..cut], only(format)).await.kind(),
                expected,
                "{cut}"
            );
        }
    }
}

#[tokio::test]
async fn reading_is_opt_in_and_the_error_says_how() {
    for format in CONTAINERS {
        let stream = compressed(&text(5000, 3), only(format)).await;
        let (kind, message) = crate::lookalikes::refusal(&stream).await;
        let advice =
            format!("`Config::accept_only(Format::{format:?})` or `Config::detect_format`");
        assert!(kind == ErrorKind::BadIdentifier && message.contains(&advice), "{message}");
        let framed = decode_every_way(&[IDENTIFIER, HELLO].concat(), only(format)).await;
        assert!(matches!(
            framed.kind(),
            Some(ErrorKind::FormatRefused { found: Format::V2013, .. })
        ));
    }
    let detecting = Config::new().detect_format(true);
    decode_every_way(&[IDENTIFIER, HELLO].concat(), detecting.clone()).await.assert_is(b"hello");
    for other in [b"hi".to_vec(), text(100, 3), block::compress(&text(100, 3)).unwrap()] {
        let outcome = decode_every_way(&other, detecting.clone()).await;
        assert_eq!(
            (outcome.kind(), Format::detect(&other)),
            (Some(ErrorKind::BadIdentifier), None)
        );
    }
}

#[tokio::test]
async fn blocks_are_held_to_their_limit_and_their_record_on_their_first_bytes() {
    let refusal = |config, start: &[&[u8]]| {
        let mut decoder = SnappyFrameDecoder::with_config(config);
        kind_of(&decoder.decode(&mut start.concat()[..].into()).unwrap_err())
    };
    let (xerial, hadoop) = (only(Format::Xerial), only(Format::Hadoop));
    let over = &blocks(&text(1001, 4), 1001)[..9];
    for kind in [
        refusal(xerial.clone(), &[XERIAL, &length(10 << 20)]),
        refusal(xerial.clone().max_block_len(usize::MAX), &[XERIAL, &[0xff; 4]]),
        refusal(xerial.clone().max_block_len(1000), &[XERIAL, over]),
        refusal(hadoop.clone().max_block_len(1000), &[&length(5000), over]),
    ] {
        assert!(matches!(kind, ErrorKind::BlockLimit { .. }), "{kind}");
    }
    let kind = refusal(hadoop, &[&length(1000), over]);
    assert!(matches!(kind, ErrorKind::RecordLength { declared: 1001, left: 1000, .. }));
    let kind = refusal(xerial, &[XERIAL, &length(9), b"\x80\x80\x80\x01\0"]);
    assert!(matches!(kind, ErrorKind::BlockLength { .. }));

    for format in CONTAINERS {
        let (config, plain) = (only(format).max_block_len(1000), mixed(200_000, 4));
        decode_every_way(&compressed(&plain, config.clone()).await, config).await.assert_is(&plain);
    }
}

#[tokio::test]
async fn settings_that_a_container_cannot_honour_are_errors() {
    for format in CONTAINERS {
        for config in [only(format).index(true), only(format).pad_to_multiple(8)] {
            let error = SnappyWriter::with_config(Vec::new(), config.clone()).shutdown().await;
            assert_eq!(kind_of(&error.unwrap_err()), ErrorKind::InvalidRequest);
            let error = blocking::Writer::with_config(Vec::new(), config).finish();
            assert_eq!(kind_of(&error.unwrap_err()), ErrorKind::InvalidRequest);
        }
        let error = SnappyWriter::with_config(Vec::new(), only(format)).write_padding(1).await;
        assert_eq!(kind_of(&error.unwrap_err()), ErrorKind::InvalidRequest);
        let mut encoder = SnappyFrameEncoder::with_config(only(format).whole_items(9));
        let error = encoder.encode("hello".into(), &mut BytesMut::new());
        assert_eq!(kind_of(&error.unwrap_err()), ErrorKind::InvalidRequest);

        let stream = compressed(b"hello", only(format)).await;
        for base in [only(format), Config::new().detect_format(true)] {
            for config in [
                base.clone().require_index(true),
                base.clone().whole_items(9),
                base.on_damage(|_| {}),
            ] {
                assert_eq!(
                    decode_every_way(&stream, config).await.kind(),
                    Some(ErrorKind::InvalidRequest)
                );
            }
        }
    }
}

#[test]
fn a_kafka_batch_of_either_kind_takes_one_call() {
    let plain = mixed(100_000, 5);
    let ours = kafka::compress(&plain);
    assert!(ours.starts_with(XERIAL) && read_strictly(Format::Xerial, &ours) == plain);
    for batch in
        [&ours, &block::compress(&plain).unwrap(), &[XERIAL, &blocks(&plain, 70_000)].concat()]
    {
        assert!(kafka::decompress(batch, plain.len()).unwrap() == plain);
        let kind = kafka::decompress(batch, plain.len() - 1).unwrap_err().kind();
        assert!(matches!(kind, ErrorKind::OutputLimit { limit: 99_999, .. }));
    }
    for cut in [&ours[..12], &ours[..ours.len() - 1], &[&ours[..], b"\0"].concat()] {
        assert_eq!(kafka::decompress(cut, usize::MAX).unwrap_err().kind(), ErrorKind::Truncated);
    }
    assert_eq!(kafka::decompress(&kafka::compress(b""), 0).unwrap(), b"");
}

const PYTHONS_EMPTY_RECORD: &[u8] = b"\0\0\0\0\0\0\0\x01\0";

fn message_for(stream: &[u8], config: Config) -> String {
    let mut reader = blocking::Reader::with_config(stream, config);
    std::io::copy(&mut reader, &mut std::io::sink()).unwrap_err().to_string()
}

#[tokio::test]
async fn a_page_of_zeros_is_an_error_that_names_it_in_every_format() {
    let (plain, detecting) = (text(150_000, 6), Config::new().detect_format(true));
    for format in [Format::V2013, Format::V2011, Format::Xerial, Format::Hadoop] {
        let stream = &compressed(&plain, only(format)).await[..];
        let mut overwritten = stream.to_vec();
        overwritten[8192..12_288].fill(0);
        for config in [only(format), detecting.clone()] {
            for len in [4096, 4097, 65_536] {
                let zeros = &vec![0; len][..];
                for parts in [
                    &[zeros][..],
                    &[stream, zeros],
                    &[zeros, stream],
                    &[stream, zeros, stream],
                    &[&overwritten],
                ] {
                    let damaged = parts.concat();
                    assert!(decode_every_way(&damaged, config.clone()).await.error.is_some());
                    let message = message_for(&damaged, config.clone());
                    assert!(message.contains("crash"), "{format:?}: {message}");
                    let mut seeking =
                        SnappySeekReader::with_config(Cursor::new(damaged), config.clone());
                    assert!(seeking.read_to_end(&mut Vec::new()).await.is_err());
                }
            }
        }
    }
    let tail = decode_every_way(&[record(b"hi", 2), vec![0; 4096]].concat(), detecting).await;
    assert_eq!((&tail.data[..], tail.kind()), (&b"hi"[..], Some(ErrorKind::ZeroRun)));
    assert!(kafka::decompress(&[0; 4096], 9).unwrap_err().to_string().contains("crash"));
}

#[tokio::test]
async fn a_zeroed_end_of_a_hadoop_file_is_an_error_even_if_it_starts_inside_a_literal() {
    let stream: Vec<_> = (0..200).flat_map(|seed| record(&noise(40, seed), 40)).collect();
    for len in 4096..4200 {
        let damaged = [&stream[..stream.len() - len], &vec![0; len]].concat();
        assert!(decode_every_way(&damaged, only(Format::Hadoop)).await.error.is_some(), "{len}");
    }
}

#[tokio::test]
async fn zeros_are_no_sign_of_hadoop_but_its_empty_parts_are_read() {
    let part = record(b"hello", 5);
    for len in [32, 512, 4096, 65_536] {
        assert_eq!(Format::detect(&vec![0; len]), None);
        assert_eq!(Format::detect(&[vec![0; len], text(99, 7)].concat()), None);
    }
    assert_eq!(Format::detect(&[0; 4]), Some(Format::Hadoop));
    assert_eq!(Format::detect(&[&[0; 4096][..], &part].concat()), None);
    for count in [1, 2, 200, 1023] {
        let empties = &vec![0; 4 * count][..];
        let joined = [empties, &part, empties, &part, empties].concat();
        assert_eq!(Format::detect(&joined), Some(Format::Hadoop));
        for config in [only(Format::Hadoop), Config::new().detect_format(true)] {
            decode_every_way(&joined, config.clone()).await.assert_is(b"hellohello");
            decode_every_way(empties, config).await.assert_is(b"");
        }
    }
}

/// After an empty record, one of a single byte starts as python-snappy's empty record does. If that
/// byte is zero, it goes on as a record of 769 bytes would.
#[tokio::test]
async fn python_snappys_empty_record_is_told_from_all_that_starts_like_it() {
    let full = |plain: &[u8]| (record(plain, 9999), plain.to_vec());
    let records = [
        (PYTHONS_EMPTY_RECORD.to_vec(), vec![]),
        full(b""),
        full(b"\0"),
        full(b"a"),
        full(&text(769, 8)),
        full(&text(1025, 8)),
        (b"\0\0\0\x01\0\0\0\x04\x01\xf0\0b".to_vec(), b"b".to_vec()),
    ];
    let config = Config::new().detect_format(true);
    for a in &records {
        for b in &records {
            for c in &records {
                let (stream, plain) =
                    ([&a.0[..], &b.0, &c.0].concat(), [&a.1[..], &b.1, &c.1].concat());
                let habits = if plain.len() < 800 { Habits::BYTE_BY_BYTE } else { Habits::NONE };
                assert_eq!(Format::detect(&stream), Some(Format::Hadoop), "{stream:?}");
                decode_with_habits(&stream, config.clone(), habits).await.assert_is(&plain);

                let mut reader = SnappySeekReader::with_config(Cursor::new(stream), config.clone());
                assert_eq!(reader.plain_len().await.unwrap(), plain.len() as u64);
                let mut found = Vec::new();
                reader.read_to_end(&mut found).await.unwrap();
                assert_eq!(found, plain);
            }
        }
    }
    for cut in 5..PYTHONS_EMPTY_RECORD.len() {
        let outcome = decode_every_way(&PYTHONS_EMPTY_RECORD[..cut], config.clone()).await;
        assert_eq!(outcome.kind(), Some(ErrorKind::Truncated));
    }
}

#[test]
fn kafkas_errors_name_no_setting() {
    let batch = [&snappy_codec::kafka::compress(b"")[..], b"\xff\xff\xff\xff\x01"].concat();
    let error = snappy_codec::kafka::decompress(&batch, 1000).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::BlockLimit { .. }));
    assert!(!error.to_string().contains("Config"), "{error}");
}
