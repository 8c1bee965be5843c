//! The child of a `fork`. This is a program of its own, so that no other test holds a lock.

#![cfg(all(unix, feature = "fs"))]

use std::pin::pin;
use std::sync::{Arc, Barrier, Mutex};
use std::task::{Context, Wake, Waker};
use std::thread;

use futures::executor::block_on;
use snappy_codec::Config;
use snappy_codec::fs::{self, Output};
use tokio::io::AsyncWriteExt;

static TURN: Mutex<()> = Mutex::new(());

/// Runs `action` in a child, which then ends as if `main` had returned. Gives what the child used.
fn in_a_child(action: impl FnOnce() -> bool) -> libc::rusage {
    // SAFETY: the other threads are idle and hold no lock that the child takes. `rusage` is all
    // numbers, and it and `status` outlive the call.
    unsafe {
        let (child, mut status, mut usage) = (libc::fork(), 0, std::mem::zeroed());
        if child == 0 {
            // Turns a hang into a failure.
            libc::alarm(60);
            libc::exit(if action() { 0 } else { 1 });
        }
        assert_eq!(libc::wait4(child, &mut status, 0, &mut usage), child);
        assert_eq!(status, 0);
        usage
    }
}

#[test]
fn a_copy_finishes_in_a_child_whose_parent_has_just_made_one() {
    let _turn = TURN.lock();
    let folder = tempfile::tempdir().unwrap();
    let [plain, packed, back] = ["plain", "packed", "back"].map(|name| folder.path().join(name));
    let contents = "all is well\n".repeat(100_000);
    std::fs::write(&plain, &contents).unwrap();
    block_on(fs::compress(&plain, &packed, Config::new())).unwrap();
    // Lets the parent's threads become idle, so that the child finds them listed.
    thread::sleep(std::time::Duration::from_millis(100));

    let copy = fs::decompress(packed, back.clone(), Config::new());
    // `block_on` has parked this thread, and macOS would kill the child if it parked it again.
    in_a_child(|| matches!(thread::spawn(|| block_on(copy)).join(), Ok(Ok(_))));
    assert!(std::fs::read_to_string(back).unwrap() == contents);
}

/// Holds the thread that wakes it, from one meeting at the barrier to the next.
struct Hold(Barrier);

impl Wake for Hold {
    fn wake(self: Arc<Self>) {
        self.0.wait();
        self.0.wait();
    }
}

#[test]
fn a_child_does_not_wait_for_its_parents_clean_up() {
    let _turn = TURN.lock();
    let (folder, hold) = (tempfile::tempdir().unwrap(), Arc::new(Hold(Barrier::new(2))));
    let path = folder.path().join("new");
    let mut output = block_on(Output::create(path, None, &Config::new())).unwrap();
    let waker = Waker::from(Arc::clone(&hold));
    loop {
        block_on(output.write_all(b"!")).unwrap();
        if pin!(output.flush()).poll(&mut Context::from_waker(&waker)).is_pending() {
            break;
        }
    }
    hold.0.wait();
    // The clean-up is queued behind the write, whose thread is held.
    drop(output);
    let sleeps = in_a_child(|| true).ru_nvcsw;
    hold.0.wait();
    // A thread that waits for a clean-up sleeps a thousand times a second.
    assert!(sleeps < 100, "{sleeps}");
}
