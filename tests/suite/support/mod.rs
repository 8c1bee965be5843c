//! What the tests share: data, transports, and every way to decode a stream.

mod awkward;
mod decoders;
mod items;
mod manual;
#[path = "../../../crates/snappy-block/src/tests/samples.rs"]
mod samples;

use std::io::{self, Read, Write};
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use snappy_codec::{Config, Error, ErrorKind, Offload, Totals};

pub(crate) use self::awkward::{Awkward, Habits};
pub(crate) use self::decoders::{DECODERS, Outcome, decode_every_way, decode_with_habits};
pub(crate) use self::items::{announcement, decoded_items, encoded_items};
pub(crate) use self::manual::Manual;
pub(crate) use self::samples::{mixed, noise, text};

pub(crate) const IDENTIFIER: &[u8] = b"\xff\x06\x00\x00sNaPpY";
pub(crate) const HELLO: &[u8] = b"\x01\x09\x00\x00\xbb\x1f\x1c\x19hello";
pub(crate) const CHUNK: usize = 1 << 16;

/// `config` with everything inline, with the default offload, and with every job offloaded.
pub(crate) fn modes(config: &Config) -> [Config; 3] {
    let eager = config.clone().offload_threshold(0).offload_threads(3);
    [config.clone().offload(Offload::Never), config.clone(), eager]
}

pub(crate) async fn compressed(mut plain: &[u8], config: Config) -> Vec<u8> {
    let mut stream = Vec::new();
    snappy_codec::compress(&mut plain, &mut stream, config).await.unwrap();
    stream
}

pub(crate) fn snap_compressed(plain: &[u8]) -> Vec<u8> {
    let mut encoder = snap::write::FrameEncoder::new(Vec::new());
    encoder.write_all(plain).unwrap();
    encoder.into_inner().unwrap()
}

pub(crate) fn snap_decompressed(stream: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    snap::read::FrameDecoder::new(stream).read_to_end(&mut plain).unwrap();
    plain
}

/// The chunks of a 2013 stream, headers included.
pub(crate) fn chunks_of(mut stream: &[u8]) -> Vec<&[u8]> {
    let size = |&[_, a, b, c]: &[u8; 4]| 4 + u32::from_le_bytes([a, b, c, 0]) as usize;
    std::iter::from_fn(|| stream.first_chunk().map(size).map(|size| take(&mut stream, size)))
        .collect()
}

/// Splits the first `len` off `bytes`.
pub(crate) fn take<'a>(bytes: &mut &'a [u8], len: usize) -> &'a [u8] {
    let first;
    (first, *bytes) = bytes.split_at(len);
    first
}

pub(crate) fn chunk(chunk_type: u8, body: &[u8]) -> Vec<u8> {
    [&[chunk_type], &(body.len() as u32).to_le_bytes()[..3], body].concat()
}

#[track_caller]
pub(crate) fn kind_of(error: &io::Error) -> ErrorKind {
    error.get_ref().unwrap().downcast_ref::<Error>().unwrap().kind()
}

/// The plain and the compressed total.
pub(crate) fn sizes(totals: Totals) -> (usize, usize) {
    (totals.plain as usize, totals.compressed as usize)
}

/// Turns a hang into a failure. The time is far beyond what any test needs.
pub(crate) async fn or_hang<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(300), future).await.expect("it hung")
}

/// Polls `future` once and drops it. If it was not ready, other tasks get a turn.
pub(crate) async fn poll_and_drop<T>(future: impl Future<Output = T>) -> Option<T> {
    if let Poll::Ready(output) = futures::poll!(pin!(future)) {
        return Some(output);
    }
    tokio::task::yield_now().await;
    None
}

/// Runs `future`, and counts the turns that it gave to the scheduler.
pub(crate) async fn counting_yields<T>(future: impl Future<Output = T>) -> (T, usize) {
    let (mut future, mut polls) = (pin!(future), 0);
    let output = std::future::poll_fn(|cx| {
        polls += 1;
        future.as_mut().poll(cx)
    });
    (output.await, polls - 1)
}
