//! The index, ranges and salvage.

use crate::support::*;

#[test]
fn an_index_shows_a_cut_between_chunks() {
    let folder = Folder::with(&[("a", b"hello")]);
    folder.ok("snapz --index a; snapz -t --index a.sz; snapz --format raw a");
    assert!(folder.read("a.sz").starts_with(HELLO));
    folder.write("cut.sz", HELLO);
    folder.fails("snapz -d --index cut.sz", 1, "without its index");
    folder.fails("snapz -t --index a.snappy", 1, "no index");
    assert_eq!(folder.names(), "a a.snappy a.sz cut.sz");
}

#[test]
fn a_range_comes_from_any_format_and_from_a_pipe() {
    let plain = log(2_500_000);
    let folder = Folder::with(&[("a", &plain)]);
    for arguments in
        ["--index", "--format 2011", "--format xerial", "--format hadoop", "--format raw"]
    {
        folder.ok(&format!("snapz {arguments} -f a -o b.sz"));
        for script in ["snapz b.sz --range", "cat b.sz 2>/dev/null | snapz -d --range"] {
            for (range, expected) in [
                ("..10", &plain[..10]),
                ("65000..2M", &plain[65_000..2 << 20]),
                ("2400K..", &plain[2400 << 10..]),
                ("2499999..1G", &plain[2_499_999..]),
                ("7..7", b""),
                ("2500000..", b""),
            ] {
                assert!(folder.ok(&format!("{script} {range}")) == expected, "{arguments} {range}");
            }
            folder.fails(&format!("{script} 2500001.."), 1, "there are only 2500000 bytes");
        }
    }
    folder.ok("snapz --range 5..9 b.sz -o part");
    assert_eq!((&*folder.names(), &*folder.read("part")), ("a b.sz part", &plain[5..9]));
}

#[test]
fn a_range_is_sought_so_damage_before_it_is_not_met() {
    let plain = log(2_500_000);
    let folder = Folder::with(&[("a", &plain)]);
    let mut stream = folder.ok("snapz -c --index a");
    stream[1000] ^= 1;
    folder.write("a.sz", &stream);
    assert!(folder.ok("snapz --range 2M.. a.sz") == plain[2 << 20..]);
    folder.fails("snapz --range ..5 a.sz", 1, "(at byte 10)");
}

/// Linux adds what a child has read to its parent's count.
#[cfg(target_os = "linux")]
#[test]
fn a_listing_or_a_short_range_reads_only_the_headers() {
    const PARTS: usize = 32;
    let folder = Folder::with(&[("a", &log(2 << 20))]);
    let bytes_read = |command: &str| -> usize {
        let counts = text(&folder.ok(&format!("{command} > out; cat /proc/$$/io")));
        counts.lines().find_map(|line| line.strip_prefix("rchar: ")).unwrap().parse().unwrap()
    };
    let at_start = bytes_read("snapz -V");
    for options in ["", "--index", "--format 2011", "--format xerial", "--format hadoop"] {
        let file = folder.ok(&format!("snapz -c {options} a")).repeat(PARTS);
        folder.write("b.sz", &file);
        for (command, expected) in [
            ("snapz -l b.sz", format!(" {} ", PARTS << 21)),
            ("snapz --range 62M..65011722 b.sz", "request 0 ".into()),
        ] {
            let read = bytes_read(command) - at_start;
            assert!(text(&folder.read("out")).contains(&expected), "{options}: {command}");
            assert!(read < file.len() / 10, "{options}: {command}: {read} of {}", file.len());
        }
    }
}

#[test]
fn salvage_keeps_every_sound_chunk_and_reports_each_gap() {
    const CHUNK: usize = 1 << 16;
    let plain = log(5 * CHUNK);
    let mut stream = snap_compressed(&plain);
    stream[snap_compressed(&plain[..CHUNK]).len() + 100] ^= 1;
    stream.pop();
    let folder = Folder::with(&[("a.sz", &stream), ("sound.sz", HELLO)]);
    let expected = [&plain[..CHUNK], &plain[2 * CHUNK..4 * CHUNK]].concat();

    let output = folder.fails("snapz -q --salvage a.sz", 3, "a gap after 65536 bytes of output");
    assert_eq!(text(&output.stderr).lines().count(), 2);
    assert!(folder.read("a") == expected);
    assert!(folder.fails("cat a.sz | snapz -d --salvage", 3, "skipped").stdout == expected);
    folder.fails("snapz -t --salvage a.sz", 3, "skipped");
    assert_eq!(folder.ok("snapz -c --salvage sound.sz"), b"hello");
}

#[test]
fn salvage_passes_a_lost_start_and_fails_if_it_saves_nothing() {
    let folder = Folder::with(&[("a.sz", &[b"junk", HELLO].concat()), ("b.sz", &log(1000))]);
    assert_eq!(folder.fails("snapz -c --salvage a.sz", 3, "skipped 4 bytes at 0").stdout, b"hello");
    folder.fails("snapz --salvage b.sz", 1, "nothing could be saved");
    folder.fails("snapz --format xerial < b.sz | snapz --salvage", 1, "xerial has no checksums");
    assert_eq!(folder.names(), "a.sz b.sz");
}
