//! What users of gzip and zstd expect.

use crate::support::*;

#[cfg(unix)]
#[test]
fn recursion_takes_the_files_that_suit_the_job() {
    let folder = Folder::with(&[]);
    let tree = || text(&folder.ok("find d -type f | LC_ALL=C sort | xargs"));
    folder.ok("mkdir -p d/e/none; echo 1 > d/a; echo 2 > d/e/b; echo 3 | snapz > d/c.SZ");
    folder.fails("snapz d", 1, "-r works on the files in it");
    folder.ok("snapz -r d; snapz -rf --rm d; echo 4 > d/plain; snapz -rt d");
    assert_eq!(tree(), "d/a.sz d/c.SZ d/e/b.sz d/plain\n");
    assert_eq!(folder.ok("snapz -rdc d"), b"1\n3\n2\n");
    assert_eq!(folder.ok("snapz -rdcf d"), b"1\n3\n2\n4\n");
    assert_eq!(text(&folder.ok("snapz -rl d")).lines().count(), 5);
    folder.ok("snapz --recursive -d --rm d");
    assert_eq!(tree(), "d/a d/c d/e/b d/plain\n");
    folder.fails("snapz -r d -o x", 2, "cannot be used with");
    folder.fails("snapz -rc --format raw d", 2, "cannot be joined");
}

#[cfg(unix)]
#[test]
fn recursion_follows_no_link_and_opens_no_pipe() {
    let folder = Folder::with(&[("outside", b"hello")]);
    folder.ok("mkdir d; ln -s .. d/up; ln -s ../outside d/link; mkfifo d/pipe; echo 1 > d/z");
    let output = folder.fails("snapz -r d", 0, "d/pipe: skipped");
    assert_eq!(text(&output.stderr).lines().count(), 3);
    assert_eq!(folder.ok("ls d | xargs"), b"link pipe up z z.sz\n");
    assert_eq!(folder.names(), "d outside");
}

#[cfg(unix)]
#[test]
fn what_has_a_derived_name_is_replaced_and_never_followed() {
    for arguments in ["-d d/a.sz", "-d --rm d/a.sz", "-rd d"] {
        for make in
            ["ln -s ../outside", "ln -s ../nowhere", "ln -s /dev/stdout", "ln -s ..", "mkfifo"]
        {
            let folder = Folder::with(&[("outside", b"precious")]);
            folder.ok(&format!("mkdir d; {make} d/a; echo 1 | snapz > d/a.sz"));
            folder.fails(&format!("snapz {arguments}"), 1, "d/a already exists");
            assert_eq!(folder.ok(&format!("snapz -f {arguments}")), b"");
            assert!(folder.path("d/a").symlink_metadata().unwrap().is_file());
            assert_eq!([folder.read("d/a"), folder.read("outside")], [&b"1\n"[..], b"precious"]);
            assert_eq!(folder.names(), "d outside");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_link_stays_after_a_failure_and_is_followed_if_it_is_named() {
    let folder = Folder::with(&[("other", b"precious"), ("a.sz", &HELLO[..20]), ("b.sz", HELLO)]);
    folder.fails("ln -s other a; snapz -df a.sz", 1, "cut short");
    folder.ok("snapz -df b.sz -o a");
    assert!(folder.path("a").is_symlink() && folder.read("other") == b"hello");
}

#[cfg(unix)]
#[test]
fn a_failure_in_a_tree_names_the_file_by_its_path() {
    let folder = Folder::with(&[]);
    folder.ok("mkdir -p d/e/a.sz; echo 1 > d/e/a");
    folder.fails("snapz -rf d", 1, "snapz: cannot write d/e/a.sz: is a directory");
}

#[cfg(unix)]
#[test]
fn a_name_cannot_command_the_terminal() {
    let name = "a\x1b[2J\n\u{9b}\u{202e}é";
    let folder = Folder::with(&[(name, b"hello"), ("--\x1b[2J\rb", b"")]);
    for (script, expected) in [
        ("snapz -v a*", "a?[2J???é -> a?[2J???é.sz"),
        ("snapz a*é", "a?[2J???é.sz already exists"),
        ("snapz -l a*.sz", "a?[2J???é.sz\n"),
        ("snapz -t \"$(echo a*é)/x\"", "cannot read a?[2J???é/x"),
        ("snapz -*", "'--?[2J?b'"),
    ] {
        let output = folder.run(script);
        let said = text(&[output.stdout, output.stderr].concat());
        assert!(said.contains(expected) && !said.contains(['\x1b', '\r']), "{said:?}");
    }
}

#[test]
fn two_inputs_never_share_an_output() {
    let folder = Folder::with(&[("a.sz", HELLO), ("a.snappy", &snap_compressed(b"other"))]);
    folder.ok("snapz -df a.sz a.sz");
    folder.fails("snapz -df --rm a.sz a.snappy", 1, "made from another input");
    assert_eq!((folder.names(), folder.read("a")), ("a a.snappy".into(), b"hello".into()));
}

#[cfg(unix)]
#[test]
fn what_starts_like_a_huge_block_is_copied_before_it_ends() {
    let csv = [&b"\xef\xbb\xbfid,name\n"[..], &log(5000)].concat();
    let pcap =
        [&b"\xd4\xc3\xb2\xa1\x02\0\x04\0\0\0\0\0\0\0\0\0\0\0\x04\0\x01\0\0\0"[..], &[0x55; 60]]
            .concat();
    let like_hadoop = [&b"\x01\0\0\0\0\xff\0\0\x80\x80\x80\x08"[..], &[0x55; 60]].concat();
    for start in [csv, pcap, like_hadoop] {
        let folder = Folder::with(&[("a", &start)]);
        // The input stays open until the output has begun, or for a minute.
        let wait = "for i in $(seq 600); do test -s out && exit; sleep 0.1; done; touch late";
        folder.ok(&format!("(cat a; {wait}) | snapz -dcf > out"));
        assert!(folder.read("out") == start && folder.names() == "a out");
    }
}

#[test]
fn what_only_starts_like_hadoops_format_is_copied_unless_it_is_named_so() {
    let aiff = [&b"FORM\0\0\0\x50AIFF"[..], &[b'x'; 76]].concat();
    let after_zeros = [&[0; 8], &aiff[..]].concat();
    for plain in [aiff, after_zeros] {
        let folder = Folder::with(&[("a", &plain), ("a.snappy", &plain)]);
        assert_eq!([folder.ok("snapz -dcf a"), folder.ok("snapz -dcf < a")], [&plain[..]; 2]);
        folder.fails("snapz -dcf a.snappy", 1, "snapz: a.snappy: ");
    }
    let folder = Folder::with(&[("a", &log(300_000)), ("empty", b"\0\0\0\0\0\0\0\x01\0")]);
    folder.ok("snapz --format hadoop a");
    folder.write("zeros", &[0; 12]);
    folder.write("cut", &folder.read("a.snappy")[..1000]);
    for start in ["", "empty", "zeros", "zeros empty zeros"] {
        assert!(folder.ok(&format!("cat {start} a.snappy | snapz -dcf")) == folder.read("a"));
    }
    folder.fails("snapz -dcf cut", 1, "cut short");
}

#[test]
fn forced_to_standard_output_it_copies_what_is_not_snappy() {
    let binary = [&[0; 5000][..], &log(99)].concat();
    for plain in [&log(2_000_000)[..], b"a", b"", &binary, b"\x1f\x8b\x08\0"] {
        let folder = Folder::with(&[("a", plain), ("b.sz", HELLO)]);
        assert!(folder.ok("snapz -dcf b.sz a b.sz") == [b"hello", plain, b"hello"].concat());
        assert!(folder.ok("cat a | snapz -df") == plain);
    }
    let folder = Folder::with(&[("a.sz", b"plain text\n"), ("cut", &HELLO[..20])]);
    folder.write("also-a-block", b"\n$ ls -la /\n");
    assert_eq!(folder.ok("snapz -dcf also-a-block"), folder.read("also-a-block"));
    assert_eq!(folder.ok("snapz -dcf a.sz"), b"plain text\n");
    assert_eq!(folder.ok("snapz --format raw < a.sz | snapz -dcf"), b"plain text\n");
    for arguments in ["-dc a.sz", "-df a.sz", "-tf a.sz", "-dcf --format 2013 a.sz", "-dcf cut"] {
        folder.fails(&format!("snapz {arguments}"), 1, "snapz: ");
    }
}

#[test]
fn a_suffix_may_be_in_any_case_and_tsz_gives_tar() {
    let folder = Folder::with(&["a.tsz", "B.TSZ", "c.SZ", "d.Snappy"].map(|name| (name, HELLO)));
    folder.fails("snapz c.SZ", 1, "its name says that it is compressed");
    folder.ok("snapz -d --rm a.tsz B.TSZ c.SZ d.Snappy");
    assert_eq!(folder.names(), "B.tar a.tar c d");
}

#[test]
fn levels_above_nine_are_dense_and_other_numbers_are_left_alone() {
    let folder = Folder::with(&[("a", &log(300_000)), ("-12", b"hello")]);
    let (fast, dense) = (folder.ok("snapz -c a"), folder.ok("snapz -9c a"));
    assert!(fast != dense);
    for arguments in ["-c -10", "-c -11", "-c -15", "-c -22", "-12c", "-c100", "-c12T12"] {
        assert!(folder.ok(&format!("snapz {arguments} a")) == dense, "{arguments}");
    }
    assert!(folder.ok("snapz -cT12 a") == fast && folder.ok("snapz -c -19 -1 a") == fast);
    assert_eq!(folder.ok("snapz -o12 -- -12; cat 12"), HELLO);
}

#[test]
fn it_prints_its_completions_and_its_man_page() {
    let folder = Folder::with(&[]);
    for shell in ["bash", "zsh", "fish"] {
        assert!(text(&folder.ok(&format!("snapz --completions {shell}"))).contains("salvage"));
    }
    let page = text(&folder.ok("snapz --man"));
    assert!(page.contains(".TH snapz 1") && page.contains(r"\-\-recursive"), "{page}");
}
