//! Who may open a copy, and what a caller with few rights can do. Any user can run these tests. Those
//! that need a second user's files are in `checks/file-systems`.

use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::Path;
use std::process::Output;

use rustix::process::geteuid;
use tokio::process::Command;

use super::*;
use crate::examples::{example, run};

/// Whom root acts as, to lose its privileges.
const ORDINARY_USER: u32 = 54_321;

fn set_mode(path: &Path, mode: u32) {
    std::fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

fn mode_of(path: &Path) -> u32 {
    path.metadata().unwrap().mode() & 0o7777
}

/// A user with no privileges who owns a scene: whoever runs the test, unless that is root.
struct Unprivileged {
    /// Has the `file-copy` example, as the user may not be able to reach the original.
    programs: TempDir,
}

impl Unprivileged {
    async fn new(scene: &Scene) -> Self {
        if geteuid().is_root() {
            for path in [scene.folder.path(), &scene.source, &scene.destination] {
                chown(path, Some(ORDINARY_USER), Some(ORDINARY_USER)).unwrap();
            }
        }
        let programs = tempfile::tempdir().unwrap();
        set_mode(programs.path(), 0o755);
        // By another process, so that no child of this one inherits it open for writing.
        let mut install = Command::new("install");
        install.arg(example("file-copy").as_std().get_program()).arg(programs.path());
        assert!(install.status().await.unwrap().success());
        Self { programs }
    }

    fn compress(&self, source: &Path, destination: &Path) -> Command {
        let mut command = Command::new(self.programs.path().join("file-copy"));
        if geteuid().is_root() {
            command.uid(ORDINARY_USER).gid(ORDINARY_USER);
        }
        command.arg("compress").args([source, destination]).kill_on_drop(true);
        command
    }

    /// Shows that the modes which a test has set do bind this user.
    async fn assert_cannot_open(&self, path: &Path) {
        let output = run(&mut self.compress(path, "/dev/null".as_ref()), b"").await;
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(message.contains("Permission denied"), "{message}");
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
        assert_eq!(mode_of(&scene.destination), expected);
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
    let caller = Unprivileged::new(&scene).await;
    assert_succeeded(run(&mut caller.compress(&scene.source, &scene.destination), b"").await);
    scene.assert_destination(&hello_stream());
    assert_eq!(std::fs::read(link).unwrap(), b"precious");
}

#[tokio::test]
async fn a_folder_that_cannot_be_listed_can_be_written() {
    let scene = Scene::new(b"hello");
    let caller = Unprivileged::new(&scene).await;
    set_mode(scene.folder.path(), 0o300);
    caller.assert_cannot_open(scene.folder.path()).await;
    let output = run(&mut caller.compress(&scene.source, &scene.destination), b"").await;
    set_mode(scene.folder.path(), 0o700);
    assert_succeeded(output);
    scene.assert_destination(&hello_stream());
}

#[tokio::test]
async fn a_relative_path_works_below_a_folder_that_cannot_be_entered() {
    let (scene, closed) = (Scene::new(b"hello"), tempfile::tempdir().unwrap());
    let caller = Unprivileged::new(&scene).await;
    let (inside, outside) = (closed.path().join("folder"), scene.folder.path());
    std::fs::rename(outside, &inside).unwrap();
    let folder = std::fs::File::open(&inside).unwrap();
    set_mode(closed.path(), 0);
    caller.assert_cannot_open(&inside.join("source")).await;
    let mut command = caller.compress("source".as_ref(), "destination".as_ref());
    // SAFETY: the closure makes one system call, and takes no lock.
    unsafe { command.pre_exec(move || Ok(rustix::process::fchdir(&folder)?)) };
    let output = run(&mut command, b"").await;
    set_mode(closed.path(), 0o700);
    std::fs::rename(&inside, outside).unwrap();
    assert_succeeded(output);
    scene.assert_destination(&hello_stream());
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn with_no_thread_to_be_had_a_file_is_copied_and_an_idle_pipe_is_an_error() {
    let plain = text(100_000, 1);
    let (scene, (_elsewhere, fifo)) = (Scene::new(&plain), super::pipes::fifo());
    let caller = Unprivileged::new(&scene).await;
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
#[ignore = "needs access control lists in the temporary folder"]
async fn an_access_list_comes_from_the_source_and_never_from_the_folder() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    const ACCESS: &str = "system.posix_acl_access";
    const STRANGER: u32 = 54_322;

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
    setxattr(scene.folder.path(), "system.posix_acl_default", &list, XattrFlags::empty())
        .expect("TMPDIR must name a folder that can have an access control list");
    scene.compress(Config::new()).await.unwrap();
    assert_eq!((list_of(&scene.destination), mode_of(&scene.destination)), (None, 0o640));

    setxattr(&scene.source, ACCESS, &list, XattrFlags::empty()).unwrap();
    scene.compress(Config::new()).await.unwrap();
    assert_eq!(list_of(&scene.destination), Some(list));
}
