//! Writing each format, and recognising it.

use crate::support::*;

fn block(plain: &[u8]) -> Vec<u8> {
    snap::raw::Encoder::new().compress_vec(plain).unwrap()
}

fn with_length(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_be_bytes(), bytes].concat()
}

fn xerial(plain: &[u8], block_len: usize) -> Vec<u8> {
    let blocks = plain.chunks(block_len).flat_map(|plain| with_length(&block(plain)));
    b"\x82SNAPPY\0\0\0\0\x01\0\0\0\x01".iter().copied().chain(blocks).collect()
}

fn hadoop(plain: &[u8]) -> Vec<u8> {
    let blocks = plain.chunks(200_000).flat_map(|plain| with_length(&block(plain)));
    (plain.len() as u32).to_be_bytes().into_iter().chain(blocks).collect()
}

#[test]
fn other_writers_files_are_recognised_by_their_contents_on_a_pipe_too() {
    let (long, huge, hello) = (log(700_000), vec![b'z'; 17 << 20], &b"hello"[..]);
    let old = b"\xff\x06\x00sNaPpY\x01\x09\x00\xbb\x1f\x1c\x19hello";
    // As Hadoop's, it would be a record of 128 MiB whose first block has 5 bytes for 7.
    let two_faced = b"\x08\x1c\0\0\0\0\0\x05\x07\0";
    for (name, packed, plain) in [
        ("2013", snap_compressed(&long), &long[..]),
        ("2011", old.into(), hello),
        ("both framings", [old, HELLO].concat(), b"hellohello"),
        ("Firefox", b"\xff\x06\0\0sNaPpY\x01\x09\0\0\xf4\xb5\xe9\x2bhello".into(), hello),
        ("xerial", xerial(&long, 32 << 10), &long),
        ("xerial with a long block", xerial(&huge, usize::MAX), &huge),
        ("empty xerial", xerial(b"", 1), b""),
        ("Hadoop", hadoop(&long), &long),
        ("Hadoop with a long record", hadoop(&huge), &huge),
        ("short Hadoop", hadoop(hello), hello),
        ("empty Hadoop", hadoop(b""), b""),
        ("raw", block(&long), &long),
        ("short raw", block(hello), hello),
        ("raw that starts like Hadoop", two_faced.into(), &two_faced[2..]),
        ("empty raw", block(b""), b""),
        ("nothing", Vec::new(), b""),
    ] {
        let folder = Folder::with(&[("a.snappy", &packed)]);
        assert!(folder.ok("snapz -d a.snappy; cat a") == plain, "{name}");
        let trickle = "{ dd bs=1 count=40 2>/dev/null; cat; } < a.snappy | snapz -d";
        let trickle = if cfg!(unix) { trickle } else { "cat a.snappy | snapz -d" };
        assert!(folder.ok(trickle) == plain, "{name}");
    }
}

#[test]
fn each_format_is_written_and_read_back() {
    for plain in [log(700_000), b"hello".into(), Vec::new()] {
        for (format, name, start) in [
            ("2013", "a.sz", &b"\xff\x06\0\0sNaPpY"[..]),
            ("2011", "a.sz", b"\xff\x06\0sNaPpY"),
            ("xerial", "a.snappy", b"\x82SNAPPY\0"),
            ("hadoop", "a.snappy", if plain.is_empty() { b"" } else { b"\0" }),
            ("raw", "a.snappy", &block(&plain)[..1]),
        ] {
            let folder = Folder::with(&[("a", &plain)]);
            let piped =
                folder.ok(&format!("snapz --format {format} a; cat a | snapz --format {format}"));
            assert!(piped == folder.read(name) && piped.starts_with(start), "{format}");
            assert!(folder.ok(&format!("snapz -dc {name}")) == plain, "{format}");
            assert!(folder.ok(&format!("snapz -dc --format {format} {name}")) == plain, "{format}");
        }
    }
}

#[test]
fn a_format_that_is_named_is_the_only_one_read() {
    let folder = Folder::with(&[("framed", HELLO), ("raw", &block(b"hello"))]);
    folder.fails("snapz -t --format 2011 framed", 1, "the 2013 framing");
    for arguments in ["raw framed", "xerial framed", "hadoop framed", "2013 raw", "hadoop raw"] {
        folder.fails(&format!("snapz -t --format {arguments}"), 1, "snapz: ");
    }
}

#[test]
fn other_data_is_named_if_it_can_be_and_is_not_read_to_its_end() {
    let raw = block(&log(1000));
    let files =
        [("gzip", &b"\x1f\x8b\x08\0\0\0\0\0"[..]), ("cut", &raw[..100]), ("start", &HELLO[..7])];
    let folder = Folder::with(&files);
    folder.fails("snapz -t gzip", 1, "it is gzip");
    folder.fails("snapz -t cut", 1, "not in any Snappy format");
    folder.fails("snapz -t start", 1, "cut short");
    let long = block(&log(300_000));
    folder.write("iwa", &[&((long.len() as u32) << 8).to_le_bytes()[..], &long].concat());
    assert!(!text(&folder.fails("snapz -t iwa", 1, "Apple's IWA").stderr).contains("salvage"));
    #[cfg(unix)]
    folder.fails("yes 2>/dev/null | snapz -d", 1, "(stdin): not in any Snappy format");
}

#[test]
fn the_level_changes_the_size_and_the_threads_change_nothing() {
    let folder = Folder::with(&[("a", &log(3_000_000))]);
    let (fast, dense) = (folder.ok("snapz -c a"), folder.ok("snapz -c --level dense a"));
    assert!(dense.len() < fast.len() && snap_decompressed(&dense) == folder.read("a"));
    for arguments in ["-1", "-9 --level fast", "--level dense -3", "-T0", "-T1", "-T 7"] {
        assert!(folder.ok(&format!("snapz -c {arguments} a")) == fast, "{arguments}");
    }
    for arguments in ["-9", "--best", "-1 -6"] {
        assert!(folder.ok(&format!("snapz -c {arguments} a")) == dense, "{arguments}");
    }
}

#[test]
fn the_list_gives_format_sizes_ratio_and_index() {
    let folder = Folder::with(&[("a", &log(2_500_000))]);
    for (arguments, format, index) in [
        ("", "2013", "no"),
        ("--index", "2013", "yes"),
        ("--format 2011", "2011", "no"),
        ("--format xerial", "xerial", "no"),
        ("--format hadoop", "hadoop", "no"),
        ("--format raw", "raw", "no"),
    ] {
        let table = folder.ok(&format!("snapz {arguments} -f a -o b; cat b | snapz -l b -"));
        let len = folder.read("b").len();
        let ratio = format!("{:.3}", 2_500_000.0 / len as f64);
        let expected = format!(
            "format compressed plain ratio index name \
             {format} {len} 2500000 {ratio} {index} b \
             {format} {len} 2500000 {ratio} {index} (stdin) \
             - {} 5000000 {ratio} - (total)",
            2 * len
        );
        assert_eq!(text(&table).split_whitespace().collect::<Vec<_>>().join(" "), expected);
    }
    let output = folder.fails("snapz -l a b", 1, "snapz: a: ");
    assert_eq!(text(&output.stdout).lines().count(), 2);
}
