//! The copies between paths.

use std::io;
use std::path::PathBuf;
use std::pin::pin;
use std::task::Poll;

use snappy_codec::{Config, ErrorKind, fs};
use tempfile::TempDir;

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

    #[track_caller]
    fn assert_destination(&self, contents: &[u8]) {
        assert!(std::fs::read(&self.destination).unwrap() == contents);
        assert_eq!(std::fs::read_dir(&self.folder).unwrap().count(), 2, "a temporary file is left");
    }
}

#[tokio::test]
async fn a_file_goes_there_and_back_with_progress() {
    for plain in [Vec::new(), mixed(3_000_000, 1), noise(20 << 20, 1)] {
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
async fn a_future_dropped_at_any_poll_leaves_the_destination_untouched() {
    let plain = text(700_000, 3);
    let scene = Scene::new(&plain);
    for polls in 1.. {
        let finished = {
            let (mut copy, mut left) =
                (pin!(fs::compress(&scene.source, &scene.destination, Config::new())), polls);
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
            break;
        }
        scene.assert_destination(b"precious");
    }
    scene.assert_destination(&compressed(&plain, Config::new()).await);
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

#[cfg(unix)]
#[tokio::test]
async fn permissions_are_kept_and_a_link_is_written_through() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (scene, elsewhere) = (Scene::new(b"hello"), tempfile::tempdir().unwrap());
    let link = elsewhere.path().join("link");
    symlink(&scene.destination, &link).unwrap();
    for (mode, expected) in [(0o640, 0o640), (0o444, 0o444), (0o4755, 0o755)] {
        std::fs::set_permissions(&scene.source, PermissionsExt::from_mode(mode)).unwrap();
        fs::compress(&scene.source, &link, Config::new()).await.unwrap();
        assert_eq!(scene.destination.metadata().unwrap().permissions().mode() & 0o7777, expected);
        scene.assert_destination(&[IDENTIFIER, HELLO].concat());
        assert!(link.is_symlink());
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_pipe_is_not_replaced_and_does_not_lend_its_permissions() {
    use std::os::unix::fs::PermissionsExt;

    let scene = Scene::new(b"hello");
    let pipe = scene.folder.path().join("pipe");
    let name = std::ffi::CString::new(pipe.to_str().unwrap()).unwrap();
    // SAFETY: the name is a valid C string.
    assert_eq!(unsafe { libc::mkfifo(name.as_ptr(), 0o755) }, 0);
    let both = async {
        tokio::try_join!(fs::compress(&scene.source, &pipe, Config::new()), tokio::fs::read(&pipe))
    };
    assert_eq!(or_hang(both).await.unwrap().1, [IDENTIFIER, HELLO].concat());
    assert!(!pipe.is_file());

    let both = async {
        tokio::try_join!(
            fs::compress(&pipe, &scene.destination, Config::new()),
            tokio::fs::write(&pipe, "hello")
        )
    };
    assert_eq!(or_hang(both).await.unwrap().0.read, 5);
    assert_eq!(scene.destination.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}
