//! An input whose start can be looked at, and whose progress is shown.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Instant;

use indicatif::ProgressBar;
use snappy_codec::fs::Input;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncSeek, ReadBuf};

use crate::pipe_size::{Speedometer, widen_standard_pipes};
use crate::streams::{InputStream, Place};

pub(crate) struct Source {
    pub(crate) reader: InputStream,
    /// What has been looked at, and how much of that has since been read.
    start: Vec<u8>,
    start_read: usize,
    /// A terminal would wait for its end a second time.
    has_ended: bool,
    /// Its position is the count of bytes taken, whether or not it is drawn.
    bar: ProgressBar,
    speedometer: Speedometer,
}

/// A file for the seeking reader, whose many small calls cost less than handing them to a thread.
pub(crate) struct Seekable(File);

impl Source {
    pub(crate) async fn open(place: &Place, bar: ProgressBar) -> io::Result<Self> {
        let reader = place.open().await?;
        let speedometer = Speedometer::new();
        Ok(Self { reader, start: Vec::new(), start_read: 0, has_ended: false, bar, speedometer })
    }

    /// `None` unless it is a regular file.
    pub(crate) fn metadata(&self) -> Option<&Metadata> {
        self.reader.input().map(Input::metadata).filter(|metadata| metadata.is_file())
    }

    /// Looks at more and more of the input, until it `is_enough` or ends.
    pub(crate) async fn peek(
        &mut self,
        mut is_enough: impl FnMut(&[u8]) -> bool,
    ) -> io::Result<&[u8]> {
        while !self.has_ended && !is_enough(&self.start) {
            self.start.try_reserve(64 * 1024)?;
            let len = self.reader.get_mut().read_buf(&mut self.start).await?;
            self.has_ended = len == 0;
            self.bar.inc(len as u64);
        }
        Ok(&self.start)
    }

    /// A second handle, if `place`, which this was opened from, is a file by name.
    pub(crate) fn seekable(&self, place: &Place) -> io::Result<Option<Seekable>> {
        match place {
            // One such as `/dev/stdin` may be at an offset.
            Place::Path(path) if self.metadata().is_some() && !is_descriptor(&path.shown) => {
                File::open(&path.real).map(|file| Some(Seekable(file)))
            }
            _ => Ok(None),
        }
    }
}

impl AsyncRead for Source {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let (this, room) = (&mut *self, buf.remaining());
        let start = &this.start[this.start_read..];
        if !start.is_empty() {
            buf.put_slice(&start[..start.len().min(room)]);
            this.start_read += room - buf.remaining();
        } else if !this.has_ended {
            ready!(Pin::new(this.reader.get_mut()).poll_read(cx, buf))?;
            let len = room - buf.remaining();
            this.bar.inc(len as u64);
            if this.speedometer.is_fast_after(len, Instant::now()) {
                widen_standard_pipes();
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncRead for Seekable {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Poll::Ready(self.0.read(buf.initialize_unfilled()).map(|len| buf.advance(len)))
    }
}

impl AsyncSeek for Seekable {
    fn start_seek(mut self: Pin<&mut Self>, position: SeekFrom) -> io::Result<()> {
        self.0.seek(position).map(drop)
    }

    fn poll_complete(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<u64>> {
        Poll::Ready(self.0.stream_position())
    }
}

fn is_descriptor(path: &std::path::Path) -> bool {
    ["/dev/stdin", "/dev/fd", "/proc"].iter().any(|prefix| path.starts_with(prefix))
}
