//! Paths that name an open descriptor.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::Stdio;

use rustix::fs::{OFlags, fcntl_getfl};
use tokio::process::Command;

use super::*;
use crate::examples::{example, run};

fn path_of(file: &impl AsRawFd) -> PathBuf {
    format!("/dev/fd/{}", file.as_raw_fd()).into()
}

/// A sandbox or an old kernel may not let a descriptor above 2 be duplicated.
fn offsets_can_be_shared(file: &File) -> bool {
    use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
    pidfd_open(getpid(), PidfdFlags::empty())
        .and_then(|process| pidfd_getfd(process, file.as_raw_fd(), PidfdGetfdFlags::empty()))
        .is_ok()
}

#[tokio::test]
async fn the_standard_streams_are_used_as_the_shell_left_them() {
    for (script, expected) in [
        ("$0 decompress source /dev/stdout >> destination", "precioushello"),
        ("$0 decompress source /dev/stdout | cat > destination", "hello"),
        ("$0 decompress /dev/stdin /dev/fd/3 3>> destination < source", "precioushello"),
        (
            "{ printf '<'; $0 decompress source /dev/stdout; $0 decompress source /proc/self/fd/1; \
             printf '>'; } > destination",
            "<hellohello>",
        ),
        (
            "{ echo skip; cat source; } > destination; \
             { read line; $0 decompress /dev/stdin /dev/stdout; cat; } < destination > source; \
             cp source destination",
            "hello",
        ),
    ] {
        let (scene, mut shell) = (Scene::new(&hello_stream()), Command::new("sh"));
        shell.args(["-ec", &script.replace("$0", "\"$0\"")]);
        shell.arg(example("file-copy").as_std().get_program());
        let output = run(shell.current_dir(&scene.folder), b"").await;
        assert!(output.status.success(), "{script}: {output:?}");
        scene.assert_destination(expected.as_bytes());
    }
}

#[tokio::test]
async fn every_name_for_a_descriptor_writes_at_its_offset_or_is_refused_if_that_cannot_move() {
    let (scene, elsewhere) = (Scene::new(&hello_stream()), tempfile::tempdir().unwrap());
    let mut file = File::create(&scene.destination).unwrap();
    let is_shared = offsets_can_be_shared(&file);
    let (link, linked_folder) = (elsewhere.path().join("link"), elsewhere.path().join("folder"));
    std::os::unix::fs::symlink(path_of(&file), &link).unwrap();
    std::os::unix::fs::symlink("/dev/fd", &linked_folder).unwrap();
    let number = file.as_raw_fd();
    for path in [
        path_of(&file),
        format!("/proc/thread-self/fd/{number}").into(),
        format!("/proc/{}/fd/{number}", std::process::id()).into(),
        link,
        linked_folder.join(number.to_string()),
    ] {
        let outcome = fs::decompress(&scene.source, path, Config::new().overwrite(false)).await;
        let refusal = outcome.err().map(|error| error.kind());
        assert_eq!(refusal, (!is_shared).then_some(io::ErrorKind::Unsupported));
        file.write_all(b", ").unwrap();
    }
    scene.assert_destination(if is_shared { "hello, " } else { ", " }.repeat(5).as_bytes());
}

#[tokio::test]
async fn a_descriptor_is_read_from_its_offset() {
    let scene = Scene::new(b"skip hello");
    let mut file = File::open(&scene.source).unwrap();
    file.read_exact(&mut [0; 5]).unwrap();
    fs::compress(path_of(&file), &scene.destination, Config::new()).await.unwrap();
    scene.assert_destination(&hello_stream());
    assert_eq!(file.stream_position().unwrap(), if offsets_can_be_shared(&file) { 10 } else { 5 });
}

#[tokio::test]
async fn a_descriptor_that_cannot_take_the_output_is_refused() {
    let scene = Scene::new(b"hello");
    let read_only = File::open(&scene.destination).unwrap();
    let the_source = File::options().append(true).open(&scene.source).unwrap();
    for (path, expected) in [
        (path_of(&read_only), "Bad file descriptor"),
        (path_of(&the_source), "it is the source"),
        ("/dev/fd/999999".into(), "No such file"),
    ] {
        let error = fs::compress(&scene.source, path, Config::new()).await.unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
    assert_eq!(std::fs::read(&scene.source).unwrap(), b"hello");
    scene.assert_destination(b"precious");
}

#[tokio::test]
async fn the_file_of_another_process_can_only_be_appended_to() {
    for appends in [false, true] {
        let scene = Scene::new(&hello_stream());
        let file = File::options().write(true).append(appends).open(&scene.destination).unwrap();
        let cat = Command::new("cat").stdin(Stdio::piped()).stdout(file).spawn().unwrap();
        let path = format!("/proc/{}/fd/1", cat.id().unwrap());
        // Under qemu, `spawn` can return while the child still has our own standard output.
        let destination = scene.destination.canonicalize().unwrap();
        wait_until(|| std::fs::read_link(&path).unwrap() == destination);
        let outcome = fs::decompress(&scene.source, path, Config::new()).await;
        let refusal = outcome.err().map(|error| error.kind());
        assert_eq!(refusal, (!appends).then_some(io::ErrorKind::Unsupported));
        scene.assert_destination(if appends { b"precioushello" } else { b"precious" });
    }
}

#[tokio::test]
async fn a_socket_carries_a_file_and_stays_blocking() {
    let plain = mixed(3_000_000, 1);
    let (scene, (near, far)) = (Scene::new(&plain), UnixStream::pair().unwrap());
    // A socket can only be duplicated, and a sandbox allows that for the standard streams alone.
    let lend = |end: &UnixStream| OwnedFd::from(end.try_clone().unwrap());
    let (mut sender, mut receiver) = (example("file-copy"), example("file-copy"));
    sender.args(["compress", "source", "/dev/stdout"]).stdout(lend(&near));
    receiver.args(["decompress", "/dev/stdin", "destination"]).stdin(lend(&far));
    let [mut sender, mut receiver] = [sender, receiver]
        .map(|mut copy| copy.current_dir(&scene.folder).stderr(Stdio::null()).spawn().unwrap());
    assert!(or_hang(sender.wait()).await.unwrap().success());
    near.shutdown(std::net::Shutdown::Write).unwrap();
    assert!(or_hang(receiver.wait()).await.unwrap().success());
    scene.assert_destination(&plain);
    assert!([near, far].iter().all(|end| !fcntl_getfl(end).unwrap().contains(OFlags::NONBLOCK)));
}

#[tokio::test]
async fn a_terminal_is_read_until_ctrl_d_and_a_full_one_blocks_no_task() {
    use std::os::fd::FromRawFd;
    use std::ptr::{null, null_mut};

    let (mut keyboard, mut terminal) = (0, 0);
    // SAFETY: both numbers outlive the call, which makes them open descriptors that nothing owns.
    let (mut keyboard, terminal) = unsafe {
        assert_eq!(libc::openpty(&mut keyboard, &mut terminal, null_mut(), null(), null()), 0);
        (File::from_raw_fd(keyboard), File::from_raw_fd(terminal))
    };
    let scene = Scene::new(&noise(3_000_000, 2));
    keyboard.write_all(b"hello\x04\x04").unwrap();
    or_hang(fs::compress(path_of(&terminal), &scene.destination, Config::new())).await.unwrap();
    scene.assert_destination(&hello_stream());

    let unread = fs::compress(&scene.source, path_of(&terminal), Config::new());
    tokio::time::timeout(Duration::from_millis(200), unread).await.unwrap_err();
    assert!(!fcntl_getfl(&terminal).unwrap().contains(OFlags::NONBLOCK));
}
