//! Named files: what is written, kept, refused and removed.

use std::fs::File;
use std::time::{Duration, SystemTime};

use crate::support::*;

#[cfg(unix)]
#[test]
fn files_go_there_and_back_and_are_kept() {
    let plain = log(1_500_000);
    let folder = Folder::with(&[("a.log", &plain), ("empty", b""), ("-odd name", b"hello")]);
    assert_eq!(folder.ok("snapz a.log empty -- '-odd name'"), b"");
    assert_eq!(folder.names(), "-odd name -odd name.sz a.log a.log.sz empty empty.sz");
    assert!(snap_decompressed(&folder.read("a.log.sz")) == plain);
    assert_eq!(folder.read("-odd name.sz"), HELLO);

    folder.ok("rm a.log empty; snapz -dk a.log.sz empty.sz; snapz -d a.log.sz -o other");
    assert_eq!(folder.names(), "-odd name -odd name.sz a.log a.log.sz empty empty.sz other");
    assert!(folder.read("a.log") == plain && folder.read("other") == plain);
    assert_eq!(folder.read("empty"), b"");
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_need_not_be_utf_8() {
    let script = r"name=$(printf 'caf\351'); printf hello > $name; snapz --rm $name
                   snapz -d $name.sz; cat $name";
    assert_eq!(Folder::with(&[]).ok(script), b"hello");
}

#[cfg(unix)]
#[test]
fn nothing_is_overwritten_without_force() {
    let folder = Folder::with(&[("a", b"hello"), ("a.sz", b"precious"), ("b.sz", HELLO)]);
    folder.ok("cp a.sz b; cp a c; ln -s nowhere c.sz; cp a d; mkfifo d.sz");
    for script in
        ["snapz a", "snapz -d b.sz", "snapz -o b a", "snapz -o b < a", "snapz c", "snapz d"]
    {
        folder.fails(script, 1, "already exists; -f overwrites it");
    }
    assert_eq!([folder.read("a.sz"), folder.read("b")], [b"precious"; 2]);
    assert_eq!(folder.names(), "a a.sz b b.sz c c.sz d d.sz");

    folder.ok("snapz -f a; snapz -df b.sz; snapz a -o /dev/null");
    assert_eq!([folder.read("a.sz"), folder.read("b")], [HELLO, b"hello"]);
}

#[cfg(unix)]
#[test]
fn an_input_is_never_its_own_output() {
    let folder = Folder::with(&[("a", b"hello")]);
    folder.ok("ln -s a link");
    for script in ["snapz -f --rm a -o ./a", "snapz -f a -o link", "snapz -f -o a < a"] {
        folder.fails(script, 1, "the same file");
    }
    folder.fails("snapz -c a >> a", 1, "it is the source");
    assert_eq!(folder.read("a"), b"hello");
}

#[cfg(unix)]
#[test]
fn a_name_that_gives_no_output_name_is_explained() {
    let folder = Folder::with(&[("a", HELLO), ("b.sz", HELLO), (".sz", HELLO)]);
    folder.fails("snapz -d a", 1, "snapz: a: its name does not end in .sz or .snappy");
    folder.fails("snapz -d .sz", 1, "does not end in");
    folder.fails("snapz b.sz", 1, "its name says that it is compressed");
    folder.fails("mkfifo pipe; snapz pipe", 1, "not a regular file");
    folder.ok("snapz -f b.sz");
    assert_eq!(folder.names(), ".sz a b.sz b.sz.sz pipe");
}

#[cfg(unix)]
#[test]
fn mode_owner_and_time_are_kept_both_ways() {
    use std::fs::Permissions;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    let folder = Folder::with(&[("a", b"hello")]);
    let file = File::open(folder.path("a")).unwrap();
    // Only root can, and for anyone else the owner to be kept is their own.
    let _ = chown(folder.path("a"), Some(54_321), Some(54_322));
    file.set_permissions(Permissions::from_mode(0o750)).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH + Duration::new(1 << 30, 5000)).unwrap();
    let attributes = |name| {
        let file = folder.path(name).metadata().unwrap();
        (file.mode(), file.uid(), file.gid(), file.modified().unwrap())
    };
    folder.ok("snapz a; snapz -d a.sz -o b; snapz --format raw a; snapz -d a.snappy -o c");
    for name in ["a.sz", "b", "a.snappy", "c"] {
        assert_eq!(attributes(name), attributes("a"), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn one_bad_file_does_not_stop_the_rest_and_leaves_nothing() {
    let stream = snap_compressed(&log(1_000_000));
    let folder = Folder::with(&[("cut.sz", &stream[..stream.len() - 9]), ("good.sz", HELLO)]);
    let script = "mkdir folder.sz; snapz -d --rm missing.sz cut.sz folder.sz good.sz";
    let message = text(&folder.fails(script, 1, "snapz: ").stderr);
    let lines: Vec<_> = message.lines().collect();
    assert_eq!(lines.len(), 3, "{message}");
    assert!(lines[0].starts_with("snapz: cannot read missing.sz: No such file"), "{message}");
    assert!(lines[1].starts_with("snapz: cut.sz: the Snappy stream is cut short"), "{message}");
    assert_eq!(folder.names(), "cut.sz folder.sz good");
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_input_and_the_old_output() {
    let folder = Folder::with(&[("a", &log(3_000_000)), ("a.sz", b"precious")]);
    folder.fails("ulimit -f 200; snapz -f --rm a", 1, "cannot write a.sz: File too large");
    assert_eq!((&*folder.names(), &*folder.read("a.sz")), ("a a.sz", &b"precious"[..]));
}

#[cfg(unix)]
#[test]
fn rm_removes_an_input_only_for_an_output_that_will_last() {
    let folder = Folder::with(&[("a", b"hello")]);
    folder.fails("snapz --rm a -o /dev/null", 1, "needs the output to be a regular file");
    folder.fails("ln -s a link; snapz --rm link", 1, "no links");
    folder.ok("snapz --rm --keep a; rm link a.sz; snapz --rm a");
    assert_eq!(folder.names(), "a.sz");
    folder.ok("snapz -d --rm a.sz");
    assert_eq!((&*folder.names(), &*folder.read("a")), ("a", &b"hello"[..]));
}

#[test]
fn read_only_files_are_read_replaced_and_removed_and_keep_their_time() {
    let folder = Folder::with(&[("a", b"hello"), ("a.sz", b"precious")]);
    let then = SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30);
    for name in ["a", "a.sz"] {
        let file = File::options().write(true).open(folder.path(name)).unwrap();
        let mut permissions = file.metadata().unwrap().permissions();
        permissions.set_readonly(true);
        file.set_modified(then).and_then(|()| file.set_permissions(permissions)).unwrap();
    }
    folder.fails("snapz a", 1, "already exists; -f overwrites it");
    folder.fails("snapz -f a -o ./a", 1, "the same file");
    folder.fails("snapz -df a.sz", 1, "snapz: a.sz: ");
    assert_eq!((&*folder.names(), &*folder.read("a.sz")), ("a a.sz", &b"precious"[..]));
    folder.ok("snapz -f --rm a; snapz -d --rm a.sz");
    assert_eq!((&*folder.names(), &*folder.read("a")), ("a", &b"hello"[..]));
    let file = folder.path("a").metadata().unwrap();
    assert!(file.permissions().readonly() && file.modified().unwrap() == then);
}

#[test]
fn the_null_device_is_an_input_and_an_output_but_no_reason_to_remove() {
    let folder = Folder::with(&[("a", b"hello")]);
    folder.ok(&format!("snapz a -o {NULL}; snapz {NULL} -o empty.sz; snapz -d empty.sz"));
    folder.fails(&format!("snapz --rm a -o {NULL}"), 1, "needs the output to be a regular file");
    folder.fails(&format!("snapz {NULL}"), 1, "not a regular file");
    assert_eq!((&*folder.names(), &*folder.read("empty")), ("a empty empty.sz", &b""[..]));
}

#[test]
fn testing_writes_nothing_and_names_each_bad_file() {
    let mut damaged = HELLO.to_vec();
    damaged[20] ^= 1;
    let folder = Folder::with(&[("bad", &damaged), ("good.sz", HELLO)]);
    assert_eq!(folder.ok("snapz -t good.sz; snapz -t < good.sz"), b"");
    let output = folder.fails("snapz -tv bad good.sz", 1, "snapz: bad: Snappy checksum mismatch");
    assert!(text(&output.stderr).ends_with("good.sz: OK, 5 B\n") && output.stdout.is_empty());
    assert_eq!(folder.names(), "bad good.sz");
}

#[test]
fn a_wrong_command_line_does_nothing() {
    let folder = Folder::with(&[("a", b"hello"), ("b", b"hello")]);
    for (arguments, expected) in [
        ("--quick a", "unexpected argument"),
        ("-o out a b", "-o takes one input"),
        ("-c -o out a", "cannot be used with"),
        ("-c --rm a", "cannot be used with"),
        ("-o - --rm a", "--rm cannot know"),
        ("-t --rm a", "cannot be used with"),
        ("--salvage --rm a", "cannot be used with"),
        ("--range 1..2 -o out --rm a", "cannot be used with"),
        ("--range 2..1 a", "ends before it starts"),
        ("--range 1-2 a", "expected START..END"),
        ("--range 1X.. a", "K, M, G, T"),
        ("--range 99999999T.. a", "below 2^64"),
        ("--format raw -c a b", "cannot be joined"),
        ("--format hadoop --index a", "has an index"),
        ("--format xerial --salvage a", "needs checksums"),
        ("--format zip a", "possible values"),
        ("-T many a", "invalid value"),
    ] {
        assert_eq!(folder.fails(&format!("snapz {arguments}"), 2, expected).stdout, b"");
    }
    assert_eq!(folder.names(), "a b");
}

#[test]
fn the_readme_names_every_option() {
    let help = text(&Folder::with(&[]).ok("snapz -h"));
    let words = help.split(|it: char| it != '-' && !it.is_alphabetic());
    let options: Vec<_> = words.filter(|word| word.starts_with("--")).collect();
    assert!(options.len() > 15, "{help}");
    for option in options {
        assert!(include_str!("../../README.md").contains(option), "{option}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_directory_may_be_too_deep_for_its_absolute_path() {
    let folder = Folder::with(&[("a.sz", HELLO), ("a.snappy", &snap_compressed(b"other"))]);
    let descend = "name=$(printf %0200d 0)
                   for _ in $(seq 30); do mkdir -p $name; mv a* $name; cd -P $name; done 2>/dev/null";
    let script = format!("{descend}; snapz -df --rm a.sz a.snappy || snapz -r .; snapz -rdc .");
    assert_eq!(folder.fails(&script, 0, "made from another input").stdout, b"otherhello");
}
