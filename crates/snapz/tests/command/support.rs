//! A folder to run the command in, and data for it.

use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::Output;
#[cfg(unix)]
use std::{
    path::Path,
    process::{Child, Command, ExitStatus, Stdio},
    time::{Duration, Instant},
};

use tempfile::TempDir;

pub(crate) const SNAPZ: &str = env!("CARGO_BIN_EXE_snapz");
pub(crate) const NULL: &str = if cfg!(windows) { "NUL" } else { "/dev/null" };
pub(crate) const HELLO: &[u8] = b"\xff\x06\x00\x00sNaPpY\x01\x09\x00\x00\xbb\x1f\x1c\x19hello";

pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, contents)| folder.write(name, contents));
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: &[u8]) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Hidden ones too, in order, with spaces between.
    pub(crate) fn names(&self) -> String {
        let entries = std::fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names.join(" ")
    }

    /// A shell that runs `script` here, with `snapz` on its path.
    #[cfg(unix)]
    pub(crate) fn shell(&self, script: &str) -> Command {
        let programs = Path::new(SNAPZ).parent().unwrap().display();
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).current_dir(&self.0).stdin(Stdio::null());
        shell.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()));
        shell.stdout(Stdio::piped()).stderr(Stdio::piped());
        shell
    }

    pub(crate) fn run(&self, script: &str) -> Output {
        #[cfg(not(unix))]
        return crate::script::run(self, script);
        #[cfg(unix)]
        self.shell(script).output().unwrap()
    }

    /// The output of a script that must succeed with no message.
    #[track_caller]
    pub(crate) fn ok(&self, script: &str) -> Vec<u8> {
        let Output { status, stdout, stderr } = self.run(script);
        assert!(status.success() && stderr.is_empty(), "{script}: {status}: {}", text(&stderr));
        stdout
    }

    /// Runs a script that must end with `code`, and a message that has `expected` in it.
    #[track_caller]
    pub(crate) fn fails(&self, script: &str, code: i32, expected: &str) -> Output {
        let output = self.run(script);
        let message = text(&output.stderr);
        assert!(message.contains(expected), "{script}: {message}");
        assert_eq!(output.status.code(), Some(code), "{script}: {message}");
        output
    }
}

pub(crate) fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

/// Lines that compress about as well as a log does, and differ from each other.
pub(crate) fn log(len: usize) -> Vec<u8> {
    let line = |n: u64| format!("request {n} took {} us\n", n.wrapping_mul(0x9e37_79b9) % 9973);
    (0..).flat_map(|n| line(n).into_bytes()).take(len).collect()
}

pub(crate) fn snap_compressed(plain: &[u8]) -> Vec<u8> {
    let mut encoder = snap::write::FrameEncoder::new(Vec::new());
    encoder.write_all(plain).unwrap();
    encoder.into_inner().unwrap()
}

pub(crate) fn snap_decompressed(stream: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    snap::read::FrameDecoder::new(stream).read_to_end(&mut plain).unwrap();
    plain
}

/// Turns a hang into a failure. The time is far beyond what any test needs.
#[cfg(unix)]
#[track_caller]
pub(crate) fn wait_until(mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(120), "it hung");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Unlike `Child::wait`, it leaves the child's input open.
#[cfg(unix)]
#[track_caller]
pub(crate) fn wait_for(child: &mut Child) -> ExitStatus {
    wait_until(|| child.try_wait().unwrap().is_some());
    child.wait().unwrap()
}
