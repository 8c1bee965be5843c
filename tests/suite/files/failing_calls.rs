//! System calls that are watched, fail or hang. This program's own `fsync`, `fchmod`, `fchown`,
//! `futimens` and `unlink` stand in front of the C library's.

use std::ffi::{CStr, c_char, c_int};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use super::*;

/// Called with the path that a call is about to be made on. It may give an error number instead.
type Spy = Arc<dyn Fn(&Path) -> Option<c_int> + Send + Sync>;

/// Each with the call and the folder that it watches.
static SPIES: Mutex<Vec<(&str, PathBuf, Spy)>> = Mutex::new(Vec::new());

// SAFETY: it has the signature of the function that it replaces.
#[unsafe(no_mangle)]
extern "C" fn fsync(descriptor: c_int) -> c_int {
    // SAFETY: the call takes no pointer.
    intercept("fsync", &path_of(descriptor), || unsafe {
        libc::syscall(libc::SYS_fsync, descriptor)
    })
}

// SAFETY: it has the signature of the function that it replaces.
#[unsafe(no_mangle)]
extern "C" fn fchmod(descriptor: c_int, mode: libc::mode_t) -> c_int {
    // SAFETY: the call takes no pointer.
    let call = || unsafe { libc::syscall(libc::SYS_fchmod, descriptor, mode) };
    intercept("fchmod", &path_of(descriptor), call)
}

// SAFETY: it has the signature of the function that it replaces.
#[unsafe(no_mangle)]
extern "C" fn fchown(descriptor: c_int, user: libc::uid_t, group: libc::gid_t) -> c_int {
    // SAFETY: the only pointer is to a C string that lives for ever.
    intercept("fchown", &path_of(descriptor), || unsafe {
        libc::fchownat(descriptor, c"".as_ptr(), user, group, libc::AT_EMPTY_PATH).into()
    })
}

// SAFETY: it has the signature of the function that it replaces.
#[unsafe(no_mangle)]
unsafe extern "C" fn futimens(descriptor: c_int, times: *const libc::timespec) -> c_int {
    // SAFETY: the caller passes two times, which outlive the call.
    intercept("futimens", &path_of(descriptor), || unsafe {
        libc::syscall(libc::SYS_utimensat, descriptor, std::ptr::null::<c_char>(), times, 0)
    })
}

// SAFETY: it has the signature of the function that it replaces.
#[unsafe(no_mangle)]
unsafe extern "C" fn unlink(name: *const c_char) -> c_int {
    // SAFETY: the caller passes a C string, which outlives the call.
    unsafe {
        let path = CStr::from_ptr(name).to_string_lossy();
        intercept("unlink", Path::new(&*path), || libc::unlinkat(libc::AT_FDCWD, name, 0).into())
    }
}

fn intercept(name: &str, path: &Path, call: impl FnOnce() -> libc::c_long) -> c_int {
    let watches = |spy: &&(&str, PathBuf, Spy)| spy.0 == name && path.starts_with(&spy.1);
    let spy = SPIES.lock().unwrap().iter().find(watches).cloned();
    let Some(code) = spy.and_then(|(_, _, spy)| spy(path)) else { return call() as c_int };
    // SAFETY: this is the thread's own `errno`.
    unsafe { *libc::__errno_location() = code };
    -1
}

fn path_of(descriptor: c_int) -> PathBuf {
    std::fs::read_link(format!("/proc/self/fd/{descriptor}")).unwrap_or_default()
}

fn spy_on(
    call: &'static str,
    scene: &Scene,
    spy: impl Fn(&Path) -> Option<c_int> + Send + Sync + 'static,
) {
    SPIES.lock().unwrap().push((call, scene.folder.path().canonicalize().unwrap(), Arc::new(spy)));
}

/// Makes syncs hang until it is dropped.
struct Stall {
    hanging: Arc<AtomicUsize>,
    _resume: mpsc::Sender<()>,
}

impl Stall {
    fn of_syncs(scene: &Scene, of_folder: bool) -> Self {
        let (hanging, (_resume, resumed)) = (Arc::new(AtomicUsize::new(0)), mpsc::channel());
        let (count, resumed) = (Arc::clone(&hanging), Mutex::new(resumed));
        spy_on("fsync", scene, move |path| {
            if path.is_dir() == of_folder {
                count.fetch_add(1, SeqCst);
                resumed.lock().unwrap().recv().unwrap_err();
            }
            None
        });
        Self { hanging, _resume }
    }

    /// Polls `copies` until `count` syncs hang, and then drops them.
    async fn outlast(&self, count: usize, copies: impl Future<Output: std::fmt::Debug>) {
        let stalled = async {
            while self.hanging.load(SeqCst) < count {
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
        };
        tokio::select! {
            outcome = copies => panic!("{outcome:?}"),
            () = or_hang(stalled) => {}
        }
    }
}

#[tokio::test]
async fn the_file_is_synced_before_its_rename_and_the_folder_before_success() {
    for (config, expected) in [
        (Config::new(), &[("file", false), ("folder", true)][..]),
        (Config::new().durable(false), &[]),
    ] {
        let (scene, (sender, syncs)) = (Scene::new(b"hello"), mpsc::channel());
        let destination = scene.destination.clone();
        spy_on("fsync", &scene, move |path| {
            let is_placed = std::fs::read(&destination).unwrap() == hello_stream();
            sender.send((if path.is_dir() { "folder" } else { "file" }, is_placed)).unwrap();
            None
        });
        scene.compress(config).await.unwrap();
        assert_eq!(syncs.try_iter().collect::<Vec<_>>(), expected);
        scene.assert_destination(&hello_stream());
    }
}

#[tokio::test]
async fn a_failed_sync_is_an_error_that_says_if_the_new_file_is_in_place() {
    for of_folder in [false, true] {
        let scene = Scene::new(b"hello");
        spy_on("fsync", &scene, move |path| (path.is_dir() == of_folder).then_some(libc::ENOSPC));
        let error = scene.compress(Config::new()).await.unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::StorageFull);
        assert!(error.to_string().contains("destination: "), "{error}");
        assert_eq!(error.to_string().contains("the new file is in place"), of_folder);
        scene.assert_destination(&if of_folder { hello_stream() } else { b"precious".into() });
    }
}

#[tokio::test]
async fn a_copy_of_the_callers_own_file_makes_no_call_to_change_its_owner() {
    let (scene, (sender, calls)) = (Scene::new(b"hello"), mpsc::channel());
    spy_on("fchown", &scene, move |_| sender.send(()).ok().and(None));
    scene.compress(Config::new()).await.unwrap();
    assert_eq!(calls.try_iter().count(), 0);
    // Shows that such a call would have been seen.
    std::os::unix::fs::fchown(std::fs::File::open(&scene.source).unwrap(), None, None).unwrap();
    assert_eq!(calls.try_iter().count(), 1);
}

#[tokio::test]
async fn a_file_system_that_cannot_sync_is_no_error() {
    for code in [libc::EINVAL, libc::EOPNOTSUPP, libc::ENOSYS] {
        let scene = Scene::new(b"hello");
        spy_on("fsync", &scene, move |_| Some(code));
        scene.compress(Config::new()).await.unwrap();
        scene.assert_destination(&hello_stream());
    }
}

#[tokio::test]
async fn a_file_system_that_refuses_modes_or_times_is_no_error_but_a_broken_one_is() {
    let codes = [libc::EOPNOTSUPP, libc::ENOSYS, libc::EPERM, libc::EACCES, libc::EIO];
    for (call, code) in codes.into_iter().flat_map(|code| [("fchmod", code), ("futimens", code)]) {
        let scene = Scene::new(b"hello");
        spy_on(call, &scene, move |_| Some(code));
        let outcome = scene.compress(Config::new().keep_modified(true)).await;
        assert_eq!(outcome.is_err(), code == libc::EIO, "{call}: {outcome:?}");
        scene.assert_destination(&if outcome.is_ok() {
            hello_stream()
        } else {
            b"precious".into()
        });
    }
}

#[tokio::test]
async fn a_copy_dropped_during_a_sync_leaves_a_whole_file_and_removes_nothing_on_the_executor() {
    for of_folder in [false, true] {
        let (scene, (sender, removers)) = (Scene::new(b"hello"), mpsc::channel());
        let stall = Stall::of_syncs(&scene, of_folder);
        spy_on("unlink", &scene, move |_| sender.send(thread::current().id()).ok().and(None));
        stall.outlast(1, scene.compress(Config::new())).await;
        drop(stall);
        assert_eq!(scene.once_tidy(), if of_folder { hello_stream() } else { b"precious".into() });
        let removers: Vec<_> = removers.try_iter().collect();
        assert!((of_folder || !removers.is_empty()) && !removers.contains(&thread::current().id()));
    }
}

/// The main thread is no different, so a program may end right after a drop.
#[test]
fn a_thread_that_dropped_a_copy_does_not_end_before_the_clean_up() {
    let scene = Scene::new(b"hello");
    let stall = Stall::of_syncs(&scene, false);
    spy_on("unlink", &scene, |_| {
        thread::sleep(Duration::from_millis(100));
        None
    });
    let drop_a_copy = || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
        runtime.block_on(stall.outlast(1, scene.compress(Config::new())));
        drop(stall);
    };
    thread::scope(|scope| scope.spawn(drop_a_copy).join().unwrap());
    scene.assert_destination(b"precious");
}

#[tokio::test]
async fn a_hundred_and_fifty_calls_that_hang_hold_up_no_other_copy() {
    let (stalled, healthy) = (Scene::new(b"hello"), Scene::new(b"hello"));
    let stall = Stall::of_syncs(&stalled, false);
    let copies = futures::future::join_all((0..150).map(|_| stalled.compress(Config::new())));
    stall.outlast(150, copies).await;
    or_hang(healthy.compress(Config::new())).await.unwrap();
    healthy.assert_destination(&hello_stream());
    drop(stall);
    assert_eq!(stalled.once_tidy(), b"precious");
}
