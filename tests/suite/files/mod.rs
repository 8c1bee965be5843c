//! The copies between paths.

#[cfg(target_os = "linux")]
mod descriptors;
#[cfg(target_os = "linux")]
mod failing_calls;
#[cfg(unix)]
mod pipes;
#[cfg(unix)]
mod rights;

use std::io;
use std::path::PathBuf;
use std::pin::pin;
use std::task::Poll;
use std::time::{Duration, SystemTime};

use snappy_codec::{Config, Copied, Error, ErrorKind, Format, fs};
use tempfile::TempDir;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};

use crate::support::*;

/// A folder with a source, and a destination that already exists.
struct Scene {
    folder: TempDir,
    source: PathBuf,
    destination: PathBuf,
}

impl Scene {
    fn new(contents: &[u8]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (source, destination) =
            (folder.path().join("source"), folder.path().join("destination"));
        std::fs::write(&source, contents).unwrap();
        std::fs::write(&destination, "precious").unwrap();
        Self { folder, source, destination }
    }

    async fn compress(&self, config: Config) -> io::Result<Copied> {
        fs::compress(&self.source, &self.destination, config).await
    }

    #[track_caller]
    fn assert_destination(&self, contents: &[u8]) {
        assert!(std::fs::read(&self.destination).unwrap() == contents);
        assert_eq!(std::fs::read_dir(&self.folder).unwrap().count(), 2, "a temporary file is left");
    }

    /// Waits for the clean-up that follows a drop, and returns what the destination then holds.
    fn once_tidy(&self) -> Vec<u8> {
        wait_until(|| std::fs::read_dir(&self.folder).unwrap().count() == 2);
        std::fs::read(&self.destination).unwrap()
    }
}

/// Turns a hang into a failure. The time is far beyond what any test needs.
#[track_caller]
fn wait_until(mut is_done: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(120), "it hung");
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn hello_stream() -> Vec<u8> {
    [IDENTIFIER, HELLO].concat()
}

#[tokio::test]
async fn a_file_goes_there_and_back_with_progress() {
    for plain in
        [Vec::new(), text(CHUNK, 1), text(9 * CHUNK, 1), mixed(3_000_000, 1), noise(20 << 20, 1)]
    {
        let (scene, mut reports) = (Scene::new(&plain), Vec::new());
        let report = |copied| reports.push(copied);
        let copied =
            fs::compress_with_progress(&scene.source, &scene.destination, Config::new(), report)
                .await;
        let stream = compressed(&plain, Config::new()).await;
        scene.assert_destination(&stream);
        assert!(reports.len() > plain.len() >> 20);
        assert!(reports.is_sorted_by(|a, b| a.read <= b.read && a.written <= b.written));
        assert_eq!(reports.last(), Some(&copied.unwrap()));

        let copied =
            fs::decompress(&scene.destination, &scene.destination, Config::new()).await.unwrap();
        assert_eq!((copied.read, copied.written), (stream.len() as u64, plain.len() as u64));
        scene.assert_destination(&plain);
    }
}

#[tokio::test]
async fn a_cut_source_leaves_the_destination_untouched() {
    let stream = snap_compressed(&text(2_000_000, 2));
    let scene = Scene::new(&stream[..stream.len() - 100]);
    let error = fs::decompress(&scene.source, &scene.destination, Config::new()).await.unwrap_err();
    assert_eq!(kind_of(&error), ErrorKind::Truncated);
    scene.assert_destination(b"precious");
}

#[tokio::test]
async fn an_error_in_the_data_names_its_file_and_loses_nothing() {
    let mut damaged = hello_stream();
    *damaged.last_mut().unwrap() ^= 1;
    for (stream, config) in [
        (&damaged[..], Config::new()),
        (&damaged[..15], Config::new()),
        (b"\x1f\x8b\x08\0\0\0\0\0\0\x03", Config::new()),
        // The message ends with advice.
        (b"\x05\x10hello", Config::new()),
        (&hello_stream(), Config::new().require_index(true)),
        (&hello_stream(), Config::new().max_output(4)),
    ] {
        let scene = Scene::new(stream);
        let bare = snappy_codec::decompress(&mut &*stream, &mut Vec::new(), config.clone()).await;
        let named = fs::decompress(&scene.source, &scene.destination, config).await;
        let (bare, named) = (bare.unwrap_err(), named.unwrap_err());
        assert_eq!((named.kind(), kind_of(&named)), (bare.kind(), kind_of(&bare)));

        let [bare, named] = [&bare, &named].map(|error| Error::find(error).unwrap().clone());
        assert_eq!(named.offset(), bare.offset());
        let name = format!(": in the file {}", scene.source.display());
        let plain = [&bare, &named].map(|error| error.clone().without_advice());
        for [bare, named] in [[bare, named], plain].map(|pair| pair.map(|it| it.to_string())) {
            assert!(named.contains(&name) && named.replace(&name, "") == bare, "{named}");
        }
    }
}

#[tokio::test]
async fn a_future_dropped_at_any_poll_leaves_the_old_file_or_the_whole_new_one() {
    let plain = text(700_000, 3);
    let stream = compressed(&plain, Config::new()).await;
    for (polls, durable) in (1..).flat_map(|polls| [(polls, false), (polls, true)]) {
        let (scene, mut written) = (Scene::new(&plain), 0);
        let finished = {
            let (config, report) =
                (Config::new().durable(durable), |it: Copied| written = it.written);
            let copy =
                fs::compress_with_progress(&scene.source, &scene.destination, config, report);
            let (mut copy, mut left) = (pin!(copy), polls);
            let impatient = std::future::poll_fn(|cx| {
                left -= 1;
                match copy.as_mut().poll(cx) {
                    Poll::Pending if left > 0 => Poll::Pending,
                    outcome => Poll::Ready(outcome.map(Result::unwrap).is_ready()),
                }
            });
            impatient.await
        };
        if finished {
            assert!(polls > 1);
            scene.assert_destination(&stream);
            if durable {
                break;
            }
        }
        let (found, was_complete) = (scene.once_tidy(), written == stream.len() as u64);
        assert!(found == b"precious" || was_complete && found == stream);
    }
}

#[tokio::test]
async fn a_read_only_file_can_be_the_source_and_the_destination() {
    let (scene, config) = (Scene::new(b"hello"), Config::new().keep_modified(true));
    for path in [&scene.source, &scene.destination] {
        let mut permissions = path.metadata().unwrap().permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(path, permissions).unwrap();
    }
    fs::decompress(&scene.source, &scene.destination, config.clone()).await.unwrap_err();
    scene.assert_destination(b"precious");
    scene.compress(config.clone()).await.unwrap();
    scene.assert_destination(&hello_stream());
    fs::decompress(&scene.destination, &scene.destination, config).await.unwrap();
    scene.assert_destination(b"hello");
    assert!(scene.destination.metadata().unwrap().permissions().readonly());

    std::fs::rename(&scene.destination, scene.folder.path().join("moved")).unwrap();
    scene.compress(Config::new().overwrite(false)).await.unwrap();
    assert_eq!(std::fs::read_dir(&scene.folder).unwrap().count(), 3, "a temporary file is left");
}

#[tokio::test]
async fn the_null_device_can_be_the_source_and_the_destination() {
    let (scene, null) = (Scene::new(b"hello"), if cfg!(windows) { "NUL" } else { "/dev/null" });
    let copied = fs::compress(&scene.source, null, Config::new().overwrite(false)).await.unwrap();
    assert_eq!(copied.written, hello_stream().len() as u64);
    assert!(!fs::Input::open(null).await.unwrap().metadata().is_file());
    fs::decompress(null, &scene.destination, Config::new()).await.unwrap();
    scene.assert_destination(b"");
}

#[tokio::test]
async fn a_bad_path_is_named_in_the_error() {
    let scene = Scene::new(b"data");
    let (missing, folder) =
        (scene.folder.path().join("missing/file"), scene.folder.path().to_owned());
    for (source, destination, culprit) in [
        (&missing, &scene.destination, &missing),
        (&folder, &scene.destination, &folder),
        (&scene.source, &missing, &missing),
        (&scene.source, &folder, &folder),
    ] {
        let error = fs::compress(source, destination, Config::new()).await.unwrap_err();
        assert!(error.to_string().contains(&format!("{}: ", culprit.display())), "{error}");
        assert_eq!(error.kind() == io::ErrorKind::NotFound, culprit == &missing);
        scene.assert_destination(b"precious");
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn an_error_in_mid_copy_names_its_path_and_keeps_its_cause() {
    let scene = Scene::new(b"data");
    let unreadable = fs::compress("/proc/self/mem", &scene.destination, Config::new()).await;
    let full = fs::compress(&scene.source, "/dev/full", Config::new()).await;
    for (error, start, code) in [
        (unreadable.unwrap_err(), "cannot read /proc/self/mem: ", libc::EIO),
        (full.unwrap_err(), "cannot write /dev/full: ", libc::ENOSPC),
    ] {
        assert!(error.to_string().starts_with(start), "{error}");
        let cause: &io::Error = std::error::Error::source(&error).unwrap().downcast_ref().unwrap();
        assert_eq!((cause.raw_os_error(), cause.kind()), (Some(code), error.kind()));
    }
    scene.assert_destination(b"precious");
}

#[tokio::test]
async fn the_time_is_kept_on_request() {
    let (scene, then) =
        (Scene::new(b"hello"), SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30));
    std::fs::File::options().write(true).open(&scene.source).unwrap().set_modified(then).unwrap();
    for (config, is_kept) in [(Config::new(), false), (Config::new().keep_modified(true), true)] {
        scene.compress(config).await.unwrap();
        assert_eq!(scene.destination.metadata().unwrap().modified().unwrap() == then, is_kept);
    }
}

#[tokio::test]
async fn without_overwrite_even_a_file_that_appears_meanwhile_is_safe() {
    let (scene, config) = (Scene::new(b"hello"), Config::new().overwrite(false));
    let error = scene.compress(config.clone()).await.unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::AlreadyExists);
    scene.assert_destination(b"precious");

    std::fs::remove_file(&scene.destination).unwrap();
    let intrude = |_| std::fs::write(&scene.destination, "newcomer").unwrap();
    let copy =
        fs::compress_with_progress(&scene.source, &scene.destination, config.clone(), intrude);
    assert_eq!(copy.await.unwrap_err().kind(), io::ErrorKind::AlreadyExists);
    scene.assert_destination(b"newcomer");

    std::fs::remove_file(&scene.destination).unwrap();
    scene.compress(config).await.unwrap();
    scene.assert_destination(&hello_stream());
}

#[tokio::test]
async fn an_output_appears_only_when_it_is_committed() {
    fn is_sendable(_: &(impl Send + Sync + Unpin + std::fmt::Debug + 'static)) {}
    fn is_unwind_safe(_: &(impl std::panic::UnwindSafe + std::panic::RefUnwindSafe)) {}
    let (scene, config) = (Scene::new(b"hello"), Config::new());
    for commits in [false, true] {
        let mut input: fs::Input = fs::Input::open(&scene.source).await.unwrap();
        let metadata: &std::fs::Metadata = input.metadata();
        assert_eq!(metadata.len(), 5);
        let mut output: fs::Output =
            fs::Output::create(&scene.destination, Some(&input), &config).await.unwrap();
        is_sendable(&input);
        is_sendable(&output);
        is_unwind_safe(&output);
        let (reader, writer): (&mut (dyn AsyncRead + Unpin), &mut (dyn AsyncWrite + Unpin)) =
            (&mut input, &mut output);
        tokio::io::copy(reader, writer).await.unwrap();
        output.shutdown().await.unwrap();
        if commits {
            output.commit().await.unwrap();
        } else {
            drop(output);
        }
        assert_eq!(scene.once_tidy(), if commits { &b"hello"[..] } else { b"precious" });
    }
}

/// There are more copies than large buffers, and the pool's only thread is waiting for them.
#[test]
fn a_crowd_of_copies_on_a_full_blocking_pool_all_write_the_same_bytes() {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().max_blocking_threads(1).enable_time().build();
    let (runtime, plain) = (runtime.unwrap(), mixed(1_200_000, 4));
    let (scene, expected) =
        (Scene::new(&plain), runtime.block_on(compressed(&plain, Config::new())));
    let copies = (0..80).map(|number| {
        let (source, packed) = (scene.source.clone(), scene.folder.path().join(number.to_string()));
        async move {
            fs::compress(source, &packed, Config::new().durable(false)).await.unwrap();
            packed
        }
    });
    let copies = futures::future::join_all(copies);
    let handle = runtime.handle().clone();
    let blocked = runtime.spawn_blocking(move || handle.block_on(or_hang(copies)));
    for packed in runtime.block_on(blocked).unwrap() {
        assert!(std::fs::read(packed).unwrap() == expected);
    }
}

#[test]
fn a_copy_needs_no_runtime() {
    let (scene, plain) = (Scene::new(&text(300_000, 5)), text(300_000, 5));
    futures::executor::block_on(scene.compress(Config::new())).unwrap();
    assert!(snap_decompressed(&std::fs::read(&scene.destination).unwrap()) == plain);
}

#[tokio::test]
async fn waiting_for_the_disk_cuts_no_chunk_in_any_format() {
    let plain = mixed(3_000_000, 6);
    let scene = Scene::new(&plain);
    for format in [Format::V2013, Format::V2011, Format::Xerial, Format::Hadoop] {
        let config = Config::new().format(format).max_block_len(50_000);
        scene.compress(config.clone().flush_delay(Duration::ZERO)).await.unwrap();
        scene.assert_destination(&compressed(&plain, config).await);
    }
}

#[tokio::test]
async fn a_path_that_ends_like_a_folders_is_not_taken_for_a_files() {
    let scene = Scene::new(b"hello");
    for name in ["new/", "destination/"] {
        let path = scene.folder.path().join(name);
        fs::compress(&scene.source, path, Config::new()).await.unwrap_err();
        scene.assert_destination(b"precious");
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_device_that_is_always_ready_lets_other_tasks_run() {
    use tokio::io::AsyncReadExt;

    let mut zeros = fs::Input::open("/dev/zero").await.unwrap();
    let mut null = fs::Output::create("/dev/null", None, &Config::new()).await.unwrap();
    for (len, count) in [(1, 100_000), (CHUNK, 512)] {
        let mut bytes = vec![0; len];
        let (_, yields) = counting_yields(async {
            for _ in 0..count {
                zeros.read_exact(&mut bytes).await.unwrap();
            }
        })
        .await;
        assert!(yields >= 8, "{yields}");
        let (_, yields) = counting_yields(async {
            for _ in 0..count {
                null.write_all(&bytes).await.unwrap();
            }
        })
        .await;
        assert!(yields >= 8, "{yields}");
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_watcher_sees_a_replaced_file_arrive_and_never_leave() {
    use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};

    let scene = Scene::new(b"hello");
    let watcher = inotify::init(CreateFlags::NONBLOCK | CreateFlags::CLOEXEC).unwrap();
    inotify::add_watch(&watcher, scene.folder.path(), WatchFlags::MOVE | WatchFlags::DELETE)
        .unwrap();
    scene.compress(Config::new()).await.unwrap();
    let mut room = [std::mem::MaybeUninit::uninit(); 4096];
    let (mut events, mut seen) = (inotify::Reader::new(&watcher, &mut room), Vec::new());
    while let Ok(event) = events.next() {
        seen.extend((event.file_name() == Some(c"destination")).then(|| event.events()));
    }
    assert_eq!(seen, [ReadFlags::MOVED_TO]);
}

#[cfg(unix)]
#[tokio::test]
async fn a_regular_output_replaces_a_link_or_a_fifo_but_no_folder() {
    let (scene, (folder, fifo)) = (Scene::new(b""), pipes::fifo());
    let [link, device, dangling] = [scene.destination.to_str().unwrap(), "/dev/stdout", "nowhere"]
        .map(|target| {
            let link = folder.path().join(target.replace('/', "-"));
            std::os::unix::fs::symlink(target, &link).map(|()| link).unwrap()
        });
    let create = async |path: &PathBuf, overwrite| {
        or_hang(fs::Output::create_regular(path, None, &Config::new().overwrite(overwrite))).await
    };
    for path in [link, device, dangling, fifo] {
        assert_eq!(create(&path, false).await.unwrap_err().kind(), io::ErrorKind::AlreadyExists);
        let mut output = create(&path, true).await.unwrap();
        output.write_all(b"hello").await.unwrap();
        assert!(!path.symlink_metadata().unwrap().is_file());
        output.commit().await.unwrap();
        assert!(path.symlink_metadata().unwrap().is_file());
        assert_eq!(std::fs::read(path).unwrap(), b"hello");
    }
    let error = create(&folder.path().into(), true).await.unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::IsADirectory);
    scene.assert_destination(b"precious");
}
