//! The seeking reader.

use std::io::{self, Cursor, SeekFrom};

use fastrand::Rng;
use snappy_codec::{Config, ErrorKind, Format, SnappySeekReader, SnappyWriter};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncSeek, AsyncSeekExt, AsyncWriteExt};

use crate::support::*;

/// An indexed stream of uneven chunks, with others between them.
async fn ragged(plain: &[u8]) -> Vec<u8> {
    let (mut writer, mut rng) =
        (SnappyWriter::with_config(Vec::new(), Config::new().index(true)), Rng::with_seed(1));
    let mut rest = plain;
    while !rest.is_empty() {
        let scale = rng.u32(1..19);
        let len = rest.len().min(rng.u32(1..1 << scale) as usize);
        writer.write_all(take(&mut rest, len)).await.unwrap();
        writer.write_padding(rng.u32(..9000) as usize).await.unwrap();
    }
    writer.shutdown().await.unwrap();
    writer.into_inner()
}

async fn read_at(
    mut file: impl AsyncRead + AsyncSeek + Unpin,
    to: SeekFrom,
    len: u64,
) -> io::Result<(u64, Vec<u8>)> {
    let (position, mut data) = (file.seek(to).await?, Vec::new());
    file.take(len).read_to_end(&mut data).await?;
    Ok((position, data))
}

async fn assert_acts_like_a_cursor(
    file: impl AsyncRead + AsyncSeek + Unpin,
    plain: &[u8],
    seed: u64,
) {
    let (mut reader, mut model, rng) =
        (SnappySeekReader::new(file), Cursor::new(plain), &mut Rng::with_seed(seed));
    let len = plain.len() as i64;
    for _ in 0..80 {
        reader.set_cheap_seeks(rng.u8(..4) == 0);
        let to = match rng.u8(..8) {
            0 => SeekFrom::End(rng.i64(-len - 9..9)),
            1 => SeekFrom::End(rng.i64(-9..9)),
            2 => SeekFrom::Current(rng.i64(-100_000..100_000)),
            3 => SeekFrom::Current(0),
            4 => SeekFrom::Start((rng.u64(..5) << 20) + rng.u64(..2)),
            _ => SeekFrom::Start(rng.u64(..len as u64 + 9)),
        };
        // An abandoned read or seek must leave the reader fit for the next.
        if !matches!(to, SeekFrom::Current(_)) && rng.bool() {
            poll_and_drop(read_at(&mut reader, SeekFrom::Start(rng.u64(..=len as u64)), 1)).await;
            poll_and_drop(reader.plain_len()).await;
            model.set_position(reader.stream_position().await.unwrap());
        }
        let wanted = rng.u64(..150_000);
        let ours = read_at(&mut reader, to, wanted).await.map_err(|error| error.kind());
        assert!(
            ours == read_at(&mut model, to, wanted).await.map_err(|error| error.kind()),
            "{to:?}"
        );
    }
    assert_eq!(reader.plain_len().await.unwrap(), len as u64);
}

#[tokio::test]
async fn seeks_and_reads_act_like_a_cursor_on_every_kind_of_file() {
    let plain = mixed(4_500_000, 1);
    let (front, back) = plain.split_at(2_000_001);
    let (indexed, draft) = (Config::new().index(true), Config::new().format(Format::V2011));
    let files = [
        compressed(&plain, indexed.clone().pad_to_multiple(1 << 17)).await,
        ragged(&plain).await,
        snap_compressed(&plain),
        compressed(&plain, draft.clone()).await,
        [compressed(front, draft).await, ragged(back).await].concat(),
        [ragged(front).await, ragged(back).await].concat(),
    ];
    for (seed, file) in (0..).zip(&files) {
        assert_acts_like_a_cursor(Awkward::new(Cursor::new(file), Habits::SLUGGISH), &plain, seed)
            .await;
        let mut on_disk = tokio::fs::File::from_std(tempfile::tempfile().unwrap());
        on_disk.write_all(file).await.unwrap();
        assert_acts_like_a_cursor(on_disk, &plain, seed + 100).await;
    }
    for empty in [Vec::new(), IDENTIFIER.to_vec(), compressed(b"", indexed).await] {
        assert_acts_like_a_cursor(Cursor::new(empty), b"", 9).await;
    }
}

#[tokio::test]
async fn an_index_spares_the_walk() {
    let plain = vec![0; 200 << 20];
    let mut touched = Vec::new();
    for index in [true, false] {
        let file = compressed(&plain, Config::new().index(index)).await;
        let mut reader = SnappySeekReader::new(Awkward::new(Cursor::new(file), Habits::NONE));
        assert_eq!(read_at(&mut reader, SeekFrom::Start(190 << 20), 4).await.unwrap().1, [0; 4]);
        touched.push(reader.get_ref().moved);
    }
    assert!(touched[0] < 200_000 && touched[1] > 5_000_000, "{touched:?}");
}

#[tokio::test]
async fn no_damage_to_one_byte_of_the_index_gives_wrong_data() {
    let plain = mixed(5_300_000, 2);
    let mut file = ragged(&plain).await;
    let mut errors = 0;
    let contents = file.len() - chunks_of(&file).last().unwrap().len() + 4..file.len();
    for (at, flip) in contents.flat_map(|at| [1, 2, 0x10, 0x40, 0x80].map(|flip| (at, flip))) {
        file[at] ^= flip;
        for position in [2_500_000, 3_500_000, 5_299_990] {
            let mut reader = SnappySeekReader::new(Cursor::new(&file));
            match read_at(&mut reader, SeekFrom::Start(position as u64), 10).await {
                Ok((_, data)) => assert_eq!(data, plain[position..][..10]),
                Err(_) => errors += 1,
            }
            assert!(reader.plain_len().await.ok().is_none_or(|len| len == plain.len() as u64));
        }
        file[at] ^= flip;
    }
    assert!(errors > 0);
}

#[tokio::test]
async fn with_an_index_a_damaged_header_spoils_only_its_own_stretch() {
    let plain = text(70 * CHUNK, 5);
    let file = compressed(&plain, Config::new().index(true)).await;
    // The chunk's type, its length, and the plain length in its block.
    for (chunk, byte) in
        [2, 40, 68].into_iter().flat_map(|chunk| [0, 1, 10].map(|byte| (chunk, byte)))
    {
        let mut damaged = file.clone();
        damaged[chunks_of(&file)[..=chunk].concat().len() + byte] ^= 4;
        let mut reader = SnappySeekReader::new(Cursor::new(damaged));
        for sought in [69, 3, 41, 20, 69] {
            let outcome = read_at(&mut reader, SeekFrom::Start((sought * CHUNK) as u64), 9).await;
            let expected =
                (sought / 16 != chunk / 16).then(|| plain[sought * CHUNK..][..9].to_vec());
            assert_eq!(outcome.ok().map(|(_, data)| data), expected, "{chunk} {byte} {sought}");
        }
    }
}

#[tokio::test]
async fn a_damaged_or_cut_chunk_fails_each_time_and_those_before_it_still_read() {
    let plain = text(3 * CHUNK, 3);
    let mut file = snap_compressed(&plain);
    let second = chunks_of(&file)[..2].concat().len();
    file[second + 4] ^= 1;
    file.pop();
    let mut reader = SnappySeekReader::new(Cursor::new(file));
    for _ in 0..2 {
        let error = read_at(&mut reader, SeekFrom::Start(CHUNK as u64), 1).await.unwrap_err();
        assert!(matches!(kind_of(&error), ErrorKind::Checksum { .. }));
        let error = read_at(&mut reader, SeekFrom::Start(2 * CHUNK as u64), 1).await.unwrap_err();
        assert_eq!(kind_of(&error), ErrorKind::Truncated);
        assert_eq!(kind_of(&reader.plain_len().await.unwrap_err()), ErrorKind::Truncated);
        assert!(
            read_at(&mut reader, SeekFrom::Start(0), CHUNK as u64).await.unwrap().1
                == plain[..CHUNK]
        );
    }
}

#[tokio::test]
async fn a_transport_error_loses_nothing() {
    let plain = text(3 * CHUNK, 4);
    let file = compressed(&plain, Config::new().index(true)).await;
    for at in (0..file.len()).step_by(997) {
        let habits = Habits::failing_at(at, io::ErrorKind::TimedOut);
        let (mut reader, mut data) =
            (SnappySeekReader::new(Awkward::new(Cursor::new(&file), habits)), Vec::new());
        assert_eq!(
            reader.read_to_end(&mut data).await.unwrap_err().kind(),
            io::ErrorKind::TimedOut
        );
        reader.read_to_end(&mut data).await.unwrap();
        assert!(data == plain);
    }
}

#[tokio::test]
async fn the_settings_for_reading_hold_here_too() {
    let indexed = compressed(b"hello", Config::new().index(true)).await;
    let length = async |file: &[u8], config| {
        SnappySeekReader::with_config(Cursor::new(file), config)
            .plain_len()
            .await
            .map_err(|error| kind_of(&error))
    };
    let strict = Config::new().require_index(true);
    assert_eq!(length(&indexed, strict.clone()).await, Ok(5));
    assert_eq!(length(&indexed.repeat(2), strict.clone()).await, Ok(10));
    assert_eq!(length(&[IDENTIFIER, HELLO].concat(), strict).await, Err(ErrorKind::MissingIndex));
    assert!(matches!(
        length(&indexed, Config::new().max_output(4)).await,
        Err(ErrorKind::OutputLimit { .. })
    ));
    let draft_only = Config::new().accept_only(Format::V2011);
    assert!(matches!(length(&indexed, draft_only).await, Err(ErrorKind::FormatRefused { .. })));
}

#[tokio::test]
async fn both_readers_name_the_zeros_inside_a_chunk_of_a_long_stream() {
    let mut stream = compressed(&text(3 << 20, 9), Config::new()).await;
    let start: usize = chunks_of(&stream)[..30].iter().map(|chunk| chunk.len()).sum();
    stream[start + 100..][..4096].fill(0);
    let (mut seeking, mut plain) = (SnappySeekReader::new(Cursor::new(&stream)), Vec::new());
    let mut errors = vec![seeking.read_to_end(&mut plain).await.unwrap_err()];
    for config in modes(&Config::new()) {
        let mut reader = snappy_codec::SnappyReader::with_config(&stream[..], config);
        errors.push(reader.read_to_end(&mut plain).await.unwrap_err());
    }
    assert!(errors.iter().all(|error| error.to_string().contains("zeros")), "{errors:?}");
}
