use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures::Stream;
use pin_project_lite::pin_project;
use tokio::io::AsyncBufRead;

use super::items::{BoxError, ItemReader};
use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::pipeline::Compressor;
use crate::schedule::FlushTimer;

pin_project! {
    /// Compresses a stream of bytes.
    ///
    /// # Flush
    ///
    /// Items that are ready are gathered into full chunks. When the source stalls, whatever is held
    /// is given out; [`Config::flush_delay`] says how soon.
    /// When it ends, so does the Snappy stream, with an index if one was asked for.
    ///
    /// # Drop and cancellation
    ///
    /// `next()` is cancel safe. Dropping the adapter discards what it holds.
    ///
    /// # Memory
    ///
    /// One item of the source, and as much as a [`SnappyWriter`](crate::SnappyWriter).
    #[derive(Debug)]
    #[must_use = "streams do nothing unless polled"]
    pub struct Compress<S> {
        #[pin]
        source: ItemReader<S>,
        compressor: Compressor,
        flush_timer: FlushTimer,
        state: State,
    }
}

#[derive(Debug)]
enum State {
    Reading,
    /// The source has ended; the rest of the stream is being given out.
    Ending,
    /// The source has failed; its error follows the data before it.
    Failing(io::Error),
}

impl<S> Compress<S> {
    /// Wraps `source` with the default settings.
    pub fn new(source: S) -> Self {
        Self::with_config(source, Config::new())
    }

    /// Wraps `source` with these settings.
    pub fn with_config(source: S, config: Config) -> Self {
        Self {
            source: ItemReader::new(source),
            compressor: Compressor::new(&config),
            flush_timer: FlushTimer::new(&config),
            state: State::Reading,
        }
    }

    /// The source.
    pub fn get_ref(&self) -> &S {
        &self.source.stream
    }

    /// The source. Items taken from it are left out of the output.
    pub fn get_mut(&mut self) -> &mut S {
        &mut self.source.stream
    }

    /// The source, pinned. Items taken from it are left out of the output.
    pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut S> {
        self.project().source.stream_pin_mut()
    }

    /// Gives the source back, discarding what is held.
    pub fn into_inner(self) -> S {
        self.source.stream
    }
}

impl<S, E> Stream for Compress<S>
where
    S: Stream<Item = Result<Bytes, E>>,
    E: Into<BoxError>,
{
    type Item = io::Result<Bytes>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let mut this = self.project();
        let (compressor, flush_timer) = (this.compressor, this.flush_timer);
        let mut stalled = false;
        // Fill the queue before taking from it, so that jobs run while the consumer is busy.
        while matches!(this.state, State::Reading) && compressor.has_room() {
            compressor.check_open()?;
            ready!(compressor.poll_proceed(cx));
            if flush_timer.is_overdue() {
                compressor.seal();
                flush_timer.flushed();
                continue;
            }
            match this.source.as_mut().poll_fill_buf(cx) {
                Poll::Ready(Ok([])) => *this.state = State::Ending,
                Poll::Ready(Ok(bytes)) => {
                    let len = compressor.accept(bytes);
                    this.source.as_mut().consume(len);
                    flush_timer.accepted(len, compressor.partial_len());
                }
                Poll::Ready(Err(error)) => {
                    compressor.seal();
                    *this.state = State::Failing(error);
                }
                Poll::Pending => {
                    stalled = true;
                    break;
                }
            }
        }

        // While there is other output to give, a stalled source has time to fill the last chunk.
        let mut output = ready!(match this.state {
            State::Ending => compressor.poll_final_output(cx),
            _ => compressor.poll_output(cx),
        });
        if stalled && output.is_none() {
            ready!(flush_timer.poll_due(cx));
            compressor.seal();
            flush_timer.flushed();
            output = ready!(compressor.poll_output(cx));
        }
        match (output, &mut *this.state) {
            (Some(output), _) => Poll::Ready(Some(Ok(output.into_bytes()))),
            (None, State::Reading) => Poll::Pending,
            (None, State::Ending) => Poll::Ready(None),
            (None, State::Failing(error)) => {
                let standing = Error::from(ErrorKind::SourceFailed).into();
                Poll::Ready(Some(Err(std::mem::replace(error, standing))))
            }
        }
    }
}
