//! The threads of `fs`, what waiting costs, and a change of directory during a copy.

use std::collections::HashSet;
use std::fs::File;
use std::future::poll_fn;
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::{Arc, Mutex, RwLock, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::ThreadId;
use std::time::{Duration, Instant};
use std::{env, thread};

use futures::executor::block_on;
use futures::future::{join, try_join_all};
use futures::{FutureExt, poll};
use rustix::process::{Resource, getrlimit, setrlimit};
use snappy_codec::Config;
use snappy_codec::fs::{self, Input, Output};
use tempfile::tempdir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::alone;
use crate::samples::text;

const MAX_THREADS: usize = 256;
const CROWD: usize = 300;

/// Runs a closure on the thread that first wakes it.
struct OnWake<F>(Mutex<Option<F>>);

impl<F: FnOnce() + Send> Wake for OnWake<F> {
    fn wake(self: Arc<Self>) {
        let action = self.0.lock().unwrap().take();
        action.into_iter().for_each(|action| action());
    }
}

fn on_wake(action: impl FnOnce() + Send + 'static) -> Waker {
    Arc::new(OnWake(Some(action).into())).into()
}

/// The folder in `/proc` of each thread that has this name.
fn threads_named(name: &str) -> Vec<PathBuf> {
    let has_name = |thread: &PathBuf| {
        std::fs::read_to_string(thread.join("comm")).is_ok_and(|found| found.trim_end() == name)
    };
    let threads = std::fs::read_dir("/proc/self/task").unwrap();
    threads.flatten().map(|thread| thread.path()).filter(has_name).collect()
}

fn wait_for_threads(name: &str, count: usize) {
    while threads_named(name).len() != count {
        thread::sleep(Duration::from_millis(10));
    }
}

/// How often a thread has gone to sleep.
fn sleeps_of(thread: &Path) -> usize {
    let status = std::fs::read_to_string(thread.join("status")).unwrap();
    let count = status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
    count.unwrap().trim().parse().unwrap()
}

/// Starts a call that reports which thread it is on, and holds that thread while `gate` is locked.
fn hang(
    gate: &Arc<RwLock<()>>,
    arrive: &mpsc::Sender<ThreadId>,
) -> impl Future<Output = io::Result<Input>> + use<> {
    loop {
        let (gate, arrive) = (Arc::clone(gate), arrive.clone());
        // A waker that blocks holds its thread as a call that hangs would.
        let waker = on_wake(move || drop((arrive.send(thread::current().id()), gate.read())));
        let mut open = Box::pin(Input::open("/dev/null"));
        if open.poll_unpin(&mut Context::from_waker(&waker)).is_pending() {
            return open;
        }
    }
}

fn allow_many_files() {
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum;
    setrlimit(Resource::Nofile, limit).unwrap();
}

fn fifo(path: PathBuf) -> PathBuf {
    rustix::fs::mkfifoat(rustix::fs::CWD, &path, rustix::fs::Mode::RWXU).unwrap();
    path
}

fn cached() -> Config {
    Config::new().durable(false)
}

#[test]
fn calls_beyond_the_cap_wait_for_a_thread_and_then_finish() {
    alone(|| {
        let (gate, (arrive, arrivals)) = (Arc::new(RwLock::new(())), mpsc::channel());
        let closed = gate.write();
        let opens: Vec<_> = (0..CROWD).map(|_| hang(&gate, &arrive)).collect();
        assert_eq!(arrivals.iter().take(MAX_THREADS).count(), MAX_THREADS);
        arrivals.recv_timeout(Duration::from_millis(100)).unwrap_err();
        drop(closed);
        block_on(try_join_all(opens)).unwrap();
        // The threads end when they have no work.
        wait_for_threads("snappy-fs", 0);
    });
}

/// A thread ends only if it gets no work for a second.
#[test]
fn a_trickle_of_calls_leaves_most_of_a_bursts_threads_without_work() {
    const BURST: usize = 100;
    alone(|| {
        let (gate, (arrive, arrivals)) = (Arc::new(RwLock::new(())), mpsc::channel());
        let closed = gate.write();
        let burst: Vec<_> = (0..BURST).map(|_| hang(&gate, &arrive)).collect();
        assert_eq!(arrivals.iter().take(BURST).count(), BURST);
        drop(closed);
        block_on(try_join_all(burst)).unwrap();
        thread::sleep(Duration::from_millis(100));

        let call = |_| {
            thread::sleep(Duration::from_millis(1));
            let _call = hang(&gate, &arrive);
            arrivals.recv().unwrap()
        };
        let used: HashSet<_> = (0..2 * BURST).map(call).collect();
        assert!(used.len() < BURST / 3, "{}", used.len());
    });
}

#[test]
fn more_pairs_of_files_than_threads_can_all_be_open_at_once() {
    alone(|| {
        allow_many_files();
        let (folder, plain) = (tempdir().unwrap(), text(100_000, 1));
        let path = |number: usize| folder.path().join(number.to_string());
        std::fs::write(path(CROWD), &plain).unwrap();
        let open = async |number| {
            let input = Input::open(path(CROWD)).await?;
            Output::create(path(number), Some(&input), &cached()).await.map(|it| (input, it))
        };
        let pairs = block_on(try_join_all((0..CROWD).map(open))).unwrap();
        assert!(threads_named("snappy-fs").len() < CROWD);
        for (number, (mut input, mut output)) in pairs.into_iter().enumerate().rev() {
            block_on(tokio::io::copy(&mut input, &mut output)).unwrap();
            block_on(output.commit()).unwrap();
            assert!(std::fs::read(path(number)).unwrap() == plain);
        }
    });
}

#[test]
fn more_copies_than_threads_can_wait_for_their_peers() {
    alone(|| {
        allow_many_files();
        let (folder, plain) = (tempdir().unwrap(), text(200_000, 2));
        let path = |name: &str, number: usize| folder.path().join(format!("{name}{number}"));
        std::fs::write(path("plain", 0), &plain).unwrap();
        let fifos: Vec<_> = (0..2 * CROWD).map(|number| fifo(path("fifo", number))).collect();
        let send = |number: usize| fs::compress(path("plain", 0), &fifos[number], cached());
        let receive =
            |number: usize| fs::decompress(&fifos[number], path("back", number), cached());
        let (first, second) = (0..CROWD, CROWD..2 * CROWD);
        let early =
            join(try_join_all(first.clone().map(send)), try_join_all(second.clone().map(receive)));
        let late = async {
            tokio::time::sleep(Duration::from_millis(300)).await;
            fs::compress(path("plain", 0), path("packed", 0), cached()).await.unwrap();
            assert!(
                threads_named("snappy-pipes").len() <= 2,
                "one, and perhaps one that is ending"
            );
            join(try_join_all(first.map(receive)), try_join_all(second.map(send))).await
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
        let ((a, b), (c, d)) = runtime.block_on(join(early, late));
        [a, b, c, d].into_iter().for_each(|copies| _ = copies.unwrap());
        assert!((0..2 * CROWD).all(|number| std::fs::read(path("back", number)).unwrap() == plain));
    });
}

/// As when an executor that has shut down drops the task that it is asked to run.
#[test]
fn a_waker_may_drop_the_pipes_that_are_being_watched_and_may_panic() {
    alone(|| {
        let folder = tempdir().unwrap();
        let fifos = ["woken", "idle", "later"].map(|name| fifo(folder.path().join(name)));
        let [mut woken, mut idle, mut later] =
            fifos.each_ref().map(|it| block_on(Input::open(it)).unwrap());
        let open =
            |path: &Path| File::options().write(true).custom_flags(libc::O_NONBLOCK).open(path);
        let mut writers = fifos.each_ref().map(|fifo| open(fifo).unwrap());
        let (held, (dropped, drops)) = (Arc::new(Mutex::new(None)), mpsc::channel());
        let for_waker = Arc::clone(&held);
        let waker = on_wake(move || {
            drop(for_waker.lock().unwrap().take());
            dropped.send(()).unwrap();
            std::panic::resume_unwind(Box::new(()));
        });
        for input in [&mut woken, &mut idle] {
            assert!(pin!(input.read_u8()).poll(&mut Context::from_waker(&waker)).is_pending());
        }
        *held.lock().unwrap() = Some((woken, idle));
        writers[0].write_all(b"!").unwrap();
        drops.recv().unwrap();
        assert_eq!(open(&fifos[1]).unwrap_err().raw_os_error(), Some(libc::ENXIO));

        let (sender, wakes) = mpsc::channel();
        let waker = on_wake(move || sender.send(()).unwrap());
        assert!(pin!(later.read_u8()).poll(&mut Context::from_waker(&waker)).is_pending());
        writers[2].write_all(b"!").unwrap();
        wakes.recv().unwrap();
    });
}

#[test]
fn a_pipe_that_is_dropped_while_it_waits_is_closed_at_once() {
    alone(|| {
        let folder = tempdir().unwrap();
        let fifo = fifo(folder.path().join("fifo"));
        let mut reader =
            File::options().read(true).custom_flags(libc::O_NONBLOCK).open(&fifo).unwrap();
        for pause in 0..200 {
            block_on(async {
                let mut output = Output::create(&fifo, None, &cached()).await.unwrap();
                while poll!(pin!(output.write(&[0; 4096]))).is_ready() {}
                thread::sleep(Duration::from_micros(pause));
            });
            // While it has a writer, this fails with `WouldBlock`.
            reader.read_to_end(&mut Vec::new()).unwrap();
        }
    });
}

/// A watcher that is woken for a new wait goes through all the old ones again.
#[test]
fn pipes_wait_and_are_dropped_without_waking_the_watcher_or_waiting_for_it() {
    alone(|| {
        allow_many_files();
        wait_for_threads("snappy-pipes", 0);
        let folder = tempdir().unwrap();
        let path = |number: usize| folder.path().join(number.to_string());
        let open = |number| block_on(Input::open(fifo(path(number)))).unwrap();
        let mut inputs: Vec<_> = (0..=CROWD).map(open).collect();
        let mut first = inputs.pop().unwrap();
        assert!(first.read_u8().now_or_never().is_none());
        wait_for_threads("snappy-pipes", 1);

        let (watcher, this_thread) =
            (&threads_named("snappy-pipes")[0], "/proc/thread-self".as_ref());
        // Gives the watcher time to go back to sleep.
        let settle = || thread::sleep(Duration::from_micros(500));
        let before = sleeps_of(watcher);
        for input in &mut inputs {
            assert!(input.read_u8().now_or_never().is_none());
            settle();
        }
        let sleeps_in_drop = |input| {
            settle();
            let before = sleeps_of(this_thread);
            drop(input);
            sleeps_of(this_thread) - before
        };
        let of_drops: usize = inputs.into_iter().map(sleeps_in_drop).sum();
        let of_watcher = sleeps_of(watcher) - before;
        assert!(of_watcher < CROWD / 10 && of_drops < CROWD / 10, "{of_watcher} and {of_drops}");

        drop(first);
        wait_for_threads("snappy-pipes", 0);
    });
}

#[test]
fn a_fifo_with_no_reader_is_soon_tried_only_ten_times_a_second() {
    alone(|| {
        let (folder, config) = (tempdir().unwrap(), cached());
        let fifo = fifo(folder.path().join("fifo"));
        let mut create = pin!(Output::create(&fifo, None, &config));
        let start = Instant::now();
        let mut polls = 0;
        block_on(poll_fn(|cx| {
            polls += 1;
            assert!(create.poll_unpin(cx).is_pending());
            if polls < 24 { Poll::Pending } else { Poll::Ready(()) }
        }));
        // A try takes at most two polls, and a busy machine can only make it later.
        assert!(start.elapsed() > Duration::from_millis(600), "{:?}", start.elapsed());
        let _reader = File::options().read(true).write(true).open(&fifo).unwrap();
        block_on(create).unwrap();
    });
}

#[test]
fn a_relative_output_stays_in_its_folder_however_deep_that_is() {
    alone(|| {
        let (start, name) = (env::current_dir().unwrap(), "d".repeat(200));
        for depth in [0, 20, 30] {
            let (folder, elsewhere) = (tempdir().unwrap(), tempdir().unwrap());
            env::set_current_dir(&folder).unwrap();
            for _ in 0..depth {
                std::fs::create_dir(&name).and_then(|()| env::set_current_dir(&name)).unwrap();
            }
            let deep = File::open(".").unwrap();
            let mut output = block_on(Output::create("new", None, &Config::new())).unwrap();
            env::set_current_dir(&elsewhere).unwrap();
            block_on(output.write_all(b"hello")).and_then(|()| block_on(output.commit())).unwrap();
            rustix::process::fchdir(deep).unwrap();
            assert_eq!(std::fs::read("new").unwrap(), b"hello");
            env::set_current_dir(&start).unwrap();
        }
    });
}
