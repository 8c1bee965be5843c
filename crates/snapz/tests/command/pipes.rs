//! The standard streams.

use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use rustix::process::Signal;

use crate::support::*;

#[test]
fn no_file_or_a_dash_means_the_standard_streams() {
    let plain = log(3_000_000);
    let folder = Folder::with(&[("a", &plain), ("b", b"hello")]);
    for script in
        ["cat a | snapz | snapz -d", "snapz - < a | snapz -d -", "snapz a -o - | snapz -dc"]
    {
        assert!(folder.ok(script) == plain, "{script}");
    }
    assert_eq!(folder.ok("printf ', ' | snapz -c b - b | snapz -d"), b"hello, hello");
    assert_eq!(folder.ok("snapz < /dev/null | snapz -d"), b"");
    assert_eq!(folder.names(), "a b");
}

/// On macOS, a FIFO would wait for ever. Here the input grows, so that a second read shows.
#[test]
fn standard_input_that_is_named_twice_is_not_read_after_its_end() {
    let folder = Folder::with(&[]);
    for again in ["-", "/dev/stdin"] {
        folder.write("a", b"first, ");
        let script = format!(
            "rm -f gate; mkfifo gate; {{ exec > gate; printf late >> a; printf second; }} &
             snapz -dcf - gate {again} < a"
        );
        assert_eq!(text(&folder.ok(&script)), "first, second");
    }
}

#[test]
fn a_redirection_is_appended_to_and_shared() {
    let folder = Folder::with(&[("a.sz", HELLO), ("log", b"old ")]);
    folder.ok("snapz -dc a.sz >> log; { snapz -dc a.sz a.sz; printf !; } > both");
    assert_eq!(
        [text(&folder.read("log")), text(&folder.read("both"))],
        ["old hello", "hellohello!"]
    );
}

#[test]
fn pauses_in_a_pipe_do_not_change_the_bytes() {
    let paused = "{ printf he; sleep 0.2; printf llo; } | snapz";
    assert_eq!(Folder::with(&[]).ok(paused), HELLO);
}

#[test]
fn a_chunk_is_decompressed_while_its_pipe_is_still_open() {
    let folder = Folder::with(&[]);
    let mut child = folder.shell("exec snapz -d > out").stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(HELLO).unwrap();
    wait_until(|| std::fs::read(folder.path("out")).is_ok_and(|out| out == b"hello"));
    assert!(child.wait().unwrap().success());
}

#[test]
fn what_comes_before_a_fault_is_written() {
    let folder = Folder::with(&[("a.sz", &[HELLO, &HELLO[10..15]].concat())]);
    assert_eq!(folder.fails("snapz -dc a.sz", 1, "cut short").stdout, b"hello");
    folder.fails("snapz -dc a.sz > out", 1, "cut short");
    assert_eq!(folder.read("out"), b"hello");
}

#[test]
fn tar_can_use_it() {
    let plain = log(500_000);
    let folder = Folder::with(&[("a", &plain)]);
    folder.ok("tar --use-compress-program snapz -cf a.tar.sz a; rm a; snapz -t a.tar.sz
               tar --use-compress-program 'snapz -d' -xf a.tar.sz");
    assert!(folder.read("a") == plain);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with(&[("a", &log(8_000_000))]);
    folder.ok("snapz a");
    for script in
        ["exec snapz -dc a.sz a.sz", "exec snapz < /dev/zero", "exec snapz --range 1.. a.sz"]
    {
        let mut child = folder.shell(script).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.signal(), &*text(&output.stderr)),
            (Some(Signal::PIPE.as_raw()), "")
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_output_is_an_error_and_a_full_standard_error_is_none() {
    let folder = Folder::with(&[("a.sz", HELLO)]);
    folder.fails("snapz -dc a.sz > /dev/full", 1, "No space left");
    folder.fails("snapz -l a.sz > /dev/full", 1, "No space left");
    assert_eq!(folder.ok("snapz -dcv a.sz 2> /dev/full"), b"hello");
}

/// Each user has a quota for pipes, past which all their new pipes are tiny.
#[cfg(target_os = "linux")]
#[test]
fn an_idle_filters_pipes_keep_their_size() {
    use rustix::pipe::{fcntl_getpipe_size, pipe};

    let usual = fcntl_getpipe_size(pipe().unwrap().0).unwrap();
    let folder = Folder::with(&[]);
    let mut child = folder.shell("exec snapz -d").stdin(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    input.write_all(HELLO).and_then(|()| output.read_exact(&mut [0; 5])).unwrap();
    assert_eq!([fcntl_getpipe_size(&input), fcntl_getpipe_size(&output)], [Ok(usual); 2]);
    drop(input);
    assert!(wait_for(&mut child).success());
}

#[test]
fn a_summary_stays_out_of_the_data() {
    let output = Folder::with(&[("a", b"hello")]).run("snapz -cv a");
    assert_eq!((&*output.stdout, &*text(&output.stderr)), (HELLO, "a -> (stdout): 5 B -> 23 B\n"));
}
