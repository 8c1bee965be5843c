//! `Config::on_damage`.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use snappy_codec::{Config, ErrorKind, Format, SnappyReader, SnappyWriter};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::*;

#[derive(Clone, Debug, PartialEq)]
struct Gap {
    bytes: Range<u64>,
    plain_offset: u64,
    cause: ErrorKind,
}

/// Every decoder must deliver the same data and report the same gaps.
async fn salvage(stream: &[u8], config: Config, habits: Habits) -> (Outcome, Vec<Gap>) {
    let gaps = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&gaps);
    let config = config.on_damage(move |it| {
        assert_eq!(it.error.offset(), Some(it.offset));
        let bytes = it.offset..it.offset + it.len;
        log.lock().unwrap().push(Gap {
            bytes,
            plain_offset: it.plain_offset,
            cause: it.error.kind(),
        });
    });
    let outcome = decode_with_habits(stream, config, habits).await;
    let gaps = gaps.lock().unwrap();
    let once = &gaps[..gaps.len() / DECODERS];
    assert_eq!(*gaps, vec![once; DECODERS].concat());
    (outcome, once.to_vec())
}

async fn salvaged(stream: &[u8]) -> (Vec<u8>, Vec<Gap>) {
    let (outcome, gaps) = salvage(stream, Config::new(), Habits::NONE).await;
    assert_eq!(outcome.error, None);
    (outcome.data, gaps)
}

/// A stream of data and other chunks, and where each data chunk is with its contents.
async fn log(
    rng: &mut Rng,
    max_len: usize,
    format: Format,
) -> (Vec<u8>, Vec<(Range<usize>, Vec<u8>)>) {
    let config = Config::new().format(format).index(format == Format::V2013);
    let (mut writer, mut records) = (SnappyWriter::with_config(Vec::new(), config), Vec::new());
    for _ in 0..8 {
        match rng.u8(..4) {
            0 => writer.write_skippable(0x80, &noise(rng.usize(1..40), rng.u64(..))).await.unwrap(),
            _ => writer.write_padding(rng.usize(..10)).await.unwrap(),
        }
        for _ in 0..2 {
            writer.flush().await.unwrap();
            let make = [text, noise][rng.usize(..2)];
            let (start, record) =
                (writer.get_ref().len(), make(rng.usize(4..max_len), rng.u64(..)));
            writer.write_all(&record).await.unwrap();
            writer.flush().await.unwrap();
            records.push((start..writer.get_ref().len(), record));
        }
    }
    writer.shutdown().await.unwrap();
    (writer.into_inner(), records)
}

#[tokio::test]
async fn one_cut_overwrite_or_insertion_loses_only_the_chunks_that_it_touches() {
    for seed in 0..900 {
        let rng = &mut Rng::with_seed(seed);
        let max_len = if seed % 30 == 0 { CHUNK / 2 } else { 200 };
        let format = if seed % 4 == 3 { Format::V2011 } else { Format::V2013 };
        let (mut stream, records) = log(rng, max_len, format).await;
        // Half of all damage is at the start of a chunk, where it does the most to mislead.
        let header = records[rng.usize(..records.len())].0.start + rng.usize(..5);
        let start = if rng.bool() { header } else { rng.usize(..stream.len()) };
        let len = [1, rng.usize(1..8), rng.usize(1..3 * max_len)][rng.usize(..3)];
        let end = stream.len().min(start + len);
        let junk = if rng.u8(..4) == 0 { vec![0; len] } else { noise(len, seed) };
        let (removed, added) = match seed % 3 {
            0 => (start..end, &[][..]),
            1 => (start..end, &junk[..end - start]),
            _ => (start..start, &junk[..]),
        };
        stream.splice(removed.clone(), added.iter().copied());

        let habits =
            if max_len < 1000 && rng.u8(..8) == 0 { Habits::BYTE_BY_BYTE } else { Habits::NONE };
        let (Outcome { data, error }, gaps) = salvage(&stream, Config::new(), habits).await;
        let mut rest = &data[..];
        for (place, record) in &records {
            let is_touched = place.start < removed.end && removed.start < place.end;
            assert!(rest.starts_with(record) || is_touched, "seed {seed} loses {place:?}");
            rest = rest.strip_prefix(&record[..]).unwrap_or(rest);
        }
        assert!(rest.is_empty() && error.is_none() && gaps.len() <= 2, "seed {seed}: {gaps:?}");
        let strict = decode_every_way(&stream, Config::new()).await;
        assert!(strict.error.is_none() || !gaps.is_empty(), "seed {seed}: {strict:?}");
    }
}

#[tokio::test]
async fn a_stream_appended_inside_a_torn_chunks_claimed_length_is_read() {
    let (old, new) = (noise(3 * CHUNK, 1), text(2 << 20, 2));
    let (torn, appended) = (compressed(&old, Config::new()).await, snap_compressed(&new));
    let last = torn.len() - chunks_of(&torn)[3].len();
    for kept in [1, 3, 4, 9, 1000, CHUNK] {
        for (appended, new) in
            [(&appended[..], &new[..]), (&[IDENTIFIER, HELLO].concat(), b"hello")]
        {
            let (data, gaps) = salvaged(&[&torn[..last + kept], appended].concat()).await;
            assert!(data == [&old[..2 * CHUNK], new].concat());
            let [Gap { bytes, plain_offset, .. }] = &gaps[..] else { panic!("{gaps:?}") };
            assert_eq!((bytes, *plain_offset), (&(last as u64..(last + kept) as u64), 2 << 16));
        }
    }
}

#[tokio::test]
async fn each_stretch_is_reported_once_with_its_place_and_cause() {
    let spoiled = chunk(1, b"\xbb\x1f\x1c\x19jello");
    let stream = [b"junk", HELLO, &spoiled, &spoiled, HELLO, b"\x02", HELLO, &HELLO[..7]].concat();
    let (data, gaps) = salvaged(&stream).await;
    assert_eq!(data, b"hellohellohello");
    let places: Vec<_> = gaps.iter().map(|gap| (gap.bytes.clone(), gap.plain_offset)).collect();
    assert_eq!(places, [(0..4, 0), (17..43, 5), (56..57, 10), (70..77, 15)]);
    use ErrorKind::{BadIdentifier, Checksum, ReservedChunk, Truncated};
    let causes: Vec<_> = gaps.iter().map(|gap| gap.cause).collect();
    assert!(matches!(
        causes[..],
        [BadIdentifier, Checksum { .. }, ReservedChunk { .. }, Truncated]
    ));
}

#[tokio::test]
async fn a_sound_stream_has_no_gap_whatever_its_chunks_hold() {
    let inner = [IDENTIFIER, HELLO].concat();
    let mut writer =
        SnappyWriter::with_config(Vec::new(), Config::new().index(true).pad_to_multiple(1 << 18));
    writer.write_skippable(0x80, &[b"a stream: ", &inner[..]].concat()).await.unwrap();
    writer.write_skippable(0x81, HELLO).await.unwrap();
    writer.write_all(&inner).await.unwrap();
    writer.shutdown().await.unwrap();
    let config = Config::new().require_index(true);
    let (outcome, gaps) = salvage(&writer.get_ref().repeat(2), config, Habits::SLUGGISH).await;
    outcome.assert_is(&inner.repeat(2));
    assert_eq!(gaps, []);
    let ends_with_one = [IDENTIFIER, &chunk(0x80, &inner)].concat();
    assert_eq!(salvaged(&ends_with_one).await, (vec![], vec![]));
}

#[tokio::test]
async fn data_behind_padding_or_an_index_is_delivered_without_waiting_for_more() {
    let indexed = compressed(b"hello", Config::new().index(true)).await;
    for stream in [[IDENTIFIER, HELLO, &chunk(0xfe, &[0; 16]), HELLO].concat(), indexed.repeat(2)] {
        let (mut peer, transport) = tokio::io::duplex(4096);
        peer.write_all(&stream).await.unwrap();
        let mut reader =
            SnappyReader::with_config(transport, Config::new().on_damage(|_| panic!()));
        or_hang(reader.read_exact(&mut [0; 10])).await.unwrap();
    }
}

#[tokio::test]
async fn the_limits_still_hold_and_a_false_length_does_not_trip_them() {
    let stream =
        [IDENTIFIER, b"\x80\xff\xff\xff", HELLO, b"\x01\x00\xff\x00", HELLO, HELLO].concat();
    let outcome = async |config| salvage(&stream, config, Habits::NONE).await.0;
    outcome(Config::new().max_output(15).max_input(57)).await.assert_is(b"hellohellohello");
    let (output, input) = (Config::new().max_output(14), Config::new().max_input(56));
    let (output, input) = (outcome(output).await, outcome(input).await);
    assert!(output.data == b"hellohello" && input.data == output.data);
    assert!(matches!(output.kind(), Some(ErrorKind::OutputLimit { limit: 14, .. })));
    assert!(matches!(input.kind(), Some(ErrorKind::InputLimit { limit: 56, .. })));

    let config = Config::new().max_input(100_000).on_damage(|_| {});
    let endless = SnappyReader::with_config(tokio::io::repeat(2), config).read_u8().await;
    assert!(matches!(kind_of(&endless.unwrap_err()), ErrorKind::InputLimit { .. }));
}

#[tokio::test]
async fn a_required_index_still_fails_after_all_that_can_be_saved() {
    let whole = compressed(b"hello", Config::new().index(true)).await;
    let bad_identifier = [b"X", &whole[1..], &whole].concat();
    let no_index = [IDENTIFIER, HELLO, &whole].concat();
    for stream in [bad_identifier, no_index, [&whole[..30], &whole].concat()] {
        let (outcome, _) = salvage(&stream, Config::new().require_index(true), Habits::NONE).await;
        assert_eq!(
            (&outcome.data[..], outcome.kind()),
            (&b"hellohello"[..], Some(ErrorKind::MissingIndex))
        );
    }
}

/// Work is counted in yields, which come after a fixed amount of it.
#[tokio::test]
async fn a_false_chunk_at_every_turn_costs_a_bounded_amount_for_each_byte() {
    let tail = text(2 * CHUNK, 3);
    let after_identifier = [IDENTIFIER, b"\x01\x04\x00\x01"].concat();
    let patterns: [&[u8]; 5] = [
        b"\x01\x04\x00\x01",
        b"\x00\x00\x00\x06....\x80\x80\x04",
        &after_identifier,
        b"\0",
        b"\x80\xff\xff\xff",
    ];
    for pattern in patterns {
        let junk = pattern.repeat((1 << 20) / pattern.len());
        let stream = [IDENTIFIER, &junk, &snap_compressed(&tail)].concat();
        let (mut reader, mut data) =
            (SnappyReader::with_config(&stream[..], Config::new().on_damage(|_| {})), Vec::new());
        let (outcome, yields) = counting_yields(reader.read_to_end(&mut data)).await;
        outcome.unwrap();
        assert!(data == tail && (5..1000).contains(&yields), "{pattern:?}: {yields}");
    }
}

#[tokio::test]
async fn a_bad_page_anywhere_loses_only_its_chunks_even_when_formats_are_detected() {
    const PAGE: usize = 4096;
    let rng = &mut Rng::with_seed(1);
    let (stream, records) = log(rng, 2 * PAGE, Format::V2013).await;
    // Lengths that agree, as those of a Hadoop record do.
    let hadoop_like = [b"\0\0\x20\0\0\0\x10\0\x80\x40", &noise(PAGE - 10, 1)[..]].concat();
    for start in (0..stream.len()).step_by(PAGE) {
        let random = (0..if start == 0 { 100 } else { 2 }).map(|_| noise(PAGE, rng.u64(..)));
        for page in random.chain([vec![0; PAGE], vec![0xff; PAGE], hadoop_like.clone()]) {
            let (mut damaged, end) = (stream.clone(), stream.len().min(start + PAGE));
            damaged[start..end].copy_from_slice(&page[..end - start]);
            let config = Config::new().detect_format(true);
            let (outcome, gaps) = salvage(&damaged, config, Habits::NONE).await;
            let intact = records.iter().filter(|(at, _)| damaged[at.clone()] == stream[at.clone()]);
            outcome.assert_is(&intact.flat_map(|(_, record)| record.clone()).collect::<Vec<_>>());
            assert!(!gaps.is_empty(), "at {start}");
        }
    }
}
