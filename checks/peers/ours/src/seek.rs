//! Seeks in a peer's indexed file.

use std::io::{self, Cursor, SeekFrom};
use std::pin::Pin;
use std::task::{Context, Poll};

use snappy_codec::{Config, SnappySeekReader};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncSeek, AsyncSeekExt, ReadBuf};

const MIB: usize = 1 << 20;
/// More than a chunk, so that each read crosses into the next.
const SPAN: usize = 70_000;

pub async fn check(file: &[u8], plain: &[u8]) -> io::Result<()> {
    let mut reader = open(file, Config::new().require_index(true));
    let end = plain.len();
    let mut dearest = 0;
    // Backwards, around where the entries fall, and between them.
    let inner = (0..end).step_by(MIB / 2).rev().flat_map(|at| [at + 1, at, at.saturating_sub(1)]);
    for offset in [end.saturating_sub(1), end].into_iter().chain(inner) {
        dearest = dearest.max(cost_of_read(&mut reader, plain, offset).await?);
    }
    assert_eq!(reader.plain_len().await?, end as u64, "wrong plain length");

    // An index that does not fit is dropped silently, so only the cost shows that it was used.
    // Entries are 1 MiB apart, which saves little in a short file.
    if end > 8 * MIB {
        let mut hidden = file.to_vec();
        *hidden.last_mut().unwrap() ^= 1;
        let walk = cost_of_read(&mut open(&hidden, Config::new()), plain, end - 1).await?;
        assert!(dearest < walk / 2, "a seek read {dearest} bytes, against {walk} with no index");
    }
    Ok(())
}

type Reader<'a> = SnappySeekReader<Counted<'a>>;

fn open(file: &[u8], config: Config) -> Reader<'_> {
    SnappySeekReader::with_config(Counted { file: Cursor::new(file), read: 0 }, config)
}

/// Compares the bytes at `offset`, and returns how many were taken from the transport.
async fn cost_of_read(reader: &mut Reader<'_>, plain: &[u8], offset: usize) -> io::Result<usize> {
    reader.get_mut().read = 0;
    reader.seek(SeekFrom::Start(offset as u64)).await?;
    let mut bytes = Vec::new();
    reader.take(SPAN as u64).read_to_end(&mut bytes).await?;
    assert!(bytes == plain[offset..plain.len().min(offset + SPAN)], "wrong bytes at {offset}");
    Ok(reader.get_ref().read)
}

struct Counted<'a> {
    file: Cursor<&'a [u8]>,
    read: usize,
}

impl AsyncRead for Counted<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buf.filled().len();
        let outcome = Pin::new(&mut self.file).poll_read(cx, buf);
        self.read += buf.filled().len() - before;
        outcome
    }
}

impl AsyncSeek for Counted<'_> {
    fn start_seek(mut self: Pin<&mut Self>, position: SeekFrom) -> io::Result<()> {
        Pin::new(&mut self.file).start_seek(position)
    }

    fn poll_complete(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<u64>> {
        Pin::new(&mut self.file).poll_complete(cx)
    }
}
