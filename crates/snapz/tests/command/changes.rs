//! Files and directories that are changed while snapz runs.

use std::fs::File;
use std::io::{Read, Write};
use std::time::Duration;

use rustix::fs::{OFlags, fcntl_setfl};

use crate::support::*;

/// snapz warns of this input after it has opened the input and the output.
const ZEROS: &[u8] = &[0; 800];

/// Runs snapz with a full standard error, which holds it up at its first message. `change` runs once
/// snapz has begun the output for `input`. Gives the messages.
fn run_changing(folder: &Folder, arguments: &str, input: &str, change: impl FnOnce()) -> String {
    let (reader, writer) = rustix::pipe::pipe_with(rustix::pipe::PipeFlags::CLOEXEC).unwrap();
    let mut writer = File::from(writer);
    fcntl_setfl(&writer, OFlags::NONBLOCK).unwrap();
    while writer.write(&[b' '; 4096]).is_ok() {}
    fcntl_setfl(&writer, OFlags::empty()).unwrap();
    let mut child =
        folder.shell(&format!("exec snapz {arguments}")).stderr(writer).spawn().unwrap();

    let directory = folder.path(input).parent().unwrap().canonicalize().unwrap();
    let is_output = |path: &std::path::Path| {
        let name = path.strip_prefix(&directory).unwrap_or("".as_ref()).to_string_lossy();
        name.starts_with('#') || name.starts_with(".snappy-")
    };
    wait_until(|| {
        let open = std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap();
        open.flat_map(|entry| entry?.path().read_link()).any(|path| is_output(&path))
    });
    change();
    let mut messages = String::new();
    File::from(reader).read_to_string(&mut messages).unwrap();
    wait_for(&mut child);
    messages.trim_start().into()
}

#[test]
fn a_directory_that_becomes_a_link_leads_nowhere() {
    for (swapped, next) in [("d/e", "d/e"), ("d", "d/e"), ("d/f", "d/f"), ("g", "g")] {
        let folder = Folder::with(&[("zeros", ZEROS), ("hello", HELLO)]);
        folder.ok(&format!(
            "mkdir -p d/e {next}; cp zeros d/e/a.snappy; cp hello {next}/b.sz
             cp -a {swapped} outside; echo precious > outside/a"
        ));
        let outside = || folder.ok("find outside -type f | sort | xargs cksum");
        let before = outside();
        let swap = || _ = folder.ok(&format!("mv {swapped} moved; ln -s $PWD/outside {swapped}"));
        let arguments = if swapped == "g" { "-rdf --rm d g" } else { "-rdf --rm d" };
        let messages = run_changing(&folder, arguments, "d/e/a.snappy", swap);
        let expected =
            format!("snapz: {next}/b.sz: it, or a directory above it, has been replaced");
        assert!(messages.contains(&expected), "{messages}");
        assert_eq!(text(&outside()), text(&before), "{swapped}");
    }
}

#[test]
fn a_file_that_becomes_a_link_is_neither_read_nor_written_through() {
    let folder = Folder::with(&[("zeros", ZEROS), ("outside.sz", HELLO)]);
    folder.ok("mkdir d; cp zeros d/a.snappy; cp outside.sz d/b.sz");
    let swap = || _ = folder.ok("ln -sf ../outside.sz d/b.sz; ln -s ../outside.sz d/a");
    let messages = run_changing(&folder, "-rdf d", "d/a.snappy", swap);
    assert!(messages.contains("snapz: d/b.sz: it, or a directory above it"), "{messages}");
    assert!(!folder.path("d/b").exists() && !folder.path("d/a").is_symlink());
    assert_eq!(folder.read("outside.sz"), HELLO);
}

#[test]
fn an_input_that_is_changed_and_given_its_old_time_is_not_removed() {
    let folder = Folder::with(&[("a.snappy", ZEROS)]);
    let messages = run_changing(&folder, "-d --rm a.snappy", "a.snappy", || {
        // Longer than a tick of the file system's clock.
        std::thread::sleep(Duration::from_millis(30));
        let mut file = File::options().write(true).open(folder.path("a.snappy")).unwrap();
        let modified = file.metadata().unwrap().modified().unwrap();
        file.write_all(b"new").and_then(|()| file.set_modified(modified)).unwrap();
    });
    assert!(messages.ends_with("not removed: it changed while it was being read\n"), "{messages}");
    assert!(folder.read("a.snappy").starts_with(b"new"));
}
