//! A blocking pool that is idle, full, shut down or refused its threads.

use std::sync::{Arc, RwLock, mpsc};
use std::{io, thread};

use futures::executor::block_on;
use futures::future::join_all;
use futures::{StreamExt, stream};
use snappy_codec::{CompressReader, Config, Offload, SnappyReader, SnappyWriter, blocking};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::task::{spawn_blocking, yield_now};
use tokio_util::io::StreamReader;

use crate::samples::{mixed, text};
use crate::support::{modes, poll_and_drop, snap_compressed};
use crate::{alone, cores, counting_threads, round_trip};

/// Its pool is full until the sender is dropped.
pub(crate) fn with_full_pool() -> (Runtime, mpsc::Sender<()>) {
    let runtime = Builder::new_current_thread().max_blocking_threads(1).build().unwrap();
    let (release, gate) = mpsc::channel();
    runtime.spawn_blocking(move || gate.recv());
    (runtime, release)
}

fn eager() -> Config {
    Config::new().offload_threshold(0)
}

pub(crate) fn threads_used(work: impl Future) -> usize {
    let (runtime, started) = counting_threads(&mut Builder::new_current_thread());
    runtime.block_on(work);
    drop(runtime);
    started()
}

/// Like [`threads_used`], but no thread starts until `work` is done, so each worker takes its own.
pub(crate) fn workers_asked_for(work: impl Future) -> usize {
    let gate = Arc::new(RwLock::new(()));
    let (closed, held) = (gate.write(), Arc::clone(&gate));
    let (asked, requests) = mpsc::channel();
    let runtime = Builder::new_current_thread()
        .on_thread_start(move || asked.send(()).map(|()| drop(held.read())).unwrap())
        .build()
        .unwrap();
    runtime.block_on(work);
    drop((closed, runtime));
    requests.try_iter().count()
}

/// The workers that compressing `plain` asks for, and those that decompressing it does.
fn workers_each_way(plain: &[u8], config: &Config) -> [usize; 2] {
    let (stream, mut sink) = (snap_compressed(plain), tokio::io::sink());
    [
        workers_asked_for(snappy_codec::compress(&mut &plain[..], &mut sink, config.clone())),
        workers_asked_for(snappy_codec::decompress(&mut &stream[..], &mut sink, config.clone())),
    ]
}

/// The suite relies on these modes to run its tests both inline and with workers.
#[test]
fn each_of_the_suites_modes_offloads_what_it_should_in_both_directions() {
    alone(|| {
        for (len, offloads) in [(100_000, [false, false, true]), (3 << 20, [false, true, true])] {
            for (config, offloads) in modes(&Config::new()).iter().zip(offloads) {
                let asked = workers_each_way(&text(len, 1), config).map(|workers| workers > 0);
                assert_eq!(asked, [offloads && cores() > 1; 2], "{len} bytes, {config:?}");
            }
        }
    });
}

#[test]
fn a_stream_asks_for_as_many_workers_as_its_config_allows() {
    alone(|| {
        for threads in [1, 2] {
            let asked = workers_each_way(&text(1 << 20, 1), &eager().offload_threads(threads));
            assert_eq!(asked, [threads.min(cores() - 1); 2]);
        }
    });
}

/// A source that is fed by another task stalls after each piece. If the task then ran each job
/// itself, the workers would get none.
#[test]
fn a_job_is_left_to_the_workers_while_input_flows_but_not_while_it_trickles() {
    alone(|| {
        let plain = text(1 << 20, 1);
        let (job, rest) = plain.split_at(64 * 1024);
        for (piece_len, works_ahead) in [(16 * 1024, cores() > 1), (1, false)] {
            let (runtime, _release) = with_full_pool();
            let pieces = stream::iter([job].into_iter().chain(rest.chunks(piece_len)));
            let source = StreamReader::new(Box::pin(pieces.then(async |piece| {
                yield_now().await;
                io::Result::Ok(piece)
            })));
            let mut reader = CompressReader::with_config(source, eager());
            runtime.block_on(reader.read_u8()).unwrap();
            let taken = reader.totals().plain as usize;
            assert_eq!(taken >= 2 * job.len(), works_ahead, "{taken} in pieces of {piece_len}");
            assert!(works_ahead || taken <= job.len() + piece_len, "{taken}");
        }
    });
}

#[test]
fn only_large_work_uses_the_blocking_pool() {
    alone(|| {
        let used = |len, config| threads_used(round_trip(&text(len, 1), config)) > 0;
        assert!(!used(100_000, Config::new()));
        assert!(!used(3 << 20, Config::new().offload(Offload::Never)));
        assert_eq!(used(3 << 20, Config::new()), cores() > 1);
        assert_eq!(used(100_000, Config::new().offload_threshold(50_000)), cores() > 1);
    });
}

#[test]
fn hundreds_of_streams_share_a_few_threads_for_each_core() {
    alone(|| {
        let plain = text(1 << 20, 2);
        let used = threads_used(join_all((0..200).map(|_| round_trip(&plain, eager()))));
        // Tokio starts a thread whenever none is idle, and a thread that waits for a core on its way
        // to being idle does not count. So each worker can leave a few threads behind it.
        assert!(used <= 8 * (cores() - 1), "{used}");
    });
}

/// This also fails a run that should pretend a number of cores, if the library does not.
#[test]
fn hundreds_of_streams_ask_a_pool_that_is_slow_to_start_for_one_worker_for_each_spare_core() {
    alone(|| {
        let plain = text(300_000, 2);
        let asked = workers_asked_for(join_all((0..200).map(|_| round_trip(&plain, eager()))));
        // With very many cores, the streams want fewer workers than they may have.
        assert!(
            ((cores() - 1).min(200)..cores()).contains(&asked),
            "{asked} workers for {} cores; SNAPPY_TEST_CORES needs a build with SNAPPY_CODEC_TEST_BUILD",
            cores()
        );
    });
}

#[test]
fn a_hundred_stalled_streams_do_not_hold_the_only_blocking_thread() {
    alone(|| {
        let plain = text(600_000, 5);
        let stream = snap_compressed(&plain);
        let (runtime, started) =
            counting_threads(Builder::new_current_thread().max_blocking_threads(1));
        let stalled = runtime.block_on(async {
            let mut stalled = Vec::new();
            for _ in 0..50 {
                let (near, far) = tokio::io::duplex(16);
                let mut writer = SnappyWriter::with_config(near, eager());
                poll_and_drop(writer.write_all(&plain)).await;
                assert!(poll_and_drop(writer.flush()).await.is_none());
                let mut reader = SnappyReader::with_config(&stream[..], eager());
                reader.read_u8().await.unwrap();
                stalled.push((writer, far, reader));
            }
            stalled
        });
        // Only a worker can have started the thread.
        while cores() > 1 && started() == 0 {
            thread::yield_now();
        }
        runtime.block_on(runtime.spawn_blocking(|| ())).unwrap();
        drop(stalled);
    });
}

#[test]
fn streams_finish_while_the_pool_is_full_and_another_runtime_still_gets_workers() {
    alone(|| {
        let ((runtime, _release), plain) = (with_full_pool(), mixed(3 << 20, 3));
        for config in [Config::new(), eager(), eager()] {
            runtime.block_on(round_trip(&plain, config));
            let other = || threads_used(round_trip(&plain, eager()));
            let used = thread::scope(|scope| scope.spawn(other).join().unwrap());
            assert_eq!(used > 0, cores() > 1);
        }
    });
}

#[test]
fn streams_finish_when_they_and_their_consumers_are_what_fills_the_pool() {
    alone(|| {
        let (mut stream, plain) = (blocking::Writer::new(Vec::new()), text(2 << 20, 4));
        std::io::copy(&mut &plain[..], &mut stream).unwrap();
        let (stream, plain): (&[u8], &[u8]) = (stream.finish().unwrap().leak(), plain.leak());
        let runtime = Builder::new_multi_thread().max_blocking_threads(2).build().unwrap();
        let bridged = || spawn_blocking(|| Handle::current().block_on(round_trip(plain, eager())));
        let consumed = || {
            let (mut near, mut far) = tokio::io::duplex(4096);
            tokio::spawn(async move {
                snappy_codec::decompress(&mut &stream[..], &mut near, eager()).await
            });
            spawn_blocking(move || {
                let mut data = Vec::new();
                Handle::current().block_on(far.read_to_end(&mut data)).unwrap();
                assert!(data == plain);
            })
        };
        let all = async { join_all((0..10).flat_map(|_| [bridged(), consumed()])).await };
        runtime.block_on(all).into_iter().for_each(Result::unwrap);
    });
}

#[cfg(feature = "http")]
#[test]
fn more_uploads_to_a_blocking_handler_than_the_pool_has_threads_all_finish() {
    use bytes::Bytes;
    use http_body_util::{BodyExt, Full};
    use snappy_codec::http::{Body, CODING, ServerLayer};
    use tower::{Layer, ServiceExt, service_fn};

    alone(|| {
        let mut upload = blocking::Writer::new(Vec::new());
        std::io::copy(&mut &text(1 << 20, 5)[..], &mut upload).unwrap();
        let upload = Bytes::from(upload.finish().unwrap());
        let server =
            ServerLayer::new().layer(service_fn(|request: http::Request<Body<_>>| async {
                let body =
                    spawn_blocking(|| Handle::current().block_on(request.into_body().collect()));
                let len = body.await?.unwrap().to_bytes().len();
                assert_eq!(len, 1 << 20);
                std::io::Result::Ok(http::Response::new(String::new()))
            }));
        let request = || {
            http::Request::post("/")
                .header("content-encoding", CODING)
                .body(Full::new(upload.clone()))
        };
        let uploads = (0..520).map(|_| server.clone().oneshot(request().unwrap()));
        let responses = Runtime::new().unwrap().block_on(join_all(uploads));
        assert!(responses.into_iter().all(|response| response.unwrap().status() == 200));
    });
}

#[test]
fn jobs_that_are_queued_when_the_runtime_shuts_down_lose_nothing() {
    alone(|| {
        let ((runtime, release), plain) = (with_full_pool(), mixed(1 << 20, 6));
        let mut stream = Vec::new();
        block_on(snappy_codec::compress(&mut &plain[..], &mut stream, Config::new())).unwrap();
        let mut writer = SnappyWriter::with_config(Vec::new(), eager());
        let mut reader = SnappyReader::with_config(&stream[..], eager());
        let mut data = runtime.block_on(async {
            writer.write_all(&plain).await.unwrap();
            vec![reader.read_u8().await.unwrap()]
        });
        runtime.shutdown_background();
        drop(release);

        block_on(writer.shutdown()).unwrap();
        block_on(reader.read_to_end(&mut data)).unwrap();
        assert!(*writer.get_ref() == stream && data == plain);
    });
}

#[test]
fn a_thread_that_only_the_pool_is_refused_costs_nothing_but_speed() {
    alone(|| {
        let runtime = Builder::new_current_thread().thread_stack_size(usize::MAX / 2).build();
        runtime.unwrap().block_on(round_trip(&mixed(3 << 20, 7), eager()));
        // The refusal is remembered for a while, but not for ever.
        while cores() > 1 && threads_used(round_trip(&text(1 << 18, 7), eager())) == 0 {}
    });
}

/// The limit cannot be lifted again, so this runs itself in another process.
#[cfg(target_os = "linux")]
#[test]
fn a_process_that_may_have_no_more_threads_does_not_panic() {
    const INNER: &str = "SNAPPY_TEST_NO_THREADS";
    if std::env::var_os(INNER).is_none() {
        let name = "pool::a_process_that_may_have_no_more_threads_does_not_panic";
        let mut this = std::process::Command::new(std::env::current_exe().unwrap());
        // Until its `exec`, a child has the pipes of any other test open.
        return alone(move || {
            let output =
                this.args([name, "--exact", "--nocapture"]).env(INNER, "1").output().unwrap();
            let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            assert!(said.contains("1 passed") && !said.contains("panicked"), "{said}");
        });
    }
    // SAFETY: these take no pointer but to a live value. Root is exempt from the limit.
    unsafe {
        assert!(libc::geteuid() != 0 || libc::setuid(65534) == 0);
        assert_eq!(
            libc::setrlimit(libc::RLIMIT_NPROC, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }),
            0
        );
    }
    assert!(thread::Builder::new().spawn(|| ()).is_err());
    Builder::new_current_thread()
        .build()
        .unwrap()
        .block_on(round_trip(&mixed(3 << 20, 8), eager()));
}
