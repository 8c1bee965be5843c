//! Every future is dropped at every poll, and the next gets a different buffer.

use std::io::Cursor;

use fastrand::Rng;
use futures::StreamExt;
use snappy_codec::stream::{Compress, Decompress};
use snappy_codec::{
    CompressReader, Config, DecompressWriter, SnappyFrameDecoder, SnappyReader, SnappySeekReader,
    SnappyStream, SnappyWriter,
};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio_util::codec::FramedRead;
use tokio_util::io::ReaderStream;

use crate::support::*;

async fn read_impatiently(mut reader: impl AsyncRead + Unpin) -> Vec<u8> {
    let (mut data, mut rng) = (Vec::new(), Rng::with_seed(1));
    loop {
        let mut buffer = vec![0; rng.u32(1..90_000) as usize];
        match poll_and_drop(reader.read(&mut buffer)).await.map(Result::unwrap) {
            Some(0) => return data,
            len => data.extend(&buffer[..len.unwrap_or(0)]),
        }
    }
}

async fn collect_impatiently(
    mut items: impl StreamExt<Item = std::io::Result<bytes::Bytes>> + Unpin,
) -> Vec<u8> {
    let mut data = Vec::new();
    loop {
        match poll_and_drop(items.next()).await {
            Some(Some(item)) => data.extend(item.unwrap()),
            Some(None) => return data,
            None => {}
        }
    }
}

/// Offers other bytes after each cancelled write. Returns those that were accepted.
async fn write_impatiently(writer: &mut (impl AsyncWrite + Unpin), pool: &[u8]) -> Vec<u8> {
    let (mut accepted, mut rng) = (Vec::new(), Rng::with_seed(2));
    while accepted.len() < 6 << 20 {
        let offer = &pool[rng.u32(..1 << 20) as usize..][..rng.u32(1..200_000) as usize];
        let len = poll_and_drop(writer.write(offer)).await.map_or(0, Result::unwrap);
        accepted.extend(&offer[..len]);
        if rng.u8(..12) == 0 {
            poll_and_drop(writer.flush()).await.transpose().unwrap();
        }
    }
    while poll_and_drop(writer.shutdown()).await.transpose().unwrap().is_none() {}
    accepted
}

#[tokio::test]
async fn cancelled_reads_lose_and_repeat_nothing() {
    let plain = mixed(3 << 20, 1);
    let stream = compressed(&plain, Config::new().index(true)).await;
    for habits in [Habits::FILE, Habits::SLUGGISH] {
        let source = || Awkward::new(Cursor::new(&stream), habits);
        assert!(
            collect_impatiently(FramedRead::new(source(), SnappyFrameDecoder::new())).await
                == plain
        );
        assert!(read_impatiently(SnappySeekReader::new(source())).await == plain);
        for config in modes(&Config::new()) {
            assert!(
                read_impatiently(SnappyReader::with_config(source(), config.clone())).await
                    == plain
            );
            assert!(
                read_impatiently(SnappyStream::with_config(source(), config.clone())).await
                    == plain
            );
            assert!(
                collect_impatiently(Decompress::with_config(ReaderStream::new(source()), config))
                    .await
                    == plain
            );
        }
    }
}

#[tokio::test]
async fn cancelled_writes_flushes_and_shutdowns_lose_and_repeat_nothing() {
    let pool = mixed(2 << 20, 2);
    for config in modes(&Config::new()) {
        let transport = || Awkward::new(Vec::new(), Habits::SLUGGISH);
        let mut writer = SnappyWriter::with_config(transport(), config.clone());
        let accepted = write_impatiently(&mut writer, &pool).await;
        assert!(snap_decompressed(&writer.get_ref().inner) == accepted);

        let mut duplex = SnappyStream::with_config(transport(), config.clone());
        let accepted = write_impatiently(&mut duplex, &pool).await;
        assert!(snap_decompressed(&duplex.get_ref().inner) == accepted);

        let source = || Awkward::new(&pool[..], Habits::SLUGGISH);
        let reader = CompressReader::with_config(source(), config.clone());
        assert!(snap_decompressed(&read_impatiently(reader).await) == pool);

        let items = ReaderStream::new(source());
        assert!(
            snap_decompressed(&collect_impatiently(Compress::with_config(items, config)).await)
                == pool
        );
    }
}

#[tokio::test]
async fn cancelled_calls_on_a_decompressing_writer_lose_and_repeat_nothing() {
    let plain = mixed(4 << 20, 3);
    let stream = compressed(&plain, Config::new().index(true)).await;
    for config in modes(&Config::new().require_index(true)) {
        let transport = Awkward::new(Vec::new(), Habits::SLUGGISH);
        let mut writer = DecompressWriter::with_config(transport, config);
        let (mut rest, mut rng) = (&stream[..], Rng::with_seed(3));
        while !rest.is_empty() {
            let offer = &rest[..rest.len().min(rng.u32(1..200_000) as usize)];
            take(&mut rest, poll_and_drop(writer.write(offer)).await.map_or(0, Result::unwrap));
            if rng.u8(..12) == 0 {
                poll_and_drop(writer.flush()).await.transpose().unwrap();
            }
        }
        while poll_and_drop(writer.shutdown()).await.transpose().unwrap().is_none() {
            if rng.bool() {
                poll_and_drop(writer.flush()).await.transpose().unwrap();
            }
        }
        assert!(writer.get_ref().inner == plain);
    }
}
