//! With a terminal on one stream or another.

use std::fs::File;
use std::io::{Read, Write};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::*;

/// Runs a script in which `$TTY` is a new terminal. Gives its exit code, and all that it showed.
fn on_terminal(folder: &Folder, typed: impl AsRef<[u8]>, script: &str) -> (i32, String) {
    const END: &str = "end of test";
    let controller = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&controller).and_then(|()| unlockpt(&controller)).unwrap();
    let name = ptsname(&controller, Vec::new()).unwrap().into_string().unwrap();
    // Held open, so that the terminal does not hang up between two commands.
    let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
    let mut terminal =
        File::from(rustix::fs::open(&name, flags, rustix::fs::Mode::empty()).unwrap());
    let mut controller = File::from(controller);
    controller.write_all(typed.as_ref()).unwrap();
    let screen = std::thread::spawn(move || {
        let (mut shown, mut byte) = (Vec::new(), [0]);
        while !shown.ends_with(END.as_bytes()) {
            controller.read_exact(&mut byte).unwrap();
            shown.extend(byte);
        }
        text(&shown).replace(END, "")
    });
    let output = folder.shell(script).env("TTY", name).env("TERM", "xterm").output().unwrap();
    assert_eq!(text(&output.stderr), "");
    terminal.write_all(END.as_bytes()).unwrap();
    (output.status.code().unwrap(), screen.join().unwrap())
}

#[test]
fn compressed_data_meets_a_terminal_only_by_force() {
    let folder = Folder::with(&[("a", b"hello"), ("b.sz", HELLO)]);
    for (script, code, expected) in [
        ("snapz -c a", 1, "not written to a terminal"),
        ("snapz", 1, "not written to a terminal"),
        ("snapz a -o $TTY", 1, "not written to a terminal"),
        ("snapz -d", 1, "not read from a terminal"),
        ("snapz -l", 1, "not read from a terminal"),
        ("snapz -cf a", 0, "sNaPpY"),
    ] {
        let (found, shown) = on_terminal(&folder, "", &format!("{script} < $TTY > $TTY 2>&1"));
        assert!(found == code && shown.contains(expected), "{script}: {found}: {shown}");
        assert_eq!(shown.contains("sNaPpY"), code == 0);
    }
    assert_eq!(on_terminal(&folder, "", "snapz -dc b.sz > $TTY 2>&1"), (0, "hello".into()));
}

#[test]
fn typed_text_is_compressed() {
    let folder = Folder::with(&[]);
    assert_eq!(on_terminal(&folder, "hello\x04\x04", "snapz < $TTY > a.sz 2> $TTY").0, 0);
    assert_eq!(folder.read("a.sz"), HELLO);
}

/// A terminal reports each end once, as a FIFO does on macOS. A read after the end would take the
/// line that is left for `cat`.
#[test]
fn no_mode_reads_its_input_again_after_its_end() {
    let plain = log(200);
    let folder = Folder::with(&[("a", &plain)]);
    let [framed, hadoop, raw] =
        ["2013", "hadoop", "raw"].map(|format| folder.ok(&format!("snapz -c --format {format} a")));
    let reading = ["-dcf", "-tf", "-lf", "-df --range 1..", "-df --range 200.."];
    for (input, modes) in [
        (&plain[..], &["-c", "--format raw", "-dcf", "-dcf --range 1..", "-dcf --range 200.."][..]),
        (b"short", &["-c", "-dcf"]),
        (&framed, &reading),
        (&framed, &["-df --salvage"]),
        (&hadoop, &reading),
        (&raw, &reading),
    ] {
        // Control-V makes the next byte an ordinary one. The spare ends keep a failure from hanging.
        let escape = |&byte: &u8| [0x16, byte];
        let mut typed: Vec<_> = input.iter().flat_map(escape).collect();
        typed.extend(b"\x04\x04left\n\x04\x04\x04\x04");
        for mode in modes {
            let script = format!("{{ snapz {mode} > out; cat > rest; }} < $TTY");
            assert_eq!(on_terminal(&folder, &typed, &script).0, 0, "{mode}");
            assert_eq!(text(&folder.read("rest")), "left\n", "{mode}");
            assert!(!text(&folder.read("out")).contains("left"), "{mode}");
        }
    }
}

#[test]
fn a_terminal_that_is_named_twice_gives_two_inputs() {
    let folder = Folder::with(&[]);
    assert_eq!(on_terminal(&folder, "a\n\x04b\n\x04", "snapz -dcf - - < $TTY > out").0, 0);
    assert_eq!(folder.read("out"), b"a\nb\n");
}

#[test]
fn progress_and_a_summary_go_to_standard_error_unless_it_is_quiet() {
    let plain = log(2 << 20);
    let folder = Folder::with(&[("a", &plain)]);
    for script in ["snapz a 2> $TTY", "snapz -c a > a.sz 2> $TTY"] {
        let (code, shown) = on_terminal(&folder, "", script);
        assert!(
            code == 0 && shown.contains("/2.00 MiB") && shown.contains(": 2.00 MiB -> "),
            "{shown}"
        );
        assert!(snap_decompressed(&folder.read("a.sz")) == plain);
    }
    for script in ["snapz -qf a 2> $TTY", "snapz -dc a.sz 2> $TTY | cat > b"] {
        assert_eq!(on_terminal(&folder, "", script), (0, String::new()));
    }
    let (code, shown) = on_terminal(&folder, "", "snapz -q missing 2> $TTY");
    assert!(code == 1 && shown.starts_with("snapz: cannot read missing"), "{shown}");
}
