//! Makes framed streams, and puts any stream through every decoder.

use std::io::{self, Read};

use futures::executor::block_on;
use futures::{TryStreamExt, stream};
use snappy_block::paths::naive_decompress;
use snappy_codec::{
    Config, DecompressWriter, Error, ErrorKind, SnappyFrameDecoder, SnappyReader, blocking,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_util::codec::FramedRead;
use tokio_util::io::StreamReader;

use crate::{blocks, checksum};

/// How many times [`decode_every_way`] decodes its stream.
pub const WAYS: usize = 7;

/// The data, and the cause and offset of any error after it.
pub type Outcome = (Vec<u8>, Result<(), (ErrorKind, Option<u64>)>);

/// Checks that the decoders agree, whether `wire` comes whole or in pieces of `piece_len + 1`.
pub fn decode_every_way(wire: &[u8], piece_len: u8, config: &Config) -> Outcome {
    let expected =
        outcome(|plain| blocking::Reader::with_config(wire, config.clone()).read_to_end(plain));
    for len in [usize::from(piece_len) + 1, usize::MAX] {
        let source = || StreamReader::new(stream::iter(wire.chunks(len).map(io::Result::Ok)));
        let mut reader = SnappyReader::with_config(source(), config.clone());
        assert!(outcome(|plain| block_on(reader.read_to_end(plain))) == expected);
        let items = FramedRead::new(source(), SnappyFrameDecoder::with_config(config.clone()));
        let framed =
            outcome(|plain| block_on(items.map_ok(|item| plain.extend(item)).try_collect::<()>()));
        assert!(framed == expected);
        let written = outcome(|plain| {
            let mut writer = DecompressWriter::with_config(plain, config.clone());
            wire.chunks(len).try_for_each(|piece| block_on(writer.write_all(piece)))?;
            block_on(writer.shutdown())
        });
        assert!(written == expected);
        let totals = reader.totals();
        assert_eq!(totals.plain, expected.0.len() as u64);
        assert!(expected.1.is_err() || totals.compressed == wire.len() as u64);
    }
    expected
}

fn outcome<T>(decode: impl FnOnce(&mut Vec<u8>) -> io::Result<T>) -> Outcome {
    let mut plain = Vec::new();
    let cause = |error| Error::find(&error).map(|it| (it.kind(), it.offset())).unwrap();
    let end = decode(&mut plain).map(drop).map_err(cause);
    (plain, end)
}

/// A stream of chunks whose checksums are mostly right, and of loose bytes.
pub fn framed(mut data: &[u8]) -> Vec<u8> {
    let (mut wire, mut header_len) = (Vec::new(), 4);
    while let Some((&[kind, len], rest)) = data.split_first_chunk() {
        let body;
        (body, data) = rest.split_at(rest.len().min(usize::from(len) << (kind >> 3 & 3)));
        let (chunk_type, body) = match kind & 7 {
            0 => {
                wire.extend(body);
                continue;
            }
            1 | 2 => {
                header_len = 4 - usize::from(kind & 1);
                (0xff, b"sNaPpY".to_vec())
            }
            3 => (kind, body.to_vec()),
            4 => (1, [&checksum(body), body].concat()),
            _ => {
                let block = &blocks(body)[usize::from(kind & 7 > 5)];
                (0, [&checksum(&naive_decompress(block).unwrap_or_default())[..], block].concat())
            }
        };
        wire.extend(
            &((body.len() as u32) << 8 | u32::from(chunk_type)).to_le_bytes()[..header_len],
        );
        wire.extend(body);
    }
    wire
}
