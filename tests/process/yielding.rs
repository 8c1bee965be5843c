//! What a busy stream leaves for the runtime's timers, and for the other futures of its task.

use std::io;
use std::pin::pin;
use std::thread;
use std::time::Duration;

use futures::stream;
use snappy_codec::{Config, Offload, SnappyWriter};
use tokio::io::AsyncWriteExt;
use tokio::runtime::Builder;
use tokio_util::io::StreamReader;

use crate::alone;
use crate::pool::with_full_pool;
use crate::samples::text;
use crate::support::{counting_yields, poll_and_drop};

/// A task that only woke itself would compress 15 MiB before Tokio next looked at its timers.
#[test]
fn a_timer_that_is_due_fires_within_a_few_turns_of_a_busy_task() {
    let task = async {
        let (config, piece) = (Config::new().offload(Offload::Never), text(1 << 16, 1));
        let mut writer = SnappyWriter::with_config(tokio::io::sink(), config);
        // The library learns to know a Tokio task at its first yields.
        writer.write_all(&piece.repeat(32)).await.unwrap();
        for _ in 0..3 {
            let mut timer = pin!(tokio::time::sleep(Duration::from_millis(1)));
            poll_and_drop(timer.as_mut()).await;
            thread::sleep(Duration::from_millis(5));
            let mut written = 0;
            while !timer.is_elapsed() {
                writer.write_all(&piece).await.unwrap();
                written += piece.len();
            }
            assert!(written <= 1 << 20, "{written}");
        }
    };
    alone(|| {
        let runtime = Builder::new_current_thread().enable_time().build().unwrap();
        runtime.block_on(runtime.spawn(task)).unwrap();
    });
}

/// Outside a Tokio task a yield is asked for only once, so a flush must not take its place.
#[test]
fn a_copy_that_flushes_after_every_read_still_yields() {
    alone(|| {
        let (plain, mut sink) = (text(4 << 20, 2), tokio::io::sink());
        // With no worker to share it, all the work counts towards the task's yields.
        let (runtime, _release) = with_full_pool();
        for read_len in [20_000, 50_000] {
            let reads = stream::iter(plain.chunks(read_len).map(io::Result::Ok));
            let mut source = StreamReader::new(reads);
            let config = Config::new().flush_delay(Duration::ZERO);
            let copy = snappy_codec::compress(&mut source, &mut sink, config);
            let (copied, yields) = runtime.block_on(counting_yields(copy));
            assert_eq!(copied.unwrap().read, 4 << 20);
            assert!(yields >= 12, "{yields} with reads of {read_len}");
        }
    });
}
