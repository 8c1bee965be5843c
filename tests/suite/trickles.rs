//! When a slow source's data is flushed. Time is Tokio's paused clock, so nothing here is timed.

use std::io;
use std::pin::pin;
use std::time::Duration;

use bytes::Bytes;
use futures::{FutureExt, Stream, StreamExt, TryStreamExt, stream};
use snappy_codec::stream::{Compress, Decompress};
use snappy_codec::{CompressReader, Config, SnappyReader, compress};
use tokio::io::{AsyncBufReadExt, BufWriter};
use tokio::time::{Instant, advance, sleep};
use tokio_util::io::{ReaderStream, StreamReader};

use crate::support::*;

const MS: Duration = Duration::from_millis(1);

/// Each line says when it was made, in milliseconds since `start`.
fn line(start: Instant) -> io::Result<Bytes> {
    Ok(format!("{:>9} all is well with the service\n", start.elapsed().as_millis()).into())
}

/// Everything that compresses a source as it comes.
#[derive(Clone, Copy, Debug)]
enum Way {
    Copy,
    Adapter,
    Reader,
    #[cfg(feature = "http")]
    Body,
}

const WAYS: &[Way] = &[
    Way::Copy,
    Way::Adapter,
    Way::Reader,
    #[cfg(feature = "http")]
    Way::Body,
];

impl Way {
    fn compress(
        self,
        lines: impl Stream<Item = io::Result<Bytes>> + Send + 'static,
        config: Config,
    ) -> stream::BoxStream<'static, io::Result<Bytes>> {
        match self {
            Self::Adapter => Compress::with_config(lines, config).boxed(),
            Self::Reader => {
                let reader = CompressReader::with_config(StreamReader::new(lines), config);
                ReaderStream::new(reader).boxed()
            }
            Self::Copy => {
                let (near, far) = tokio::io::duplex(1 << 20);
                let mut source = StreamReader::new(lines.boxed());
                tokio::spawn(async move {
                    compress(&mut source, &mut BufWriter::new(near), config).await
                });
                ReaderStream::new(far).boxed()
            }
            #[cfg(feature = "http")]
            Self::Body => {
                use http_body_util::{BodyExt, StreamBody};
                use snappy_codec::http::{Body, ClientLayer};
                use tower::{Layer, ServiceExt, service_fn};

                let mut sent = None;
                let server = service_fn(|request: http::Request<Body<_>>| {
                    sent = Some(request.into_body());
                    std::future::ready(io::Result::Ok(http::Response::new(String::new())))
                });
                let body = StreamBody::new(lines.map_ok(http_body::Frame::data));
                let client = ClientLayer::with_config(config).encode_requests(true).layer(server);
                client.oneshot(http::Request::post("/").body(body).unwrap()).now_or_never();
                sent.unwrap().into_data_stream().map_err(io::Error::other).boxed()
            }
        }
    }

    /// The longest that any of 200 lines was held, and the size of the stream.
    async fn ship(
        self,
        start: Instant,
        lines: impl Stream<Item = io::Result<Bytes>> + Send + 'static,
        config: Config,
    ) -> (Duration, usize) {
        let (mut size, mut longest, mut count) = (0, Duration::ZERO, 0);
        let wire = self.compress(lines.take(200), config).inspect_ok(|piece| size += piece.len());
        let mut lines = SnappyReader::new(StreamReader::new(wire)).lines();
        while let Some(line) = lines.next_line().await.unwrap() {
            longest = longest.max(start.elapsed() - MS * line[..9].trim().parse().unwrap());
            count += 1;
        }
        drop(lines);
        assert_eq!(count, 200);
        (longest, size)
    }
}

#[tokio::test(start_paused = true)]
async fn a_line_on_every_turn_of_a_busy_runtime_is_not_held_back() {
    for way in WAYS {
        let start = Instant::now();
        // Each turn takes 5 ms, and brings one line.
        let lines = stream::repeat(()).then(move |()| advance(5 * MS).map(move |()| line(start)));
        let (longest, _) = way.ship(start, lines, Config::new()).await;
        assert!(longest <= 30 * MS, "{way:?}: {longest:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_delay_gathers_lines_for_that_long_and_no_longer() {
    for way in WAYS {
        let ship = async |config| {
            let start = Instant::now();
            let lines =
                stream::repeat(()).then(move |()| sleep(30 * MS).map(move |()| line(start)));
            way.ship(start, lines, config).await
        };
        let (at_once, each_size) = ship(Config::new()).await;
        let (longest, size) = ship(Config::new().flush_delay(500 * MS)).await;
        assert_eq!((at_once, longest), (Duration::ZERO, 500 * MS), "{way:?}");
        assert!(size * 4 < each_size, "{way:?}: {size} to {each_size}");
        assert_eq!(ship(Config::new().flush_delay(Duration::MAX)).await.0, 199 * 30 * MS);
    }
}

#[tokio::test(start_paused = true)]
async fn a_delay_holds_for_a_source_that_is_slow_but_always_ready() {
    let lines = stream::repeat_with(|| {
        let _ = advance(10 * MS).now_or_never();
        io::Result::Ok(Bytes::from("line\n"))
    });
    let mut pieces =
        Decompress::new(Compress::with_config(lines, Config::new().flush_delay(100 * MS)));
    assert_eq!(pieces.next().await.unwrap().unwrap(), "line\n".repeat(11));
}

#[test]
fn with_no_timer_a_delay_falls_back_on_flushing_a_quiet_source() {
    let first_piece = || async {
        let lines = stream::iter([io::Result::Ok(Bytes::from("hello"))]).chain(stream::pending());
        let mut pieces =
            pin!(Compress::with_config(lines, Config::new().flush_delay(3_600_000 * MS)));
        pieces.next().await.unwrap().unwrap()
    };
    let untimed = tokio::runtime::Builder::new_current_thread().build().unwrap();
    for piece in [futures::executor::block_on(first_piece()), untimed.block_on(first_piece())] {
        assert_eq!(piece, [IDENTIFIER, HELLO].concat());
    }
}
