//! An input whose start can be looked at, and whose progress is shown.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::Path;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, ready};
use std::time::Instant;

use indicatif::ProgressBar;
use snappy_codec::fs::Input;
use snappy_codec::{Config, SnappySeekReader};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncSeek, ReadBuf};

use crate::pipe_size::{Speedometer, widen_standard_pipes};
use crate::streams::{InputStream, Place};

/// Standard input can be named twice.
static STANDARD_INPUT_HAS_ENDED: AtomicBool = AtomicBool::new(false);

pub(crate) struct Source {
    pub(crate) reader: InputStream,
    is_standard_input: bool,
    /// What has been looked at, and how much of that has since been read.
    start: Vec<u8>,
    start_read: usize,
    /// A terminal reports its end only once, and so does a FIFO on macOS. Another read would wait.
    has_ended: bool,
    /// Its position is the count of bytes taken, whether or not it is drawn.
    bar: ProgressBar,
    speedometer: Speedometer,
}

/// A file for the seeking reader, whose many small calls cost less than handing them to a thread.
pub(crate) struct Seekable {
    file: File,
    /// Spares a system call at each end of a seek.
    position: u64,
}

impl Source {
    pub(crate) async fn open(place: &Place, bar: ProgressBar) -> io::Result<Self> {
        let is_standard_input = match place {
            Place::Standard => true,
            Place::Path(path) => {
                ["/dev/stdin", "/dev/fd/0"].iter().any(|name| path.shown == Path::new(name))
            }
        };
        // As with `cat - -`, the user of a terminal can type a second input.
        let has_ended = is_standard_input
            && STANDARD_INPUT_HAS_ENDED.load(Relaxed)
            && !io::stdin().is_terminal();
        Ok(Self {
            reader: place.open().await?,
            is_standard_input,
            start: Vec::new(),
            start_read: 0,
            has_ended,
            bar,
            speedometer: Speedometer::new(),
        })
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
            self.note_read(len);
        }
        Ok(&self.start)
    }

    /// A second handle, if `place`, which this was opened from, is a file by name.
    pub(crate) fn seekable(&self, place: &Place) -> io::Result<Option<Seekable>> {
        match place {
            // One such as `/dev/stdin` may be at an offset.
            Place::Path(path) if self.metadata().is_some() && !is_descriptor(&path.shown) => {
                File::open(&path.real).map(|file| Some(Seekable { file, position: 0 }))
            }
            _ => Ok(None),
        }
    }

    /// For each read that had room for a byte.
    fn note_read(&mut self, len: usize) {
        self.bar.inc(len as u64);
        self.has_ended = len == 0;
        if self.has_ended && self.is_standard_input {
            STANDARD_INPUT_HAS_ENDED.store(true, Relaxed);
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
        } else if !this.has_ended && room > 0 {
            ready!(Pin::new(this.reader.get_mut()).poll_read(cx, buf))?;
            let len = room - buf.remaining();
            this.note_read(len);
            if this.speedometer.is_fast_after(len, Instant::now()) {
                widen_standard_pipes();
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl Seekable {
    pub(crate) fn reader(&mut self, config: Config) -> SnappySeekReader<&mut Self> {
        let mut reader = SnappySeekReader::with_config(self, config);
        reader.set_cheap_seeks(true);
        reader
    }
}

impl AsyncRead for Seekable {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let len = self.file.read(buf.initialize_unfilled())?;
        buf.advance(len);
        self.position += len as u64;
        Poll::Ready(Ok(()))
    }
}

impl AsyncSeek for Seekable {
    fn start_seek(mut self: Pin<&mut Self>, position: SeekFrom) -> io::Result<()> {
        self.position = self.file.seek(position)?;
        Ok(())
    }

    fn poll_complete(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<u64>> {
        Poll::Ready(Ok(self.position))
    }
}

fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdin", "/dev/fd", "/proc"].iter().any(|prefix| path.starts_with(prefix))
}
