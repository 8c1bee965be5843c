//! Each way to write a stream.

use std::io::{self, Write};

use bytes::{Bytes, BytesMut};
use snappy_codec::{Config, SnappyFrameCodec, SnappyWriter, blocking, kafka};
use tokio::io::AsyncWriteExt;
use tokio_util::codec::Encoder;

pub async fn stream(plain: &[u8], config: Config, way: &str) -> io::Result<Vec<u8>> {
    match way {
        "blocking" => {
            let mut writer = blocking::Writer::with_config(Vec::new(), config);
            writer.write_all(plain)?;
            writer.finish()
        }
        "codec" => encode_items(plain, config),
        "kafka" => Ok(kafka::compress(plain)),
        _ => write_async(plain, config, way).await,
    }
}

/// Items that are empty, short, and around and well above the size of a chunk.
fn encode_items(plain: &[u8], config: Config) -> io::Result<Vec<u8>> {
    let mut codec = SnappyFrameCodec::with_config(config);
    let (mut rest, mut stream) = (Bytes::copy_from_slice(plain), BytesMut::new());
    for len in [0, 65_537, 1, 0, 0, 65_536, 1 << 20, 300].into_iter().cycle() {
        codec.encode(rest.split_to(len.min(rest.len())), &mut stream)?;
        if rest.is_empty() {
            break;
        }
    }
    codec.encode(Bytes::new(), &mut stream)?;
    Ok(stream.into())
}

async fn write_async(plain: &[u8], config: Config, way: &str) -> io::Result<Vec<u8>> {
    let mut writer = SnappyWriter::with_config(Vec::new(), config);
    match way {
        "" => writer.write_all(plain).await?,
        "ragged" => {
            for piece in plain.chunks(100_003) {
                writer.write_all(piece).await?;
                // The second has nothing to flush.
                writer.flush().await?;
                writer.flush().await?;
            }
        }
        "skippable" => {
            for piece in plain.chunks(plain.len() / 3 + 1) {
                write_skippables(&mut writer).await?;
                writer.write_all(piece).await?;
            }
            write_skippables(&mut writer).await?;
        }
        _ => panic!("unknown way {way}"),
    }
    writer.finish().await?;
    Ok(writer.into_inner())
}

/// The extremes of type and length.
async fn write_skippables(writer: &mut SnappyWriter<Vec<u8>>) -> io::Result<()> {
    for len in [0, 1, 65_536] {
        writer.write_skippable(0x80, &vec![0xff; len]).await?;
        writer.write_skippable(0xfd, &vec![0xff; len]).await?;
        writer.write_padding(len).await?;
    }
    Ok(())
}
