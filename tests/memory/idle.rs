//! What is left with a stream that waits for its source, and with an item that the caller keeps.

use bytes::{Bytes, BytesMut};
use futures::{FutureExt, stream};
use snappy_codec::{CompressReader, Config, SnappyFrameDecoder};
use tokio::io::AsyncReadExt;
use tokio_util::codec::Decoder;
use tokio_util::io::StreamReader;

use crate::samples::{noise, text};
use crate::{KIB, MIB, encoded, run};

pub(crate) fn waiting_streams_and_kept_items_hold_no_large_buffer() {
    holds_little("a compressor that waits to fill a chunk", async || {
        let silence = StreamReader::new(stream::pending::<std::io::Result<Bytes>>());
        let config = Config::new().full_chunks(true);
        let mut reader = CompressReader::with_config(b"hello".chain(silence), config);
        assert!(reader.read_u8().now_or_never().is_none());
        reader
    });
    holds_little("a decoder that waits", async || {
        let plain = Bytes::from(text(64 * KIB, 1));
        let (mut decoder, mut wire) = (SnappyFrameDecoder::new(), encoded([plain.clone()]));
        assert!(decoder.decode(&mut wire).unwrap() == Some(plain));
        assert_eq!(decoder.decode(&mut wire).unwrap(), None);
        decoder
    });
    holds_little("a small stored item", async || {
        let mut read_buffer = BytesMut::with_capacity(MIB);
        read_buffer.extend_from_slice(&encoded([noise(100, 1).into()]));
        SnappyFrameDecoder::new().decode(&mut read_buffer).unwrap().unwrap()
    });
}

/// What `work` returns may hold one small buffer, of 16 KiB.
fn holds_little<T: Send>(what: &str, work: impl AsyncFnOnce() -> T + Send) {
    let (_kept, usage) = run(work);
    assert!(usage.kept < 32 * KIB, "{what}: {usage:?}");
}
