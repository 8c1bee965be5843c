//! Offload and the threads of `fs`, which the whole process shares. So these tests are a binary of their own, and take turns.

#[cfg(all(target_os = "linux", feature = "fs"))]
mod files;
mod large_items;
mod pool;
#[cfg(feature = "http")]
mod raw_blocks;
#[allow(dead_code, reason = "not every kind of data is needed here")]
#[path = "../../crates/snappy-block/src/tests/samples.rs"]
mod samples;
mod soak;
#[allow(dead_code, unused_imports, clippy::duplicate_mod, reason = "only a part is needed here")]
#[path = "../suite/support/mod.rs"]
mod support;
mod yielding;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use snappy_codec::{Config, SnappyReader};
use tokio::io::AsyncReadExt;
use tokio::runtime::{Builder, Runtime};

/// Runs `test` while no other runs, and turns a hang into a failure.
fn alone(test: impl FnOnce() + Send + 'static) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let (running, ended) = mpsc::channel::<()>();
    let runner = thread::spawn(move || (test(), drop(running)));
    let outcome = ended.recv_timeout(Duration::from_secs(200));
    assert_eq!(outcome, Err(mpsc::RecvTimeoutError::Disconnected), "it hung");
    runner.join().unwrap();
}

async fn round_trip(plain: &[u8], config: Config) {
    let (mut stream, mut data) = (Vec::new(), Vec::new());
    snappy_codec::compress(&mut &plain[..], &mut stream, config.clone()).await.unwrap();
    SnappyReader::with_config(&stream[..], config).read_to_end(&mut data).await.unwrap();
    assert!(data == plain);
}

/// A runtime, and how many threads it has started.
fn counting_threads(builder: &mut Builder) -> (Runtime, impl Fn() -> usize + use<>) {
    let started = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&started);
    let runtime = builder.on_thread_start(move || _ = counter.fetch_add(1, SeqCst)).build();
    (runtime.unwrap(), move || started.load(SeqCst))
}

/// As many as the library should count on.
fn cores() -> usize {
    match std::env::var("SNAPPY_TEST_CORES") {
        Ok(cores) => cores.parse().unwrap(),
        Err(_) => thread::available_parallelism().unwrap().get(),
    }
}
