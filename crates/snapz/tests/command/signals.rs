//! Being told to stop.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::*;

/// Those that this process does not ignore, as its children would too.
fn fatal_signals() -> Vec<Signal> {
    let is_fatal = |signal: &Signal| {
        !Folder::with(&[]).run(&format!("kill -{} $$", signal.as_raw())).status.success()
    };
    let signals: Vec<_> =
        [Signal::INT, Signal::TERM, Signal::HUP].into_iter().filter(is_fatal).collect();
    assert!(!signals.is_empty());
    signals
}

/// Starts a script, and waits until it has a new file, which on Linux may have no name.
fn start_writing(folder: &Folder, script: &str) -> Child {
    let child = folder.shell(script).stdin(Stdio::piped()).spawn().unwrap();
    let has_unnamed_file = || {
        let open = std::fs::read_dir(format!("/proc/{}/fd", child.id())).into_iter().flatten();
        let mut paths = open.filter_map(|entry| entry.ok()?.path().read_link().ok());
        paths.any(|path| path.to_string_lossy().contains("/#"))
    };
    wait_until(|| folder.names().contains(".tmp") || has_unnamed_file());
    child
}

/// A file that takes no room, and far longer to compress than any test waits.
fn make_endless(folder: &Folder, name: &str) {
    File::create(folder.path(name)).unwrap().set_len(1 << 37).unwrap();
}

fn send(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

#[test]
fn a_signal_leaves_no_partial_or_temporary_file() {
    for signal in fatal_signals() {
        for script in ["exec snapz -f -o a.sz", "exec snapz -df -o a.sz", "exec snapz -f --rm a b"]
        {
            let folder = Folder::with(&[("a.sz", b"precious"), ("b", b"hello")]);
            make_endless(&folder, "a");
            let mut child = start_writing(&folder, script);
            send(&child, signal);
            assert_eq!(wait_for(&mut child).signal(), Some(signal.as_raw()), "{script}");
            assert_eq!((&*folder.names(), &*folder.read("a.sz")), ("a a.sz b", &b"precious"[..]));
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn even_sigkill_leaves_nothing_where_a_file_can_have_no_name() {
    use rustix::fs::{Mode, OFlags, open};

    let folder = Folder::with(&[("a.sz", b"precious")]);
    if open(folder.path(""), OFlags::TMPFILE | OFlags::WRONLY, Mode::empty()).is_err() {
        return eprintln!("skipped: the file system has no O_TMPFILE");
    }
    let mut child = start_writing(&folder, "exec snapz -f -o a.sz");
    send(&child, Signal::KILL);
    wait_for(&mut child);
    assert_eq!((&*folder.names(), &*folder.read("a.sz")), ("a.sz", &b"precious"[..]));
}

#[test]
fn a_signal_that_also_ends_the_input_is_no_success() {
    let folder = Folder::with(&[]);
    let mut child = start_writing(&folder, "exec snapz -o a.sz");
    send(&child, Signal::TERM);
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
    assert_eq!(folder.names(), "");
}

#[test]
fn a_signal_ends_it_while_its_output_is_full() {
    for signal in fatal_signals() {
        let folder = Folder::with(&[]);
        let mut child = folder.shell("exec snapz < /dev/urandom").spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        send(&child, signal);
        assert_eq!(wait_for(&mut child).signal(), Some(signal.as_raw()));
    }
}

#[test]
fn nohup_is_respected() {
    let folder = Folder::with(&[]);
    let mut child = start_writing(&folder, "trap '' HUP; exec snapz -o a.sz");
    send(&child, Signal::HUP);
    child.stdin.take().unwrap().write_all(b"hello").unwrap();
    assert!(wait_for(&mut child).success());
    assert_eq!(folder.read("a.sz"), HELLO);
}

#[test]
fn an_input_that_changes_meanwhile_is_not_removed() {
    let folder = Folder::with(&[]);
    make_endless(&folder, "a");
    let child = start_writing(&folder, "exec snapz --rm a");
    folder.write("a", b"new contents");
    let output = child.wait_with_output().unwrap();
    assert_eq!(text(&output.stderr), "snapz: a: not removed: it changed while it was being read\n");
    assert_eq!((output.status.code(), &*folder.read("a")), (Some(1), &b"new contents"[..]));
}
