//! Who may open a copy. The tests that act as other users do so only when run as root.

use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::Path;
use std::process::Output;

use tokio::process::Command;

use super::*;
use crate::examples::{example, run};

const CALLER: u32 = 54_321;
const STRANGER: u32 = 54_322;

fn set_mode(path: &Path, mode: u32) {
    std::fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

fn rights_of(path: &Path) -> (u32, u32, u32) {
    let metadata = path.metadata().unwrap();
    (metadata.uid(), metadata.gid(), metadata.mode() & 0o7777)
}

/// The `file-copy` example, where a user with no privileges can run it.
struct Unprivileged(TempDir);

impl Unprivileged {
    async fn new(scene: &Scene) -> Option<Self> {
        if chown(scene.folder.path(), Some(CALLER), None).is_err() {
            eprintln!("skipped: only root can act as another user");
            return None;
        }
        let folder = tempfile::tempdir().unwrap();
        set_mode(folder.path(), 0o755);
        // By another process, so that no child of this one inherits it open for writing.
        let mut install = Command::new("install");
        install.arg(example("file-copy").as_std().get_program()).arg(folder.path());
        assert!(install.status().await.unwrap().success());
        Some(Self(folder))
    }

    fn compress(&self, source: &Path, destination: &Path) -> Command {
        let mut command = Command::new(self.0.path().join("file-copy"));
        command.uid(CALLER).gid(CALLER).arg("compress").args([source, destination]);
        command.kill_on_drop(true);
        command
    }
}

#[track_caller]
fn assert_succeeded(output: Output) {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[tokio::test]
async fn permissions_are_kept_and_a_link_is_written_through() {
    let (scene, elsewhere) = (Scene::new(b"hello"), tempfile::tempdir().unwrap());
    let link = elsewhere.path().join("link");
    symlink(&scene.destination, &link).unwrap();
    for (mode, expected) in [(0o640, 0o640), (0o444, 0o444), (0o4755, 0o755)] {
        set_mode(&scene.source, mode);
        fs::compress(&scene.source, &link, Config::new()).await.unwrap();
        assert_eq!(rights_of(&scene.destination).2, expected);
        scene.assert_destination(&hello_stream());
        assert!(link.is_symlink());
    }
}

#[tokio::test]
async fn a_read_only_destination_is_replaced_and_its_hard_link_is_not() {
    let (scene, elsewhere) = (Scene::new(b"hello"), tempfile::tempdir().unwrap());
    let link = elsewhere.path().join("link");
    std::fs::hard_link(&scene.destination, &link).unwrap();
    set_mode(&scene.destination, 0o444);
    scene.compress(Config::new()).await.unwrap();
    scene.assert_destination(&hello_stream());
    assert_eq!(std::fs::read(link).unwrap(), b"precious");
}

#[tokio::test]
async fn the_owner_and_group_are_kept_or_else_rights_are_dropped() {
    let scene = Scene::new(b"hello");
    let Some(caller) = Unprivileged::new(&scene).await else { return };
    chown(&scene.source, Some(STRANGER), Some(STRANGER)).unwrap();
    set_mode(&scene.source, 0o640);
    scene.compress(Config::new()).await.unwrap();
    assert_eq!(rights_of(&scene.destination), (STRANGER, STRANGER, 0o640));

    for (owner, group, mode, expected) in [
        (STRANGER, CALLER, 0o640, 0o640),
        (CALLER, STRANGER, 0o640, 0o600),
        (CALLER, STRANGER, 0o664, 0o604),
        (CALLER, STRANGER, 0o604, 0o600),
    ] {
        chown(&scene.source, Some(owner), Some(group)).unwrap();
        set_mode(&scene.source, mode);
        assert_succeeded(run(&mut caller.compress(&scene.source, &scene.destination), b"").await);
        assert_eq!(rights_of(&scene.destination), (CALLER, CALLER, expected), "{mode:o}");
    }
}

#[tokio::test]
async fn a_folder_that_cannot_be_listed_can_be_written() {
    let scene = Scene::new(b"hello");
    let Some(caller) = Unprivileged::new(&scene).await else { return };
    // The caller may read the source, but not its own copy.
    set_mode(&scene.source, 0o044);
    set_mode(scene.folder.path(), 0o300);
    assert_succeeded(run(&mut caller.compress(&scene.source, &scene.destination), b"").await);
    scene.assert_destination(&hello_stream());
}

#[tokio::test]
async fn a_relative_path_works_below_a_folder_that_cannot_be_entered() {
    let scene = Scene::new(b"hello");
    let Some(caller) = Unprivileged::new(&scene).await else { return };
    let closed = tempfile::tempdir().unwrap();
    let (inside, outside) = (closed.path().join("folder"), scene.folder.path());
    set_mode(&scene.source, 0o644);
    std::fs::rename(outside, &inside).unwrap();
    set_mode(closed.path(), 0o700);
    // By its path, the caller could not get there.
    let folder = std::fs::File::open(&inside).unwrap();
    let mut command = caller.compress("source".as_ref(), "destination".as_ref());
    // SAFETY: the closure makes one system call, and takes no lock.
    unsafe { command.pre_exec(move || Ok(rustix::process::fchdir(&folder)?)) };
    assert_succeeded(run(&mut command, b"").await);
    std::fs::rename(&inside, outside).unwrap();
    scene.assert_destination(&hello_stream());
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn with_no_thread_to_be_had_a_file_is_copied_and_an_idle_pipe_is_an_error() {
    let plain = text(100_000, 1);
    let scene = Scene::new(&plain);
    let Some(caller) = Unprivileged::new(&scene).await else { return };
    let (_elsewhere, fifo) = super::pipes::fifo();
    set_mode(&scene.source, 0o644);
    let limited = async |source| {
        let mut command = caller.compress(source, &scene.destination);
        let forbid_threads = || {
            let limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: the limit outlives the call.
            assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_NPROC, &limit) }, 0);
            Ok(())
        };
        // SAFETY: the closure makes one system call, and takes no lock.
        run(unsafe { command.pre_exec(forbid_threads) }, b"").await
    };
    assert_succeeded(limited(&scene.source).await);
    let message = String::from_utf8(limited(&fifo).await.stderr).unwrap();
    assert!(message.contains("fifo: the system refuses a thread"), "{message}");
    scene.assert_destination(&compressed(&plain, Config::new()).await);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn an_access_list_comes_from_the_source_and_never_from_the_folder() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    const ACCESS: &str = "system.posix_acl_access";

    // The owner may read and write, one other user may read, and the group may do nothing.
    let entries = [(1_u16, 6_u16, !0), (2, 4, STRANGER), (4, 0, !0), (0x10, 4, !0), (0x20, 0, !0)];
    let mut list = vec![2, 0, 0, 0];
    for (tag, rights, id) in entries {
        list.extend([&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    let list_of = |path: &Path| {
        let mut room = [0; 256];
        getxattr(path, ACCESS, &mut room).ok().map(|len| room[..len].to_vec())
    };

    let scene = Scene::new(b"hello");
    set_mode(&scene.source, 0o640);
    match setxattr(scene.folder.path(), "system.posix_acl_default", &list, XattrFlags::empty()) {
        Err(rustix::io::Errno::NOTSUP) => {
            return eprintln!("skipped: the file system has no lists");
        }
        outcome => outcome.unwrap(),
    }
    scene.compress(Config::new()).await.unwrap();
    assert_eq!((list_of(&scene.destination), rights_of(&scene.destination).2), (None, 0o640));

    setxattr(&scene.source, ACCESS, &list, XattrFlags::empty()).unwrap();
    scene.compress(Config::new()).await.unwrap();
    assert_eq!(list_of(&scene.destination), Some(list));
}
