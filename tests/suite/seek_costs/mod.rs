//! The bytes and seeks that the seeking reader takes, in files of up to 32 GiB.

mod synthetic;

use std::io::{self, SeekFrom};
use std::mem;
use std::ops::Range;

use fastrand::Rng;
use snappy_codec::SnappySeekReader;
use tokio::io::{AsyncBufReadExt, AsyncSeekExt};

use self::synthetic::Synthetic;
use crate::support::*;

const KIB: u64 = 1 << 10;
const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;
/// Odd, so that data that is shifted by a chunk or by a segment differs.
const PERIOD: usize = 7 * CHUNK;

struct Reader(SnappySeekReader<Awkward<Synthetic>>);

#[derive(Debug)]
struct Cost {
    bytes: u64,
    seeks: usize,
}

impl Reader {
    fn new(file: &Synthetic) -> Self {
        Self(SnappySeekReader::new(Awkward::new(file.clone(), Habits::FILE)))
    }

    /// Fails the test if any byte that comes before an error is wrong.
    async fn read(&mut self, Range { start: mut at, end }: Range<u64>) -> io::Result<()> {
        self.0.seek(SeekFrom::Start(at)).await?;
        while at < end {
            let data = self.0.fill_buf().await?;
            let data = data[..(end - at).min(data.len() as u64) as usize].to_vec();
            assert!(!data.is_empty() && self.0.get_ref().inner.holds(&data, at), "wrong at {at}");
            self.0.consume(data.len());
            at += data.len() as u64;
        }
        Ok(())
    }

    async fn read_backwards(&mut self, range: Range<u64>, step: u64) {
        let mut end = range.end;
        while end > range.start {
            let start = end.saturating_sub(step).max(range.start);
            self.read(start..end).await.unwrap();
            end = start;
        }
    }

    /// The cost since the last call.
    fn cost(&mut self) -> Cost {
        let file = self.0.get_mut();
        Cost { bytes: mem::take(&mut file.moved) as u64, seeks: mem::take(&mut file.seeks) }
    }
}

fn size_of(file: &Synthetic, range: &Range<u64>) -> u64 {
    file.offset_of(range.end) - file.offset_of(range.start)
}

/// Data that is stored as it is, data that halves, and data that shrinks twenty times.
fn kinds_of_data() -> [Vec<u8>; 3] {
    [noise(PERIOD, 1), text(PERIOD, 1), (0..PERIOD).map(|at| (at / CHUNK) as u8).collect()]
}

/// Padding, and a chunk of a program's own.
fn skippable_chunks() -> Vec<u8> {
    [chunk(0xfe, &[0; 100]), chunk(0x80, b"written at noon")].concat()
}

#[tokio::test]
async fn a_range_costs_its_own_size_and_one_segment_in_a_file_of_any_size() {
    for len in [GIB, 8 * GIB, 32 * GIB] {
        for (plain, between) in
            kinds_of_data().into_iter().zip([vec![], skippable_chunks(), vec![]])
        {
            let file = Synthetic::new(plain, CHUNK, &between, len).indexed();
            let (spacing, slack) = (file.spacing(), 256 * KIB);
            let segment = size_of(&file, &(0..spacing));
            for start in [0, len / 3] {
                let (range, mut reader) = (start..start + 3 * spacing, Reader::new(&file));
                assert_eq!(reader.0.plain_len().await.unwrap(), len);
                let cost = reader.cost();
                assert!(cost.bytes <= segment + slack && cost.seeks <= 3, "{len}: {cost:?}");

                reader.read(range.clone()).await.unwrap();
                let (cost, own) = (reader.cost(), size_of(&file, &range));
                let most = own + slack + if start == 0 { 0 } else { segment };
                assert!(cost.bytes <= most && cost.seeks <= 2, "{len}, {start}: {own}, {cost:?}");
            }
        }
    }
}

#[tokio::test]
async fn a_damaged_header_in_a_long_segment_gives_an_error_and_never_shifted_data() {
    let (len, spacing, at) = (16 * GIB, 8 * MIB, 17 * MIB);
    for plain in [noise(PERIOD, 2), mixed(PERIOD, 2)] {
        for between in [vec![], skippable_chunks()] {
            let mut file = Synthetic::new(plain.clone(), CHUNK, &between, len).indexed();
            let (offset, size) = (file.offset_of(at), size_of(&file, &(at..at + CHUNK as u64)));
            let header = |chunk_type, size| chunk(chunk_type, &vec![0; size - 4])[..4].to_vec();
            let mut damages = vec![
                (offset, vec![0x80]),
                (offset, vec![0xfe]),
                (offset, vec![0x02]),
                (offset + 1, vec![0x55]),
                (offset, header(0x80, size_of(&file, &(at..at + 2 * CHUNK as u64)) as usize)),
            ];
            damages.push(match between.len() {
                0 => (offset, chunk(0xfe, &vec![0; size as usize - 4])),
                // The length of some padding takes in the chunk after it.
                skipped => (offset - skipped as u64, header(0xfe, size as usize)),
            });
            for (number, damage) in damages.into_iter().enumerate() {
                file.damage = vec![damage];
                let mut reader = Reader::new(&file);
                reader.read(spacing..at).await.unwrap();
                for start in [at, at, at + MIB] {
                    assert!(reader.read(start..start + 1).await.is_err(), "{number}, {start}");
                }
                reader.read(3 * spacing..3 * spacing + 1).await.unwrap();
            }
        }
    }
}

#[tokio::test]
async fn a_seek_gets_past_damaged_contents_in_a_long_segment() {
    let mut file = Synthetic::new(noise(PERIOD, 3), CHUNK, b"", 8 * GIB).indexed();
    file.damage = vec![(file.offset_of(MIB) + 100, vec![0; 9])];
    let mut reader = Reader::new(&file);
    reader.read(0..MIB).await.unwrap();
    reader.read(MIB..MIB + 1).await.unwrap_err();
    reader.read(MIB + CHUNK as u64..9 * MIB).await.unwrap();
}

#[tokio::test]
async fn reading_8_mib_backwards_takes_at_most_three_times_its_size_and_24_seeks() {
    let range = 0..8 * MIB;
    for plain in kinds_of_data() {
        let file = Synthetic::new(plain, CHUNK, b"", range.end);
        for file in [file.clone(), file.indexed()] {
            // All but the first two reach across the ends of chunks.
            for step in [4 * KIB, 256 * KIB, 4000, 100_000] {
                let mut reader = Reader::new(&file);
                for pass in 0..3 {
                    reader.0.seek(SeekFrom::End(0)).await.unwrap();
                    reader.read_backwards(range.clone(), step).await;
                    let (cost, own) = (reader.cost(), size_of(&file, &range));
                    let is_cheap = cost.bytes <= 3 * own && cost.seeks <= 24;
                    assert!(is_cheap, "{step}, pass {pass}: {own}, {cost:?}");
                }
            }
        }
    }
}

#[tokio::test]
async fn reading_backwards_takes_no_more_in_long_segments_or_in_short_chunks() {
    for (len, chunk_len) in [(32 * GIB, CHUNK), (8 * GIB, CHUNK), (GIB, 512)] {
        let file = Synthetic::new(noise(PERIOD, 4), chunk_len, b"", len).indexed();
        let range = len / 2..len / 2 + 2 * file.spacing();
        let mut reader = Reader::new(&file);
        reader.0.plain_len().await.unwrap();
        reader.cost();
        for pass in 0..2 {
            reader.read_backwards(range.clone(), 30_000).await;
            let (cost, own) = (reader.cost(), size_of(&file, &range));
            let is_cheap = cost.bytes <= 3 * own && cost.seeks as u64 <= 3 * own / MIB;
            assert!(is_cheap, "{len}, pass {pass}: {own}, {cost:?}");
        }
    }
}

#[tokio::test]
async fn with_cheap_seeks_a_walk_reads_only_headers() {
    let len = 64 * MIB;
    for plain in kinds_of_data() {
        let mut reader = Reader::new(&Synthetic::new(plain, CHUNK, b"", len));
        reader.0.set_cheap_seeks(true);
        assert_eq!(reader.0.plain_len().await.unwrap(), len);
        let cost = reader.cost();
        assert!(cost.bytes <= len / CHUNK as u64 * 256 + 66 * KIB, "{cost:?}");
    }
}

#[tokio::test]
async fn with_cheap_seeks_short_chunks_and_whole_ranges_are_still_read_in_one_pass() {
    for chunk_len in [512, CHUNK] {
        let file = Synthetic::new(noise(PERIOD, 5), chunk_len, b"", 4 * MIB);
        let mut reader = Reader::new(&file);
        reader.0.set_cheap_seeks(true);
        let (outcome, calls) = counting_yields(reader.read(0..4 * MIB)).await;
        outcome.unwrap();
        let (cost, own) = (reader.cost(), size_of(&file, &(0..4 * MIB)));
        assert!(cost.bytes <= own + 66 * KIB && cost.seeks <= 3, "{own}, {cost:?}");
        assert!(calls < 200, "{calls}");
    }
}

#[tokio::test]
async fn no_order_of_reads_in_long_segments_gives_wrong_data_with_or_without_damage() {
    let files = [vec![], skippable_chunks()]
        .map(|between| Synthetic::new(noise(PERIOD, 6), CHUNK, &between, 4 * GIB).indexed());
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (mut file, is_damaged) = (files[rng.usize(..2)].clone(), rng.bool());
        if is_damaged {
            // The type, the length or the checksum of a data chunk.
            let offset = file.offset_of(rng.u64(..4 * MIB)) + rng.u64(..2) * rng.u64(..5);
            file.damage = vec![(offset, vec![rng.u8(..)])];
        }
        let mut reader = Reader(SnappySeekReader::new(Awkward::new(file, Habits::SLUGGISH)));
        reader.0.set_cheap_seeks(rng.u8(..4) == 0);
        let mut at = 0_u64;
        for _ in 0..12 {
            match rng.u8(..6) {
                0 => at = at.saturating_sub(rng.u64(..MIB)),
                1 => at += rng.u64(..200_000),
                2 => _ = poll_and_drop(reader.read(at + MIB..at + 2 * MIB)).await,
                _ => {}
            }
            let end = at + rng.u64(..MIB);
            let outcome = reader.read(at..end).await;
            assert!(is_damaged || outcome.is_ok(), "{seed}: {outcome:?}");
            at = end;
        }
    }
}

#[tokio::test]
async fn lookups_and_long_steps_back_fetch_nothing_for_later() {
    let file = Synthetic::new(noise(PERIOD, 7), CHUNK, b"", 16 * MIB);
    let mut reader = Reader::new(&file);
    reader.0.plain_len().await.unwrap();
    let pairs = (1..8).flat_map(|it| [it * 2 * MIB + 500_000, it * 2 * MIB + 300_000]);
    for at in pairs.chain((0..20).rev().map(|it| it * 700_000)) {
        reader.cost();
        reader.read(at..at + 1).await.unwrap();
        // The walk from the start of the segment, and one read beyond the chunk's header.
        let cost = reader.cost();
        assert!(cost.bytes <= at % MIB + 200 * KIB && cost.seeks <= 1, "{at}: {cost:?}");
    }
}
