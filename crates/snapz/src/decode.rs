//! Reads the plain bytes of an input.

use std::future::poll_fn;
use std::io::{self, Cursor, SeekFrom};
use std::pin::Pin;
use std::task::Poll;

use snappy_codec::{Config, SnappyReader};
use tokio::io::{
    AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncSeekExt, AsyncWrite, AsyncWriteExt, BufReader,
};

use crate::format::FileFormat;
use crate::range::Range;
use crate::source::Source;
use crate::streams::Place;

const PASS_THROUGH_BUFFER_LEN: usize = 256 * 1024;

pub(crate) enum Contents {
    /// With the settings that read it.
    Stream(FileFormat, Box<Config>),
    /// The plain bytes of a raw block, which only decoding can recognise.
    Block(Vec<u8>),
    /// Input that is not Snappy, which `-dcf` copies.
    Plain,
}

impl Contents {
    /// `None` unless it is a stream.
    pub(crate) fn format(&self) -> Option<FileFormat> {
        if let Self::Stream(format, _) = self { Some(*format) } else { None }
    }

    /// Writes the plain bytes, or a `range` of them, and returns how many.
    pub(crate) async fn write_to(
        self,
        writer: &mut (dyn AsyncWrite + Send + Unpin),
        mut source: Source,
        place: &Place,
        range: Option<Range>,
    ) -> io::Result<u64> {
        let config = match self {
            Self::Block(plain) => return copy_range(Cursor::new(plain), writer, range).await,
            Self::Plain => {
                let source = BufReader::with_capacity(PASS_THROUGH_BUFFER_LEN, source);
                return copy_range(source, writer, range).await;
            }
            Self::Stream(_, config) => *config,
        };
        let Some(Range { start, len }) = range else {
            return Ok(snappy_codec::decompress(&mut source, writer, config).await?.written);
        };
        let Some(mut file) = source.seekable(place)? else {
            return copy_range(SnappyReader::with_config(source, config), writer, range).await;
        };
        let mut reader = file.reader(config);
        reader.seek(SeekFrom::Start(start)).await?;
        let written = copy((&mut reader).take(len), writer).await?;
        if written == 0 {
            check_start(start, reader.plain_len().await?)?;
        }
        Ok(written)
    }
}

/// For a reader that cannot seek, and so must decode what it skips.
async fn copy_range(
    mut reader: impl AsyncBufRead + Unpin,
    writer: &mut (dyn AsyncWrite + Send + Unpin),
    range: Option<Range>,
) -> io::Result<u64> {
    let Range { start, len } = range.unwrap_or(Range { start: 0, len: u64::MAX });
    check_start(start, copy((&mut reader).take(start), &mut tokio::io::sink()).await?)?;
    copy(reader.take(len), writer).await
}

/// It flushes whenever `reader` stalls. Unlike Tokio's, it also flushes what came before a fault.
async fn copy(
    mut reader: impl AsyncBufRead + Unpin,
    writer: &mut (dyn AsyncWrite + Send + Unpin),
) -> io::Result<u64> {
    let mut written = 0;
    let outcome = loop {
        let filled =
            poll_fn(|cx| Poll::Ready(Pin::new(&mut reader).poll_fill_buf(cx).map_ok(drop)));
        match filled.await {
            Poll::Ready(Ok(())) => {}
            Poll::Ready(Err(error)) => break Err(error),
            Poll::Pending => writer.flush().await?,
        }
        let len = match reader.fill_buf().await {
            Ok([]) => break Ok(written),
            Ok(bytes) => writer.write_all(bytes).await.map(|()| bytes.len())?,
            Err(error) => break Err(error),
        };
        reader.consume(len);
        written += len as u64;
    };
    writer.flush().await.and(outcome)
}

fn check_start(start: u64, plain_len: u64) -> io::Result<()> {
    if start > plain_len {
        let why = format!("the range starts at {start}, and there are only {plain_len} bytes");
        return Err(io::Error::other(why));
    }
    Ok(())
}
