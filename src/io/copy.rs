//! Whole-stream copies between any reader and writer.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite};

use super::write_state::{MIN_WRITE, poll_write_all, poll_write_some};
use crate::config::Config;
use crate::pipeline::{Decompressor, PullCompressor};
use crate::pool::Buffer;
use crate::schedule::yield_if_interrupted;

/// How far a copy has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Copied {
    /// Bytes taken from the source.
    pub read: u64,
    /// Bytes given to the destination.
    pub written: u64,
}

/// Compresses all of `reader` into `writer` as one stream, and flushes. It does not shut `writer`
/// down.
///
/// Unlike `tokio::io::copy`, it makes full chunks from a file. When `reader` goes quiet, as a socket
/// does, it flushes all that it has read. [`Config::flush_delay`] sets how soon. Full chunks are
/// written without that delay.
///
/// If `reader` fails, the data before the failure is flushed and the error is returned. The stream
/// gets no index in that case.
///
/// It is not cancel safe: what has been read but not yet written is lost. It holds as much memory
/// as a [`SnappyWriter`](crate::SnappyWriter).
///
/// ```
/// use snappy_codec::{Config, compress, decompress};
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
/// let (plain, mut packed, mut unpacked) = (vec![b'a'; 100_000], Vec::new(), Vec::new());
/// let copied = compress(&mut &plain[..], &mut packed, Config::new()).await?;
/// assert_eq!((copied.read, copied.written), (100_000, packed.len() as u64));
///
/// decompress(&mut &packed[..], &mut unpacked, Config::new()).await?;
/// assert_eq!(unpacked, plain);
/// # Ok(()) }
/// ```
pub async fn compress<R, W>(reader: &mut R, writer: &mut W, config: Config) -> io::Result<Copied>
where
    R: AsyncRead + Unpin + ?Sized,
    W: AsyncWrite + Unpin + ?Sized,
{
    compress_reporting(reader, writer, config, |_| {}).await
}

/// Decompresses all of `reader` into `writer`, and flushes. It does not shut `writer` down.
///
/// `writer` is also flushed whenever `reader` goes quiet. Everything before a fault is written and
/// flushed before the error is returned.
///
/// It is not cancel safe: what has been read but not yet written is lost. It holds as much memory
/// as a [`SnappyReader`](crate::SnappyReader).
pub async fn decompress<R, W>(reader: &mut R, writer: &mut W, config: Config) -> io::Result<Copied>
where
    R: AsyncRead + Unpin + ?Sized,
    W: AsyncWrite + Unpin + ?Sized,
{
    decompress_reporting(reader, writer, config, |_| {}).await
}

pub(crate) async fn compress_reporting(
    mut reader: impl AsyncRead + Unpin,
    mut writer: impl AsyncWrite + Unpin,
    config: Config,
    mut report: impl FnMut(Copied),
) -> io::Result<Copied> {
    let mut compressor = PullCompressor::new(&config);
    let (mut unwritten, mut written) = (Buffer::default(), 0);
    // A flush takes no input until it is done. The last one comes after `outcome` is known.
    let (mut is_flushing, mut outcome) = (false, None);
    retry(|cx| {
        // The compressor's `Pending` may be a yield, so a flush only puts it off.
        let mut is_pending = false;
        loop {
            while unwritten.len() < MIN_WRITE {
                let Some(output) = compressor.ready_output() else { break };
                unwritten.append(output);
            }
            let drained = poll_write_all(cx, Pin::new(&mut writer), &mut unwritten, &mut written)?;
            // While the writer is busy, a short write can grow.
            if unwritten.len() >= MIN_WRITE {
                return Poll::Pending;
            }

            if is_flushing {
                if let Some(output) = ready!(compressor.poll_queued(cx)) {
                    unwritten.append(output);
                    continue;
                }
                ready!(drained);
                ready!(Pin::new(&mut writer).poll_flush(cx))?;
                if let Some(outcome) = outcome.take() {
                    return Poll::Ready(Ok(outcome));
                }
                is_flushing = false;
            }
            if is_pending {
                return Poll::Pending;
            }

            let next = compressor.poll_next(cx, |cx, compressor| {
                let outcome = compressor.poll_accept_from(cx, Pin::new(&mut reader));
                if let Poll::Ready(Ok(1..)) = outcome {
                    report(Copied { read: compressor.accepted(), written });
                }
                yield_if_interrupted(cx, outcome)
            });
            is_flushing = compressor.take_flush();
            match next {
                Poll::Ready(Ok(Some(output))) => unwritten.append(output),
                Poll::Ready(end) => (is_flushing, outcome) = (true, Some(end.map(drop))),
                Poll::Pending if is_flushing => is_pending = true,
                Poll::Pending => return Poll::Pending,
            }
        }
    })
    .await??;
    let copied = Copied { read: compressor.accepted(), written };
    report(copied);
    Ok(copied)
}

pub(crate) async fn decompress_reporting(
    mut reader: impl AsyncRead + Unpin,
    mut writer: impl AsyncWrite + Unpin,
    config: Config,
    mut report: impl FnMut(Copied),
) -> io::Result<Copied> {
    let (mut decompressor, mut copied) = (Decompressor::new(config), Copied::default());
    let mut needs_flush = false;
    let outcome = loop {
        let outcome = retry(|cx| {
            if let Poll::Ready(outcome) = decompressor.poll_fill(cx, Pin::new(&mut reader)) {
                return Poll::Ready(pass_interruption(outcome));
            }
            if needs_flush {
                ready!(Pin::new(&mut writer).poll_flush(cx))?;
                needs_flush = false;
            }
            Poll::Pending
        });
        let outcome = outcome.await?;
        copied.read = decompressor.bytes_parsed();
        if decompressor.output().is_empty() {
            break outcome;
        }
        let len =
            retry(|cx| poll_write_some(cx, Pin::new(&mut writer), decompressor.output())).await?;
        decompressor.consume(len);
        (needs_flush, copied.written) = (true, copied.written + len as u64);
        report(copied);
    };
    let flushed = retry(|cx| Pin::new(&mut writer).poll_flush(cx)).await;
    outcome.and(flushed)?;
    report(copied);
    Ok(copied)
}

/// Polls to completion, trying again after `Interrupted`.
async fn retry<T>(mut poll: impl FnMut(&mut Context<'_>) -> Poll<io::Result<T>>) -> io::Result<T> {
    poll_fn(|cx| {
        let outcome = poll(cx);
        yield_if_interrupted(cx, outcome)
    })
    .await
}

/// Wraps the reader's outcome, so that it is told from a failure of the writer. An interruption is
/// left bare for [`retry`] to see.
fn pass_interruption<T>(outcome: io::Result<T>) -> io::Result<io::Result<T>> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::Interrupted => Err(error),
        outcome => Ok(outcome),
    }
}
