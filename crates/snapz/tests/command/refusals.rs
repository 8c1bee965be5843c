//! On a system that refuses a call, as a failing disk, NFS or a sandbox does.

use std::ffi::{c_int, c_long};
use std::io;
use std::os::unix::process::CommandExt;

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, sock_filter, sock_fprog};

use crate::support::*;

/// Runs a script in which every system call of number `call` fails with `error`. Gives its messages.
fn run_refusing(folder: &Folder, call: c_long, error: c_int, script: &str) -> String {
    let mut shell = folder.shell(script);
    // SAFETY: the closure only makes system calls, and takes no lock.
    text(&unsafe { shell.pre_exec(move || refuse(call, error)) }.output().unwrap().stderr)
}

fn refuse(call: c_long, error: c_int) -> io::Result<()> {
    let step = |code: u32, k: u32, jf| sock_filter { code: code as u16, k, jt: 0, jf };
    let mut steps = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ, call as u32, 1),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | error as u32, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    let (on, unused, mode) = (1_usize, 0_usize, libc::SECCOMP_MODE_FILTER as usize);
    // SAFETY: the program and its steps outlive the call, which copies them.
    let is_set = unsafe {
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, unused, unused, unused) == 0
            && libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program) == 0
    };
    if is_set { Ok(()) } else { Err(io::Error::last_os_error()) }
}

#[test]
fn an_input_stays_if_its_output_cannot_be_synced() {
    for (script, message, names) in [
        ("snapz --rm a", "snapz: cannot write a.sz: ", "a b.sz"),
        ("snapz -d --rm b.sz", "snapz: cannot write b: ", "a b.sz"),
        ("snapz a; echo not synced >&2", "not synced", "a a.sz b.sz"),
    ] {
        let folder = Folder::with(&[("a", b"hello"), ("b.sz", HELLO)]);
        let found = run_refusing(&folder, libc::SYS_fsync, libc::EIO, script);
        assert!(found.starts_with(message), "{found}");
        assert_eq!(folder.names(), names);
    }
}

/// The newest CPUs have no other call to rename with.
#[cfg(any(target_arch = "x86_64", target_arch = "x86", target_arch = "aarch64"))]
#[test]
fn files_are_placed_where_a_rename_takes_no_flags() {
    let folder = Folder::with(&[("a", b"hello"), ("b", b"hello"), ("b.sz", b"old")]);
    // The last output's name is taken once more has been read than a pipe holds.
    let script = "snapz --rm a; snapz -f --rm b
                  { head -c 3000000 /dev/zero; echo newcomer > c.sz; } | snapz -o c.sz";
    let message = run_refusing(&folder, libc::SYS_renameat2, libc::EINVAL, script);
    assert_eq!(message, "snapz: cannot write c.sz: it already exists; -f overwrites it\n");
    assert_eq!(folder.names(), "a.sz b.sz c.sz");
    assert_eq!(
        ["a.sz", "b.sz", "c.sz"].map(|name| folder.read(name)),
        [HELLO, HELLO, b"newcomer\n"]
    );
}

#[test]
fn files_are_placed_where_they_cannot_be_linked() {
    let folder =
        Folder::with(&[("a", b"hello"), ("b", b"hello"), ("b.sz", b"old"), ("c.sz", b"?")]);
    let script = "snapz a; snapz -f b; snapz -d c.sz";
    let message = run_refusing(&folder, libc::SYS_linkat, libc::EPERM, script);
    assert!(message.starts_with("snapz: c.sz: ") && message.lines().count() == 1, "{message}");
    assert_eq!(folder.names(), "a a.sz b b.sz c.sz");
    assert_eq!([folder.read("a.sz"), folder.read("b.sz")], [HELLO; 2]);
}

#[test]
fn a_descriptor_that_cannot_be_duplicated_loses_nothing() {
    let folder = Folder::with(&[("a.sz", HELLO), ("log", b"old ")]);
    let script = "snapz -d /dev/fd/4 -o /dev/fd/3 3>> log 4< a.sz
                  snapz -d a.sz -o /dev/fd/3 3>&1 | cat >> log
                  snapz -d a.sz -o /dev/fd/3 3<> log";
    let message = run_refusing(&folder, libc::SYS_pidfd_getfd, libc::EPERM, script);
    assert!(message.contains("open it for appending") && message.lines().count() == 1, "{message}");
    assert_eq!(text(&folder.read("log")), "old hellohello");
}
