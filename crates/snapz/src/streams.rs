//! Opens a file or a standard stream.

use std::path::Path;
use std::{fmt, io, thread};

use snappy_codec::Config;
use snappy_codec::fs::{Input, Output};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};

use crate::file_path::{FilePath, printable};

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Place {
    /// Standard input or output.
    Standard,
    Path(FilePath),
}

pub(crate) enum InputStream {
    Path(Box<Input>),
    /// On a system where it has no path.
    Standard(tokio::io::Stdin),
}

pub(crate) enum OutputStream {
    Path(Box<Output>),
    /// On a system where it has no path.
    Standard(tokio::io::Stdout),
    Nowhere(tokio::io::Sink),
}

impl Place {
    pub(crate) fn named(name: &Path) -> Self {
        if name.as_os_str() == "-" { Self::Standard } else { Self::Path(FilePath::named(name)) }
    }

    pub(crate) async fn open(&self) -> io::Result<InputStream> {
        let path = match self {
            Self::Path(path) => &path.real,
            Self::Standard if cfg!(unix) => first_present("/dev/stdin", "/dev/fd/0"),
            Self::Standard => return Ok(InputStream::Standard(tokio::io::stdin())),
        };
        Ok(InputStream::Path(Box::new(Input::open(path).await?)))
    }

    pub(crate) async fn create(
        &self,
        source: &InputStream,
        config: &Config,
    ) -> io::Result<OutputStream> {
        let source = source.input();
        let output = match self {
            Self::Path(path) if path.is_named => Output::create(&path.real, source, config).await,
            Self::Path(path) => Output::create_regular(&path.real, source, config).await,
            Self::Standard if cfg!(unix) => {
                Output::create(first_present("/dev/stdout", "/dev/fd/1"), source, config).await
            }
            Self::Standard => return Ok(OutputStream::Standard(tokio::io::stdout())),
        };
        Ok(OutputStream::Path(Box::new(output?)))
    }
}

/// The name of an input.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Standard => f.write_str("(stdin)"),
            Self::Path(path) => printable(&path.shown.to_string_lossy()).fmt(f),
        }
    }
}

impl InputStream {
    pub(crate) fn input(&self) -> Option<&Input> {
        match self {
            Self::Path(input) => Some(input),
            Self::Standard(_) => None,
        }
    }

    pub(crate) fn get_mut(&mut self) -> &mut (dyn AsyncRead + Send + Unpin) {
        match self {
            Self::Path(input) => input,
            Self::Standard(stdin) => stdin,
        }
    }
}

impl OutputStream {
    pub(crate) fn get_mut(&mut self) -> &mut (dyn AsyncWrite + Send + Unpin) {
        match self {
            Self::Path(output) => output,
            Self::Standard(stdout) => stdout,
            Self::Nowhere(sink) => sink,
        }
    }

    pub(crate) async fn commit(mut self) -> io::Result<()> {
        match self {
            Self::Path(output) => output.commit().await,
            _ => self.get_mut().flush().await,
        }
    }
}

/// Drops something that holds an unfinished output, and waits for its temporary file to go, unless
/// the disk stalls or the system refuses a thread.
///
/// The library removes that file before the thread that made the drop ends. The main thread will not
/// do, as a signal ends it without that step, and so does any exit under wine.
pub(crate) fn discard(holder: impl Send) {
    thread::scope(|scope| {
        let _ = thread::Builder::new().spawn_scoped(scope, || drop(holder)).map(|it| it.join());
    });
}

/// Reports what printing could not: a network disk may say that it is full only at a `close`.
pub(crate) async fn check_standard_output() -> io::Result<()> {
    io::Write::flush(&mut io::stdout())?;
    if cfg!(unix) {
        let path = first_present("/dev/stdout", "/dev/fd/1");
        Output::create(path, None, &Config::new().durable(false)).await?.commit().await?;
    }
    Ok(())
}

/// The library knows the second name even where `/dev` is empty; the first reads better.
fn first_present(usual: &'static str, numbered: &'static str) -> &'static Path {
    Path::new(if Path::new(usual).is_symlink() { usual } else { numbered })
}
