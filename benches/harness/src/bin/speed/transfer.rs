//! What the bulk transfers share: their load, their tasks and their row in the table.

use std::time::Duration;

use harness::KIB;
use snappy_codec::{CompressReader, Config, DecompressWriter, SnappyReader, SnappyWriter};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, copy_buf, sink};
use tokio::runtime::Runtime;
use tokio_util::either::Either;

use crate::framing::{self, CHUNK, Reference, Sink};
use harness::race::{race, timed};

pub const ROUNDS: usize = 9;
/// The size of each read and write.
pub const PIECE: usize = 256 * KIB;

/// What every transfer carries.
#[derive(Clone, Copy)]
pub struct Load {
    pub plain: &'static [u8],
    pub stream: &'static [u8],
}

impl Load {
    pub fn new(plain: &'static [u8]) -> Self {
        Self { plain, stream: framing::compressed(&mut Reference, plain, CHUNK).leak() }
    }
}

/// Races `visit(is_ours, check)`, and prints a row.
pub fn compare(
    work: &str,
    against: &str,
    len: usize,
    mut visit: impl FnMut(bool, bool) -> Duration,
) {
    let times = race(2, 1, ROUNDS, |side, _, check| visit(side == 0, check));
    let [ours, theirs] = [0, 1].map(|side| times.mb_per_s(side, 0, len));
    println!("| {work} | {against} | {ours:.0} | {theirs:.0} | {:.2} |", times.ratio(0, 1, 0));
}

/// Runs `work` as a task, as a server would.
pub fn timed_task(runtime: &Runtime, work: impl Future<Output = ()> + Send + 'static) -> Duration {
    timed(|| runtime.block_on(runtime.spawn(work)).unwrap())
}

pub async fn write_all(mut writer: impl AsyncWrite + Unpin, bytes: &[u8]) {
    for piece in bytes.chunks(PIECE) {
        writer.write_all(piece).await.unwrap();
    }
    writer.flush().await.unwrap();
    writer.shutdown().await.unwrap();
}

pub async fn read_all(mut reader: impl AsyncRead + Unpin, expected: &[u8], check: bool) {
    let (mut sink, mut piece) = (Sink::new(expected, check), vec![0; PIECE]);
    while let len @ 1.. = reader.read(&mut piece).await.unwrap() {
        sink.take(&piece[..len]);
    }
    sink.finish();
}

/// Compresses into nothing, unless the output is to be checked.
pub async fn write_to_nowhere(plain: &[u8], config: Config, check: bool) {
    if !check {
        return write_all(SnappyWriter::with_config(sink(), config), plain).await;
    }
    let mut stream = Vec::new();
    write_all(SnappyWriter::with_config(&mut stream, config), plain).await;
    framing::assert_holds(&stream, plain);
}

/// Like [`write_to_nowhere`], through the reader that compresses.
pub async fn read_compressed(plain: &[u8], config: Config, check: bool) {
    let (mut reader, mut stream) = (CompressReader::with_config(plain, config), Vec::new());
    copy_buf(&mut reader, &mut destination(&mut stream, check)).await.unwrap();
    if check {
        framing::assert_holds(&stream, plain);
    }
}

/// Decompresses into nothing, unless the output is to be checked. It copies no output, so that it
/// does the same work as [`write_decompressed`].
pub async fn read_decompressed(Load { plain, stream }: Load, config: Config, check: bool) {
    let (mut reader, mut data) = (SnappyReader::with_config(stream, config), Vec::new());
    let len = copy_buf(&mut reader, &mut destination(&mut data, check)).await.unwrap();
    assert!(len == plain.len() as u64 && (!check || data == plain));
}

pub async fn write_decompressed(load: Load, piece_len: usize, config: Config, check: bool) {
    let mut data = Vec::new();
    let mut writer = DecompressWriter::with_config(destination(&mut data, check), config);
    for piece in load.stream.chunks(piece_len) {
        writer.write_all(piece).await.unwrap();
    }
    writer.shutdown().await.unwrap();
    assert!(writer.totals().plain == load.plain.len() as u64 && (!check || data == load.plain));
}

fn destination(kept: &mut Vec<u8>, keep: bool) -> Either<&mut Vec<u8>, tokio::io::Sink> {
    if keep { Either::Left(kept) } else { Either::Right(sink()) }
}
