//! The examples, run for real. `cargo test` builds them beside this binary.

use std::process::{Output, Stdio};

use futures::{SinkExt, StreamExt, TryStreamExt};
use snappy_codec::{Config, SnappyFrameCodec};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::process::{Child, Command};
use tokio_util::codec::Framed;

use crate::support::*;

pub(crate) fn example(name: &str) -> Command {
    let path =
        std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join("examples").join(name);
    let mut command = Command::new(path);
    command.kill_on_drop(true);
    command
}

/// A server on a free loopback port, and its address. Dropping it ends it.
pub(crate) async fn start_server(name: &str) -> (Child, String) {
    let mut command = example(name);
    let mut server =
        command.arg("127.0.0.1:0").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let line =
        BufReader::new(server.stdout.as_mut().unwrap()).lines().next_line().await.unwrap().unwrap();
    (server, line.strip_prefix("listening on ").unwrap().into())
}

pub(crate) async fn run(command: &mut Command, input: &[u8]) -> Output {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    // A program that fails early need not read all of it.
    let feed = async move { _ = stdin.write_all(input).await };
    or_hang(async { tokio::join!(feed, child.wait_with_output()) }).await.1.unwrap()
}

#[tokio::test]
async fn the_echo_server_serves_a_client_beside_a_bad_one_and_a_silent_one() {
    let (_server, address) = start_server("echo-server").await;
    let _silent = TcpStream::connect(&address).await.unwrap();
    let mut bad = TcpStream::connect(&address).await.unwrap();
    bad.write_all(b"GET / HTTP/1.1\r\n\r\n").await.unwrap();
    assert_eq!(or_hang(bad.read(&mut [0])).await.unwrap_or(0), 0);

    let input = [b"hello\n\n\xff not UTF-8\r\n", &text(9_000_000, 1)[..], b"\nno newline"].concat();
    let output = run(example("echo-client").arg(&address), &input).await;
    assert!(output.status.success() && output.stdout == input);
}

#[tokio::test]
async fn the_echo_server_marks_its_stream_and_serves_clients_that_do_not() {
    let (_server, address) = start_server("echo-server").await;
    let whole = || Config::new().whole_items(1 << 20);
    for (config, lens) in [
        (whole().checked_items(true), &[0, 200_000, 5][..]),
        (whole(), &[0, 200_000, 5]),
        (Config::new(), &[CHUNK, 5]),
    ] {
        let socket = TcpStream::connect(&address).await.unwrap();
        let mut client = Framed::new(socket, SnappyFrameCodec::with_config(config));
        for &len in lens {
            client.send(text(len, 1).into()).await.unwrap();
            assert!(or_hang(client.try_next()).await.unwrap().unwrap() == text(len, 1));
        }
    }
}

#[tokio::test]
async fn the_echo_client_takes_its_echo_from_a_server_that_does_not_mark_its_stream() {
    for config in [Config::new(), Config::new().whole_items(16 << 20)] {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let mut client = example("echo-client");
        client.arg(listener.local_addr().unwrap().to_string());
        let echo = async {
            let codec = SnappyFrameCodec::with_config(config);
            let (replies, requests) =
                Framed::new(listener.accept().await.unwrap().0, codec).split();
            requests.forward(replies).await
        };
        let input = [&b"hello\n"[..], &[b'a'; 200_000]].concat();
        let (output, _) = tokio::join!(run(&mut client, &input), echo);
        assert!(output.status.success() && output.stdout == input, "{:?}", output.status);
    }
}

#[tokio::test]
async fn the_echo_client_sends_each_line_as_one_item_up_to_the_limit() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut client = example("echo-client");
    client.arg(listener.local_addr().unwrap().to_string());
    let echo = async {
        let codec = SnappyFrameCodec::for_messages(16 << 20);
        let mut items = Framed::new(listener.accept().await.unwrap().0, codec);
        let mut lens = Vec::new();
        while let Some(item) = items.try_next().await.unwrap() {
            lens.push(item.len());
            items.send(item).await.unwrap();
        }
        lens
    };
    let input = [&[b'a'; 99_999][..], b"\n", &vec![b'b'; 17 << 20]].concat();
    let (output, lens) = tokio::join!(run(&mut client, &input), echo);
    assert!(output.status.success() && output.stdout == input);
    assert_eq!(lens, [100_000, 16 << 20, 1 << 20]);
}

#[tokio::test]
async fn the_batched_messages_example_delivers_all_in_under_half_the_bytes() {
    let output = run(&mut example("batched-messages"), b"").await;
    let report = String::from_utf8(output.stdout).unwrap();
    let numbers: Vec<u64> = report.split_whitespace().flat_map(str::parse).collect();
    let [messages, plain, compressed] = numbers[..] else { panic!("{report}") };
    assert!(output.status.success() && messages == 10_000 && compressed < plain / 2, "{report}");
}

#[tokio::test]
async fn the_echo_client_fails_if_the_server_leaves_early() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut client = example("echo-client");
    client.arg(listener.local_addr().unwrap().to_string());
    let swallow =
        async { listener.accept().await.unwrap().0.read_to_end(&mut Vec::new()).await.unwrap() };
    let (output, _) = tokio::join!(run(&mut client, b"hello\n"), swallow);
    assert!(
        !output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("closed before")
    );
}

#[tokio::test]
async fn the_ethereum_example_reads_each_message() {
    let output = run(&mut example("ethereum-messages"), b"").await;
    let expected = [84, 200_000, 0, 300].map(|len| format!("a message of {len} bytes\n")).concat();
    assert_eq!(String::from_utf8_lossy(&output.stdout), expected);
}

#[tokio::test]
async fn the_typed_messages_example_gets_each_answer() {
    let output = run(&mut example("typed-messages"), b"").await;
    let expected = "1 to 0 add up to 0\n1 to 10 add up to 55\n1 to 100000 add up to 5000050000\n";
    assert!(output.status.success());
    assert_eq!(String::from_utf8_lossy(&output.stdout), expected);
}

#[tokio::test]
async fn the_backup_example_restores_one_file_from_a_small_part_of_the_archive() {
    let (folder, wanted) = (tempfile::tempdir().unwrap(), text(100_000, 3));
    let name =
        std::path::Path::new("inner").join("a name too long for a plain header ".repeat(3) + "x");
    std::fs::create_dir(folder.path().join("inner")).unwrap();
    std::fs::write(folder.path().join(&name), &wanted).unwrap();
    std::fs::write(folder.path().join("large"), noise(12 << 20, 3)).unwrap();

    let output = run(example("backup").arg(folder.path()).arg(&name), b"").await;
    let report = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && output.stdout == wanted, "{report}");
    let numbers: Vec<u64> = report.split_whitespace().flat_map(str::parse).collect();
    assert!(matches!(numbers[..], [_, (12_000_000..), (..3_000_000)]), "{report}");

    let output = run(example("backup").arg(folder.path().join("inner")).arg("missing"), b"").await;
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success() && message.contains("not in the backup"), "{message}");
}

/// Other systems refuse such a name.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn the_backup_example_restores_a_file_whose_name_is_not_utf_8() {
    use std::os::unix::ffi::OsStrExt;

    let folder = tempfile::tempdir().unwrap();
    let names = [b"caf\xe9", b"caf\xe8", b"cafe"].map(|name| std::ffi::OsStr::from_bytes(name));
    for name in names {
        std::fs::write(folder.path().join(name), name.as_bytes()).unwrap();
    }
    for name in names {
        let output = run(example("backup").arg(folder.path()).arg(name), b"").await;
        assert!(output.status.success() && output.stdout == name.as_bytes(), "{output:?}");
    }
}

/// The file is sparse, and the example is ended once it has said how it will upload.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn the_backup_example_fits_a_large_folder_in_10_000_parts() {
    let (folder, len) = (tempfile::tempdir().unwrap(), 200 << 30);
    std::fs::File::create(folder.path().join("large")).unwrap().set_len(len).unwrap();
    let mut command = example("backup");
    let mut child = command.arg(folder.path()).arg("large").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    let line = or_hang(lines.next_line()).await.unwrap().unwrap();
    child.kill().await.unwrap();
    let part_len: u64 = line.split(' ').find_map(|word| word.parse().ok()).unwrap();
    assert!((1000..9000).contains(&(len / part_len)), "{line}");
}

#[cfg(feature = "fs")]
mod file_copy {
    use snappy_codec::{Format, Level};

    use super::*;

    async fn file_copy(folder: &tempfile::TempDir, arguments: &str) -> Result<String, String> {
        let output =
            run(example("file-copy").current_dir(folder).args(arguments.split(' ')), b"").await;
        assert_eq!(output.stdout, b"");
        let message = String::from_utf8(output.stderr).unwrap();
        if output.status.success() { Ok(message) } else { Err(message) }
    }

    #[tokio::test]
    async fn it_goes_there_and_back_with_each_flag() {
        let (folder, plain) = (tempfile::tempdir().unwrap(), mixed(1_000_000, 2));
        std::fs::write(folder.path().join("plain"), &plain).unwrap();
        for (flags, config) in [
            ("", Config::new()),
            (" --level dense --index", Config::new().level(Level::Dense).index(true)),
            (" --format 2011", Config::new().format(Format::V2011)),
        ] {
            let report =
                file_copy(&folder, &format!("compress plain packed{flags}")).await.unwrap();
            let expected = compressed(&plain, config).await;
            assert!(
                report.starts_with(&format!("1000000 bytes -> {} bytes", expected.len())),
                "{report}"
            );
            assert!(std::fs::read(folder.path().join("packed")).unwrap() == expected);
            file_copy(&folder, &format!("decompress{flags} packed back")).await.unwrap();
            assert!(std::fs::read(folder.path().join("back")).unwrap() == plain);
        }
    }

    #[tokio::test]
    async fn it_says_why_it_failed() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("gzip"), b"\x1f\x8b\x08\0").unwrap();
        std::fs::write(folder.path().join("cut"), [IDENTIFIER, &HELLO[..9]].concat()).unwrap();
        for (arguments, expected) in [
            ("decompress gzip out", "it is gzip"),
            ("decompress cut out", "cut short"),
            ("compress missing out", "cannot read missing"),
            ("compress --index --format 2011 cut out", "cannot hold an index"),
            ("compress --level 9 cut out", "fast or dense"),
            ("compress --quick cut out", "unknown option"),
            ("squash cut out", "usage"),
            ("compress cut", "usage"),
        ] {
            let message = file_copy(&folder, arguments).await.unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2);
    }

    #[tokio::test]
    async fn the_round_trip_example_needs_no_arguments() {
        let output = run(&mut example("round-trip"), b"").await;
        assert!(output.status.success() && output.stdout.ends_with(b"identical\n"));
    }

    /// A limit on file size fails the same writes that a full disk would.
    #[cfg(unix)]
    #[tokio::test]
    async fn a_full_disk_leaves_the_destination_untouched() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("out"), "precious").unwrap();
        for len in [300_000, 3_000_000] {
            std::fs::write(folder.path().join("plain"), noise(len, 3)).unwrap();
            let mut shell = Command::new("sh");
            shell.args(["-c", "trap '' XFSZ; ulimit -f 200; exec \"$0\" compress plain out"]);
            let output = run(
                shell.arg(example("file-copy").as_std().get_program()).current_dir(&folder),
                b"",
            )
            .await;
            let message = String::from_utf8_lossy(&output.stderr);
            assert!(!output.status.success());
            assert!(message.contains("cannot write out: File too large"), "{message}");
            assert_eq!(std::fs::read(folder.path().join("out")).unwrap(), b"precious");
            assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2);
        }
    }
}
