//! Copies from and to FIFOs.

use std::fs::{File, Permissions};
use std::io::{Read, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

use tokio::io::AsyncReadExt;
use tokio::net::unix::pipe;

use super::*;

/// One that anyone may open, in a folder of its own.
pub(super) fn fifo() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fifo");
    let name = std::ffi::CString::new(path.to_str().unwrap()).unwrap();
    // SAFETY: the name is a valid C string.
    assert_eq!(unsafe { libc::mkfifo(name.as_ptr(), 0) }, 0);
    for path in [folder.path(), &path] {
        std::fs::set_permissions(path, Permissions::from_mode(0o777)).unwrap();
    }
    (folder, path)
}

/// Both ends at once, so that neither waits nor sees an end.
fn hold_open(fifo: &Path) -> File {
    File::options().read(true).write(true).custom_flags(libc::O_NONBLOCK).open(fifo).unwrap()
}

fn drain(mut fifo: &File) -> Vec<u8> {
    let mut bytes = Vec::new();
    assert_eq!(fifo.read_to_end(&mut bytes).unwrap_err().kind(), io::ErrorKind::WouldBlock);
    bytes
}

/// Gives a copy that cannot finish some time to show that it does not.
async fn assert_waits(copy: impl Future<Output = io::Result<Copied>>) {
    tokio::time::timeout(Duration::from_millis(100), copy).await.unwrap_err();
}

#[tokio::test]
async fn a_fifo_is_waited_for_is_not_replaced_and_does_not_lend_its_permissions() {
    let (scene, (_folder, fifo)) = (Scene::new(b"hello"), fifo());
    let mut copy = pin!(fs::compress(&scene.source, &fifo, Config::new()));
    assert_waits(&mut copy).await;
    let both = async { tokio::try_join!(copy, tokio::fs::read(&fifo)) };
    assert_eq!(or_hang(both).await.unwrap().1, hello_stream());
    assert!(!fifo.is_file());

    let mut copy = pin!(fs::compress(&fifo, &scene.destination, Config::new()));
    assert_waits(&mut copy).await;
    or_hang(async { tokio::try_join!(copy, tokio::fs::write(&fifo, "hello")) }).await.unwrap();
    scene.assert_destination(&hello_stream());
    assert_eq!(scene.destination.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

/// On macOS, a second wait for the end would last for ever.
#[tokio::test]
async fn a_fifo_that_has_ended_is_not_read_or_waited_for_again() {
    let (_folder, fifo) = fifo();
    let (mut input, mut bytes) = (fs::Input::open(&fifo).await.unwrap(), Vec::new());
    std::fs::write(&fifo, "hello").unwrap();
    assert_eq!(input.read(&mut []).await.unwrap(), 0, "a read with no room is not the end");
    or_hang(input.read_to_end(&mut bytes)).await.unwrap();
    assert_eq!(bytes, b"hello");

    let mut ends = hold_open(&fifo);
    for later in [&b"for the next reader"[..], b""] {
        ends.write_all(later).unwrap();
        assert_eq!(or_hang(input.read(&mut [0; 100])).await.unwrap(), 0);
        assert_eq!(drain(&ends), later);
    }
}

#[tokio::test]
async fn a_chunk_goes_through_two_copies_while_their_pipes_stay_open() {
    let [(_a, first), (_b, second), (_c, third)] = [fifo(), fifo(), fifo()];
    let mut sender = pipe::Sender::from_file(hold_open(&first)).unwrap();
    let mut receiver = pipe::Receiver::from_file(hold_open(&third)).unwrap();
    let talk = async {
        for plain in [noise(CHUNK, 1), b"hello".into(), mixed(3_000_000, 2)] {
            let mut back = vec![0; plain.len()];
            tokio::try_join!(sender.write_all(&plain), receiver.read_exact(&mut back)).unwrap();
            assert!(back == plain);
        }
    };
    tokio::select! {
        () = or_hang(talk) => {}
        outcome = fs::compress(&first, &second, Config::new()) => panic!("{outcome:?}"),
        outcome = fs::decompress(&second, &third, Config::new()) => panic!("{outcome:?}"),
    }
}

#[tokio::test]
async fn a_dropped_copy_takes_and_gives_nothing_more() {
    let (scene, (_folder, fifo)) = (Scene::new(&noise(3_000_000, 3)), fifo());
    let mut ends = hold_open(&fifo);
    assert_waits(fs::compress(&fifo, &scene.destination, Config::new())).await;
    ends.write_all(b"for the next reader").unwrap();
    tokio::time::sleep(Duration::from_millis(50)).await;
    assert_eq!(drain(&ends), b"for the next reader");
    assert_eq!(scene.once_tidy(), b"precious");

    assert_waits(fs::compress(&scene.source, &fifo, Config::new())).await;
    let held = drain(&ends).len();
    tokio::time::sleep(Duration::from_millis(50)).await;
    assert!(held <= 1 << 20 && drain(&ends).is_empty());
}

#[test]
fn no_pipe_holds_up_a_runtime_that_has_no_drivers() {
    let (scene, fifos) = (Scene::new(&noise(3_000_000, 4)), [fifo(), fifo(), fifo(), fifo()]);
    let [no_writer, no_reader, idle, full] = fifos.each_ref().map(|fifo| fifo.1.clone());
    let _ends = [hold_open(&idle), hold_open(&full)];
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).build().unwrap();
    let copies = [
        (no_writer, scene.destination.clone()),
        (idle, scene.destination.clone()),
        (scene.source.clone(), no_reader),
        (scene.source.clone(), full),
    ]
    .map(|(source, destination)| runtime.spawn(fs::compress(source, destination, Config::new())));
    std::thread::sleep(Duration::from_millis(200));
    assert!(copies.iter().all(|copy| !copy.is_finished()));

    let (sender, dropped) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        drop(runtime);
        sender.send(())
    });
    dropped.recv_timeout(Duration::from_secs(300)).expect("it hung");
    assert_eq!(scene.once_tidy(), b"precious");
}

#[tokio::test]
async fn a_reader_that_leaves_is_an_error() {
    let (scene, (_folder, fifo)) = (Scene::new(&noise(3_000_000, 5)), fifo());
    let leave = async { tokio::fs::File::open(&fifo).await.unwrap().read_u8().await.unwrap() };
    let copy = fs::compress(&scene.source, &fifo, Config::new());
    let error = or_hang(async { tokio::join!(copy, leave) }).await.0.unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::BrokenPipe);
}

#[tokio::test]
async fn ctrl_c_ends_the_example_while_its_pipe_is_idle() {
    let (scene, (_folder, fifo)) = (Scene::new(b""), fifo());
    let mut ends = hold_open(&fifo);
    let mut command = crate::examples::example("file-copy");
    command.arg("compress").args([&fifo, &scene.destination]);
    let child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    // Once it has taken a byte, it is copying.
    ends.write_all(b"x").unwrap();
    wait_until(|| rustix::io::ioctl_fionread(&ends).unwrap() == 0);
    // SAFETY: the call takes no pointer, and the child has not been waited for.
    assert_eq!(unsafe { libc::kill(child.id().unwrap() as _, libc::SIGINT) }, 0);
    let output = or_hang(child.wait_with_output()).await.unwrap();
    assert_eq!(output.stderr, b"file-copy: interrupted\n");
    scene.assert_destination(b"precious");
}
