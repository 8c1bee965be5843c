//! A copy in the child of a `fork`. It is a program of its own, so that no other test holds a lock.

#![cfg(all(unix, feature = "fs"))]

use futures::executor::block_on;
use snappy_codec::{Config, fs};

#[test]
fn a_copy_finishes_in_a_child_whose_parent_has_just_made_one() {
    let folder = tempfile::tempdir().unwrap();
    let [plain, packed, back] = ["plain", "packed", "back"].map(|name| folder.path().join(name));
    let contents = "all is well\n".repeat(100_000);
    std::fs::write(&plain, &contents).unwrap();
    block_on(fs::compress(&plain, &packed, Config::new())).unwrap();
    // Lets the parent's threads become idle, so that the child finds them listed.
    std::thread::sleep(std::time::Duration::from_millis(100));

    let mut status = 0;
    // SAFETY: the other threads are idle and hold no lock. `status` outlives the call.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            // Turns a hang into a failure.
            libc::alarm(60);
            libc::_exit(block_on(fs::decompress(&packed, &back, Config::new())).is_err().into());
        }
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
    }
    assert_eq!(status, 0);
    assert!(std::fs::read_to_string(back).unwrap() == contents);
}
