//! The table that `-l` prints.

use std::fmt::Display;
use std::io::{self, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use snappy_codec::{Config, Error};
use tokio::io::{AsyncReadExt, AsyncSeekExt};

use crate::arguments::Arguments;
use crate::decode::Contents;
use crate::format::FileFormat;
use crate::report::Report;
use crate::source::{Seekable, Source};
use crate::streams::{Place, check_standard_output};
use crate::{advice, convert, recognise};

/// The chunk type of an index, the bytes that it opens with, and more than the longest.
const INDEX: (u8, &[u8], usize) = (0x99, b"s2idx\0", 2 << 20);
const INDEX_CLOSING: &[u8] = b"\0xdi2s";

#[derive(Default)]
pub(crate) struct Listing {
    rows: usize,
    total: Sizes,
}

#[derive(Clone, Copy, Default)]
struct Sizes {
    compressed: u64,
    plain: u64,
}

impl Listing {
    pub(crate) async fn add(&mut self, place: &Place, arguments: &Arguments) -> io::Result<()> {
        let report = Report::new(place, arguments);
        let mut source = convert::open(place, arguments, &report).await?;
        let file_len = source.metadata().map(std::fs::Metadata::len);
        let (format, found, compressed) =
            match recognise::contents(&mut source, place, arguments).await? {
                Contents::Block(plain) => (FileFormat::Raw, Ok((plain.len() as u64, false)), None),
                Contents::Stream(format, config) => match source.seekable(place)? {
                    Some(file) => (format, walk(file, format, *config).await, file_len),
                    None => (format, decode(source, *config).await, None),
                },
                Contents::Plain => unreachable!("only decompressing passes input through"),
            };
        let (plain, has_index) =
            found.map_err(|error| advice::reword(error, Some(format), arguments))?;
        let sizes = Sizes { compressed: compressed.unwrap_or(report.bar().position()), plain };

        if self.rows == 0 {
            print_row([&"format", &"compressed", &"plain", &"ratio", &"index", &"name"])?;
        }
        self.rows += 1;
        self.total.compressed += sizes.compressed;
        self.total.plain += sizes.plain;
        sizes.print(&format, if has_index { "yes" } else { "no" }, place)
    }

    pub(crate) async fn finish(self) -> io::Result<()> {
        if self.rows > 1 {
            self.total.print(&"-", "-", &"(total)")?;
        }
        if self.rows > 0 { check_standard_output().await } else { Ok(()) }
    }
}

impl Sizes {
    fn print(self, format: &dyn Display, index: &str, name: &dyn Display) -> io::Result<()> {
        let ratio = match self.compressed {
            0 => "-".into(),
            compressed => format!("{:.3}", self.plain as f64 / compressed as f64),
        };
        print_row([format, &self.compressed, &self.plain, &ratio, &index, name])
    }
}

fn print_row([format, compressed, plain, ratio, index, name]: [&dyn Display; 6]) -> io::Result<()> {
    writeln!(
        io::stdout(),
        "{format:<6} {compressed:>13} {plain:>13} {ratio:>7}  {index:<5}  {name}"
    )
}

/// The plain length, and whether there is a valid index, from the headers alone.
async fn walk(mut file: Seekable, format: FileFormat, config: Config) -> io::Result<(u64, bool)> {
    // Requiring an index of a file that has none would take a pass over its headers to fail.
    if format == FileFormat::V2013 && ends_like_an_index(&mut file).await? {
        match file.reader(config.clone().require_index(true)).plain_len().await {
            Err(error) if Error::find(&error).is_some() => {}
            outcome => return Ok((outcome?, true)),
        }
    }
    Ok((file.reader(config).plain_len().await?, false))
}

async fn ends_like_an_index(file: &mut Seekable) -> io::Result<bool> {
    let (len, mut end) = (file.seek(SeekFrom::End(0)).await?, Vec::new());
    file.seek(SeekFrom::Start(len.saturating_sub(INDEX_CLOSING.len() as u64))).await?;
    file.take(INDEX_CLOSING.len() as u64).read_to_end(&mut end).await?;
    Ok(end == INDEX_CLOSING)
}

/// The same for a pipe.
async fn decode(mut source: Source, config: Config) -> io::Result<(u64, bool)> {
    let (chunk_type, opening, max_len) = INDEX;
    let indexed_to = Arc::new(Mutex::new(None));
    let for_handler = Arc::clone(&indexed_to);
    let config = config.on_skippable(max_len, move |chunk| {
        if chunk.chunk_type == chunk_type && chunk.data.starts_with(opening) {
            *for_handler.lock().unwrap() = Some(chunk.plain_offset);
        }
    });
    let plain =
        snappy_codec::decompress(&mut source, &mut tokio::io::sink(), config).await?.written;
    Ok((plain, *indexed_to.lock().unwrap() == Some(plain)))
}
