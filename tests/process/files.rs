//! More copies than `fs` has threads, and a change of directory during a copy.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::{Arc, Mutex, RwLock, mpsc};
use std::task::{Context, Wake, Waker};
use std::time::Duration;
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

fn threads_named(name: &str) -> usize {
    let tasks = std::fs::read_dir("/proc/self/task").unwrap();
    let names = tasks.flat_map(|task| std::fs::read_to_string(task?.path().join("comm")));
    names.filter(|found| found.trim_end() == name).count()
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
        // A waker that blocks holds its thread as a call that hangs would.
        let hang = || loop {
            let (gate, arrive) = (Arc::clone(&gate), arrive.clone());
            let waker = on_wake(move || drop((arrive.send(()), gate.read())));
            let mut open = Box::pin(Input::open("/dev/null"));
            if open.poll_unpin(&mut Context::from_waker(&waker)).is_pending() {
                break open;
            }
        };
        let opens: Vec<_> = (0..CROWD).map(|_| hang()).collect();
        assert_eq!(arrivals.iter().take(MAX_THREADS).count(), MAX_THREADS);
        arrivals.recv_timeout(Duration::from_millis(100)).unwrap_err();
        drop(closed);
        block_on(try_join_all(opens)).unwrap();
        // The threads end when they have no work.
        while threads_named("snappy-fs") > 0 {
            thread::sleep(Duration::from_millis(10));
        }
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
        assert!(threads_named("snappy-fs") < CROWD);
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
            assert!(threads_named("snappy-pipes") <= 2, "one, and perhaps one that is ending");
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
