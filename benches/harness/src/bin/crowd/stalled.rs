//! Streams that stop or crawl: what they hold, and what they leave for a later one.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use harness::{MIB, heading};
use snappy_codec::{Config, SnappyReader, SnappyWriter};
use tokio::io::{AsyncBufReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::oneshot;
use tokio::task::JoinSet;

use crate::busy::ROUNDS;
use crate::counting::measure;
use crate::work::{Load, PIECE, Share, Work, config, runtime};
use harness::race::race;

const STREAMS: usize = 500;

#[derive(Clone, Copy)]
struct Habit {
    name: &'static str,
    /// The bytes that the peer takes before it stops.
    len: usize,
    pause: Duration,
    /// Each has the cores to itself until it stops, which earns it the most.
    takes_turns: bool,
}

const HABITS: [Habit; 3] = [
    Habit { name: "stalled at once", len: 1, pause: Duration::ZERO, takes_turns: false },
    Habit { name: "slow", len: MIB / 2, pause: Duration::from_millis(20), takes_turns: false },
    Habit {
        name: "each fast for 3 MiB, then stalled",
        len: 3 * MIB,
        pause: Duration::ZERO,
        takes_turns: true,
    },
];

pub fn run(load: Load) {
    heading(
        format!("{STREAMS} streams that stop"),
        "Streams | Peak heap, MiB | Inline, MiB | Blocking threads started | A later stream's speed to inline",
    );
    for work in [Work::Writing, Work::Reading] {
        for habit in HABITS {
            let inline = measure(|| runtime().0.block_on(stall(work, habit, load, config(1)))).1;
            let (runtime, threads) = runtime();
            let (_stalled, ours) =
                measure(|| runtime.block_on(stall(work, habit, load, config(0))));
            let visit = |side, _, check| work.timed(&runtime, load, 1, config(side), check);
            let later = race(2, 1, ROUNDS, visit).ratio(0, 1, 0);
            let [ours, inline] = [ours.peak / MIB, inline.peak / MIB];
            println!(
                "| {work:?}, {} | {ours} | {inline} | {} | {later:.2} |",
                habit.name,
                threads()
            );
        }
    }
}

/// Returns once every stream has stopped.
async fn stall(work: Work, habit: Habit, load: Load, config: Config) -> JoinSet<()> {
    let (mut tasks, mut stops) = (JoinSet::new(), Vec::new());
    for index in 0..STREAMS {
        let (share, (stopped, stop)) = (load.share(index, 16), oneshot::channel());
        match work {
            Work::Reading => tasks.spawn(read(share, habit, config.clone(), stopped)),
            _ => tasks.spawn(write(share, habit, config.clone(), stopped)),
        };
        if habit.takes_turns { stop.await.unwrap() } else { stops.push(stop) }
    }
    futures::future::try_join_all(stops).await.unwrap();
    tokio::time::sleep(Duration::from_millis(100)).await;
    tasks
}

async fn read(share: Share, habit: Habit, config: Config, stopped: oneshot::Sender<()>) {
    let (mut reader, mut left) = (SnappyReader::with_config(share.stream, config), habit.len);
    while left > 0 {
        // Never quite the whole of a chunk, so that it stops with one in hand.
        let len = reader.fill_buf().await.unwrap().len().min(left).min(PIECE - 7);
        reader.consume(len - usize::from(len == left));
        left -= len;
        if len > PIECE / 2 && !habit.pause.is_zero() {
            tokio::time::sleep(habit.pause).await;
        }
    }
    stopped.send(()).unwrap();
    std::future::pending().await
}

async fn write(share: Share, habit: Habit, config: Config, stopped: oneshot::Sender<()>) {
    let peer = Peer { left: habit.len / 2, pause: habit.pause, nap: None, stopped: Some(stopped) };
    let mut writer = SnappyWriter::with_config(peer, config);
    for piece in share.plain.chunks(PIECE).cycle() {
        writer.write_all(piece).await.unwrap();
    }
}

/// Takes `left` compressed bytes, with a pause after each write, and then no more.
struct Peer {
    left: usize,
    pause: Duration,
    nap: Option<Pin<Box<tokio::time::Sleep>>>,
    stopped: Option<oneshot::Sender<()>>,
}

impl AsyncWrite for Peer {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        if self.left == 0 {
            self.stopped.take().map(|stopped| stopped.send(()));
            return Poll::Pending;
        }
        if let Some(nap) = &mut self.nap {
            std::task::ready!(nap.as_mut().poll(cx));
        }
        self.nap = (!self.pause.is_zero()).then(|| Box::pin(tokio::time::sleep(self.pause)));
        let len = buf.len().min(self.left);
        self.left -= len;
        Poll::Ready(Ok(len))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
