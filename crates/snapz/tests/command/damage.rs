//! Zeros and other damage, and what the user is told.

use crate::support::*;

const PAGE: usize = 4096;

#[cfg(unix)]
#[test]
fn zeros_are_damage_and_the_input_is_not_removed() {
    let folder =
        Folder::with(&[("z.sz", &[0; 65_536]), ("short.sz", &[0; 512]), ("a", &log(9999))]);
    for script in [
        "snapz -t z.sz",
        "snapz -d --rm z.sz",
        "snapz -l z.sz",
        "snapz -dcf z.sz",
        "snapz -d < z.sz",
        "snapz -t --format hadoop z.sz",
        "snapz -d --rm short.sz",
        "snapz -t < /dev/zero",
    ] {
        folder.fails(script, 1, "crash");
    }
    assert_eq!(folder.names(), "a short.sz z.sz");
    Folder::with(&[("b.tsz", &[0; 2048])]).fails("snapz -d --rm b.tsz", 1, "crash");
    for format in ["2013", "2011", "xerial", "hadoop", "raw"] {
        folder.fails(
            &format!("snapz --format {format} < a | cat - z.sz > b; snapz -t b"),
            1,
            "crash",
        );
    }
}

#[test]
fn empty_hadoop_parts_are_read_wherever_they_are() {
    let python = b"\0\0\0\0\0\0\0\x01\0";
    let folder =
        Folder::with(&[("a", b"hi"), ("one", &[0; 4]), ("many", &[0; 800]), ("py", python)]);
    folder.ok("snapz --format hadoop a");
    for empty in ["one", "many", "py"] {
        let script = format!("cat {empty} a.snappy {empty} a.snappy {empty} | snapz -d");
        assert_eq!(folder.ok(&script), b"hihi");
        assert_eq!(folder.ok(&format!("snapz -qdc {empty}")), b"");
    }
    folder.ok("snapz -t one py");
    folder.fails("snapz -t many", 0, "only zeros");
}

#[test]
fn a_bad_page_anywhere_is_an_error_that_suggests_salvage_which_saves_the_rest() {
    let parts: Vec<_> = log(40_000).chunks(2500).map(<[u8]>::to_vec).collect();
    let chunks: Vec<_> = parts.iter().map(|part| snap_compressed(part)[10..].to_vec()).collect();
    let stream = [&HELLO[..10], &chunks.concat()].concat();
    let random = |seed: u64| {
        let next = |state: &u64| Some(state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1));
        let states = std::iter::successors(Some(seed), next).skip(2).take(PAGE);
        states.map(|state| (state >> 56) as u8).collect::<Vec<_>>()
    };
    let hadoop_like = [b"\0\0\x20\0\0\0\x10\0\x80\x40", &random(0)[10..]].concat();
    let folder = Folder::with(&[]);
    for start in (0..stream.len()).step_by(PAGE) {
        let pages = (1..if start == 0 { 40 } else { 3 }).map(random);
        for page in pages.chain([vec![0; PAGE], vec![0xff; PAGE], hadoop_like.clone()]) {
            let (mut damaged, end) = (stream.clone(), stream.len().min(start + PAGE));
            damaged[start..end].copy_from_slice(&page[..end - start]);
            folder.write("a.sz", &damaged);
            let (mut at, mut expected) = (10, Vec::<u8>::new());
            for (chunk, part) in chunks.iter().zip(&parts) {
                if damaged[at..].starts_with(chunk) {
                    expected.extend(part);
                }
                at += chunk.len();
            }
            folder.fails("snapz -t a.sz", 1, "--salvage");
            assert!(folder.fails("snapz -c --salvage a.sz", 3, "skipped").stdout == expected);
        }
    }
}

#[test]
fn messages_name_flags_and_never_the_librarys_api() {
    let folder = Folder::with(&[("text", b"the quick brown fox\n"), ("framed", HELLO)]);
    folder.write("orchids", b"ORCHIDS, by name\n");
    folder.write("latin", &[&[b'a'; 300][..], b"d\xe9j\xe0 vu"].concat());
    folder.write("tar", b"a-long-file-name\0\0\0\0");
    folder.fails("snapz -t tar", 1, "its start is not recognised");
    for format in ["xerial", "hadoop", "raw"] {
        folder.ok(&format!("snapz --format {format} text -o {format}"));
    }
    for (arguments, expected) in [
        ("text", "plain text, not Snappy"),
        ("--format hadoop text", "plain text, not Snappy"),
        ("--format raw text", "plain text, not Snappy"),
        ("orchids", "plain text, not Snappy"),
        ("--format 2013 latin", "plain text, not Snappy"),
        ("--format 2013 hadoop", "without --format"),
        ("--format 2013 xerial", "without --format"),
        ("--format xerial raw", "without --format"),
        ("--format raw framed", "without --format"),
        ("--format 2011 framed", "leave out --format"),
        ("--index hadoop", "leave out --index"),
        ("--index framed", "leave out --index"),
        ("--salvage hadoop", "hadoop has no checksums"),
        ("--salvage raw", "nothing could be saved"),
    ] {
        let message = text(&folder.fails(&format!("snapz -t {arguments}"), 1, expected).stderr);
        assert!(!message.contains('`') && !message.contains("--salvage"), "{message}");
    }
}

#[test]
fn an_empty_file_passes_the_test_and_is_called_empty() {
    let folder = Folder::with(&[("a.sz", b"")]);
    folder.fails("snapz -t a.sz", 0, "a.sz: OK, but the file is empty");
    folder.ok("snapz -qt a.sz");
}

/// If the exit races with the removal, the file stays in about one run of twelve under wine.
#[test]
fn a_failure_just_before_the_exit_leaves_no_temporary_file() {
    let folder = Folder::with(&[("a.sz", &log(1000))]);
    for _ in 0..30 {
        folder.fails("snapz --salvage a.sz", 1, "nothing could be saved");
        assert_eq!(folder.names(), "a.sz");
    }
}
