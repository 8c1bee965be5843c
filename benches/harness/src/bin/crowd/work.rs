//! What a stream does, and the runtime that it does it on.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use harness::{KIB, MIB};
use snappy_codec::{Config, Offload, SnappyReader, SnappyWriter, blocking};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinSet;

use harness::race::timed;

/// The size of each read and write.
pub const PIECE: usize = 64 * KIB;

/// Plain data, and each MiB of it as a stream of its own, one after another.
#[derive(Clone, Copy)]
pub struct Load {
    plain: &'static [u8],
    streams: &'static [u8],
    starts: &'static [usize],
}

/// A part of a [`Load`].
#[derive(Clone, Copy)]
pub struct Share {
    pub plain: &'static [u8],
    pub stream: &'static [u8],
}

#[derive(Clone, Copy, Debug)]
pub enum Work {
    Writing,
    Reading,
    /// Both, at the two ends of a loopback connection.
    Tcp,
}

impl Load {
    pub fn new(plain: &'static [u8]) -> Self {
        let (mut streams, mut starts) = (Vec::new(), vec![0]);
        for part in plain.chunks(MIB) {
            blocking::Writer::new(&mut streams).write_all(part).unwrap();
            starts.push(streams.len());
        }
        Self { plain, streams: streams.leak(), starts: starts.leak() }
    }

    pub fn mebibytes(self) -> usize {
        self.plain.len() / MIB
    }

    /// The `index`th share of `len` MiB, going round the load.
    pub fn share(self, index: usize, len: usize) -> Share {
        let start = index % (self.mebibytes() / len) * len;
        self.part(start..start + len)
    }

    fn part(self, Range { start, end }: Range<usize>) -> Share {
        let stream = &self.streams[self.starts[start]..self.starts[end]];
        Share { plain: &self.plain[start * MIB..end * MIB], stream }
    }
}

/// The default for side 0, and everything inline for side 1.
pub fn config(side: usize) -> Config {
    Config::new().offload([Offload::Auto, Offload::Never][side])
}

/// The default runtime, and how many blocking threads it has started.
pub fn runtime() -> (Runtime, impl Fn() -> usize) {
    let started = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&started);
    let count = move || _ = counter.fetch_add(1, Relaxed);
    let runtime = Builder::new_multi_thread().enable_all().on_thread_start(count).build().unwrap();
    let workers = runtime.metrics().num_workers();
    (runtime, move || started.load(Relaxed).saturating_sub(workers))
}

impl Work {
    /// Moves the whole load at least, in `streams` tasks at once.
    pub fn timed(
        self,
        runtime: &Runtime,
        load: Load,
        streams: usize,
        config: Config,
        check: bool,
    ) -> Duration {
        let len = load.mebibytes().div_ceil(streams);
        let tasks =
            (0..streams).map(|index| self.run(load.share(index, len), config.clone(), check));
        timed(|| _ = runtime.block_on(async { tasks.collect::<JoinSet<_>>().join_all().await }))
    }

    async fn run(self, Share { plain, stream }: Share, config: Config, check: bool) {
        match self {
            Self::Writing if check => {
                let mut stream = Vec::new();
                write(&mut stream, plain, config).await;
                read(&stream[..], plain, Config::new(), true).await;
            }
            Self::Writing => write(tokio::io::sink(), plain, config).await,
            Self::Reading => read(stream, plain, config, check).await,
            Self::Tcp => {
                let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
                let near = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
                let far = listener.accept().await.unwrap().0;
                let sender = tokio::spawn(write(near, plain, config.clone()));
                read(far, plain, config, check).await;
                sender.await.unwrap();
            }
        }
    }
}

async fn write(transport: impl AsyncWrite + Unpin, plain: &[u8], config: Config) {
    let mut writer = SnappyWriter::with_config(transport, config);
    for piece in plain.chunks(PIECE) {
        writer.write_all(piece).await.unwrap();
    }
    writer.shutdown().await.unwrap();
}

async fn read(transport: impl AsyncRead + Unpin, mut plain: &[u8], config: Config, check: bool) {
    let (mut reader, mut piece) = (SnappyReader::with_config(transport, config), vec![0; PIECE]);
    while let len @ 1.. = reader.read(&mut piece).await.unwrap() {
        assert!(!check || piece[..len] == plain[..len]);
        plain = &plain[len..];
    }
    assert!(plain.is_empty());
}
