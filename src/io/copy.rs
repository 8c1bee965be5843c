//! Whole-stream copies between any reader and writer.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite};

use super::write_state::{WriteState, poll_write_some};
use crate::config::Config;
use crate::pipeline::Decompressor;
use crate::schedule::{FlushTimer, yield_turn};
use crate::totals::Totals;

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
/// does, it flushes all that it has read. [`Config::flush_delay`] sets how soon.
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
    let (mut write_state, mut flush_timer) = (WriteState::new(&config), FlushTimer::new(&config));
    let copied = |totals: Totals| Copied { read: totals.plain, written: totals.compressed };
    loop {
        if flush_timer.is_overdue() {
            retry(|cx| write_state.poll_flush(cx, Pin::new(&mut writer))).await?;
            flush_timer.flushed();
        }
        retry(|cx| write_state.poll_room(cx, Pin::new(&mut writer))).await?;
        let outcome = retry(|cx| {
            if let Poll::Ready(outcome) =
                write_state.compressor.poll_accept_from(cx, Pin::new(&mut reader))
            {
                return Poll::Ready(pass_interruption(outcome));
            }
            if flush_timer.has_unflushed() {
                ready!(flush_timer.poll_due(cx));
                ready!(write_state.poll_flush(cx, Pin::new(&mut writer)))?;
                flush_timer.flushed();
            }
            Poll::Pending
        });
        match outcome.await? {
            Ok(0) => break,
            Ok(len) => flush_timer.accepted(len, write_state.compressor.partial_len()),
            Err(error) => {
                write_state.compressor.seal();
                retry(|cx| write_state.poll_flush(cx, Pin::new(&mut writer))).await?;
                return Err(error);
            }
        }
        report(copied(write_state.totals()));
    }
    retry(|cx| write_state.poll_finish(cx, Pin::new(&mut writer))).await?;
    let copied = copied(write_state.totals());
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
    poll_fn(|cx| match poll(cx) {
        Poll::Ready(Err(error)) if error.kind() == io::ErrorKind::Interrupted => yield_turn(cx),
        outcome => outcome,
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
