//! When a byte counts, and what `reset` does. `support::decoders` checks every decoder's totals at
//! the end of every stream.

use std::io::{Cursor, Read, SeekFrom, Write};

use bytes::{Bytes, BytesMut};
use futures::StreamExt;
use snappy_codec::stream::Compress;
use snappy_codec::{
    Config, ErrorKind, SnappyFrameCodec, SnappyReader, SnappySeekReader, SnappyStream,
    SnappyWriter, blocking,
};
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use tokio_util::codec::{Decoder, Encoder};

use crate::support::*;

#[tokio::test]
async fn a_writer_counts_what_it_has_accepted_and_what_its_transport_has() {
    let (plain, base) = (mixed(1_500_000, 1), Config::new().index(true).pad_to_multiple(4096));
    let transport = || Awkward::new(Vec::new(), Habits::SLUGGISH);
    for config in modes(&base) {
        let mut writer = SnappyWriter::with_config(transport(), config);
        let mut rest = &plain[..];
        while !rest.is_empty() {
            poll_and_drop(writer.write_buf(&mut rest)).await;
            assert_eq!(sizes(writer.totals()), (plain.len() - rest.len(), writer.get_ref().moved));
        }
        writer.write_skippable(0x80, b"note").await.unwrap();
        writer.shutdown().await.unwrap();
        assert_eq!(sizes(writer.totals()), (plain.len(), writer.get_ref().moved));
    }

    let mut writer = blocking::Writer::with_config(transport(), base);
    for (count, piece) in (1..).zip(plain.chunks(100_000)) {
        writer.write_all(piece).unwrap();
        assert_eq!(sizes(writer.totals()), (count * 100_000, writer.get_ref().moved));
    }
    writer.try_finish().unwrap();
    assert_eq!(sizes(writer.totals()), (plain.len(), writer.get_ref().moved));
}

#[tokio::test]
async fn the_compressing_adapter_counts_each_item_that_it_gives() {
    let plain = Bytes::from(mixed(1_500_000, 2));
    for config in modes(&Config::new().index(true)) {
        let source = futures::stream::iter([std::io::Result::Ok(plain.clone())]);
        let (mut items, mut size) = (Compress::with_config(source, config), 0);
        while let Some(item) = items.next().await {
            size += item.unwrap().len();
            assert_eq!(sizes(items.totals()).1, size);
        }
        assert_eq!(sizes(items.totals()), (plain.len(), size));
    }
}

#[tokio::test]
async fn a_reader_counts_a_chunk_with_its_first_byte_however_far_it_has_read_ahead() {
    // Small chunks share a job, and full ones are read far ahead.
    let lens = [[1000; 100], [CHUNK; 100]].concat();
    let mut writer = SnappyWriter::new(Vec::new());
    let mut ends = Vec::new();
    for &len in &lens {
        writer.write_all(&text(len, 3)).await.unwrap();
        writer.flush().await.unwrap();
        ends.push(sizes(writer.totals()));
    }
    let stream = writer.get_ref();
    let mut buffer = vec![0; CHUNK];
    for config in modes(&Config::new()) {
        let mut reader = SnappyReader::with_config(&stream[..], config);
        let mut blocking = blocking::Reader::new(&stream[..]);
        for (len, &(plain, size)) in lens.iter().zip(&ends) {
            for (step, expected) in [(1, plain - len + 1), (len - 1, plain)] {
                reader.read_exact(&mut buffer[..step]).await.unwrap();
                blocking.read_exact(&mut buffer[..step]).unwrap();
                assert_eq!([reader.totals(), blocking.totals()].map(sizes), [(expected, size); 2]);
            }
        }
    }
}

#[tokio::test]
async fn a_chunk_that_fails_or_never_arrives_does_not_count() {
    let good = [IDENTIFIER, HELLO].concat();
    for bad in [&b"\x80\xff\xff\xff cut"[..], &HELLO[..9], &chunk(1, b"\0\0\0\0wrong")] {
        let stream = [&good, bad].concat();
        let mut reader = SnappyReader::new(&stream[..]);
        reader.read_to_end(&mut Vec::new()).await.unwrap_err();
        let mut blocking = blocking::Reader::new(&stream[..]);
        blocking.read_to_end(&mut Vec::new()).unwrap_err();
        assert_eq!([reader.totals(), blocking.totals()].map(sizes), [(5, good.len()); 2]);
    }
}

#[tokio::test]
async fn after_a_reset_the_totals_and_limits_are_those_of_the_next_stream() {
    let plains = [text(700_000, 4), text(5, 4), text(90_000, 4)];
    let streams = plains.each_ref().map(|plain| snap_compressed(plain));
    let wire = streams.concat();
    for config in modes(&Config::new().max_output(700_000)) {
        let mut reader = SnappyReader::with_config(&wire[..], config.clone());
        let mut duplex = SnappyStream::with_config(&wire[..], config.clone());
        let mut blocking = blocking::Reader::with_config(&wire[..], config);
        for (plain, stream) in plains.iter().zip(&streams) {
            // The last byte is left for the reset to discard.
            let len = plain.len() - 1;
            let mut data = [vec![0; len], vec![0; len], vec![0; len]];
            reader.read_exact(&mut data[0]).await.unwrap();
            duplex.read_exact(&mut data[1]).await.unwrap();
            blocking.read_exact(&mut data[2]).unwrap();
            assert!(data.iter().all(|data| *data == plain[..len]));
            let totals = [reader.totals(), duplex.read_totals(), blocking.totals()];
            assert_eq!(totals.map(sizes), [(len, stream.len()); 3]);

            reader.reset();
            duplex.reset();
            blocking.reset();
            let totals = [reader.totals(), duplex.read_totals(), blocking.totals()];
            assert_eq!(totals.map(sizes), [(0, 0); 3]);
        }
    }
}

#[tokio::test]
async fn a_blocking_reader_forgets_an_error_at_a_reset_and_keeps_its_input() {
    let indexed = compressed(b"second", Config::new().index(true)).await;
    let wire = [IDENTIFIER, HELLO, &indexed].concat();
    let mut reader = blocking::Reader::with_config(&wire[..], Config::new().require_index(true));
    let mut data = Vec::new();
    assert_eq!(kind_of(&reader.read_to_end(&mut data).unwrap_err()), ErrorKind::MissingIndex);
    reader.reset();
    reader.read_to_end(&mut data).unwrap();
    assert_eq!(data, b"hellosecond");
}

#[tokio::test]
async fn a_duplex_reset_starts_a_new_outgoing_stream_only_if_the_last_is_finished() {
    let config = Config::new().index(true);
    let mut duplex = SnappyStream::with_config(Vec::new(), config.clone());
    let one = compressed(b"hello", config).await;
    for _ in 0..2 {
        duplex.write_all(b"hel").await.unwrap();
        duplex.reset();
        duplex.write_all(b"lo").await.unwrap();
        duplex.finish().await.unwrap();
        assert_eq!(sizes(duplex.write_totals()), (5, one.len()));
        duplex.reset();
        assert_eq!(sizes(duplex.write_totals()), (0, 0));
    }
    assert_eq!(*duplex.get_ref(), one.repeat(2));

    duplex.shutdown().await.unwrap();
    duplex.reset();
    assert_eq!(kind_of(&duplex.write(b"late").await.unwrap_err()), ErrorKind::Finished);
}

#[test]
fn the_codec_counts_whole_items_and_its_halves_carry_on_apart() {
    let mut codec = SnappyFrameCodec::with_config(Config::new().whole_items(200_000));
    let (item, mut wire) = (Bytes::from(text(200_000, 5)), BytesMut::from("kept"));
    codec.encode(item.clone(), &mut wire).unwrap();
    codec.encode(vec![0; 200_001].into(), &mut wire).unwrap_err();
    let (mut wire, size) = (wire.split_off(4), codec.encoder().totals().compressed as usize);
    assert_eq!(sizes(codec.encoder().totals()), (200_000, wire.len()));

    let mut input = wire.split_to(size - 1);
    assert_eq!(codec.decode(&mut input).unwrap(), None);
    assert_eq!(sizes(codec.decoder().totals()), (0, size - 1 - input.len()));

    let (mut encoder, mut decoder) = codec.into_parts();
    input.extend(wire);
    encoder.encode_padding(6, &mut input).unwrap();
    assert_eq!(decoder.decode(&mut input).unwrap(), Some(item));
    assert_eq!(decoder.decode_eof(&mut input).unwrap(), None);
    assert_eq!([encoder.totals(), decoder.totals()].map(sizes), [(200_000, size + 10); 2]);

    encoder.reset();
    decoder.reset();
    assert_eq!([encoder.totals(), decoder.totals()].map(sizes), [(0, 0); 2]);
}

#[tokio::test]
async fn the_seeking_reader_counts_its_traffic() {
    let file = compressed(&text(3 << 20, 6), Config::new().index(true)).await;
    let mut reader = SnappySeekReader::new(Awkward::new(Cursor::new(file), Habits::SLUGGISH));
    for (count, offset) in [(1, 2 << 20), (2, 0), (3, 0)] {
        reader.seek(SeekFrom::Start(offset)).await.unwrap();
        reader.read_u64().await.unwrap();
        assert_eq!(sizes(reader.totals()), (8 * count, reader.get_ref().moved));
    }
}

#[tokio::test]
async fn an_errors_name_is_its_variant_in_snake_case() {
    let source = include_str!("../../src/error.rs");
    let arms = source.lines().filter_map(|line| {
        let (variant, name) = line.trim().strip_prefix("Self::")?.split_once(" => \"")?;
        Some((variant.trim_end_matches(" { .. }"), name.strip_suffix("\",")?))
    });
    let mut count = 0;
    for (variant, name) in arms {
        let words = name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]);
        assert_eq!((&words.collect::<String>()[..], name), (variant, &name.to_lowercase()[..]));
        count += 1;
    }
    assert!(count >= 31);

    let stream = [IDENTIFIER, &chunk(1, b"\0\0\0\0wrong")].concat();
    assert_eq!(decode_every_way(&stream, Config::new()).await.kind().unwrap().name(), "checksum");
}
