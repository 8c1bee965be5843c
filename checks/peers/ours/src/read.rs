//! Each way to read a stream.

use std::io::{self, Read};

use bytes::BytesMut;
use snappy_codec::{Config, SnappyFrameCodec, blocking, decompress, kafka};
use tokio_util::codec::Decoder;

pub async fn stream(mut stream: &[u8], config: Config, way: &str) -> io::Result<Vec<u8>> {
    let mut plain = Vec::new();
    match way {
        "" => _ = decompress(&mut stream, &mut plain, config).await?,
        "blocking" => _ = blocking::Reader::with_config(stream, config).read_to_end(&mut plain)?,
        "codec" => plain = decode_in_pieces(stream, config)?,
        "kafka" => plain = kafka::decompress(stream, 1 << 26)?,
        "snap" => _ = snap::read::FrameDecoder::new(stream).read_to_end(&mut plain)?,
        _ => panic!("unknown way {way}"),
    }
    Ok(plain)
}

fn decode_in_pieces(stream: &[u8], config: Config) -> io::Result<Vec<u8>> {
    let mut codec = SnappyFrameCodec::with_config(config);
    let (mut arrived, mut plain) = (BytesMut::new(), Vec::new());
    for piece in stream.chunks(1009) {
        arrived.extend_from_slice(piece);
        while let Some(item) = codec.decode(&mut arrived)? {
            plain.extend_from_slice(&item);
        }
    }
    while let Some(item) = codec.decode_eof(&mut arrived)? {
        plain.extend_from_slice(&item);
    }
    Ok(plain)
}
