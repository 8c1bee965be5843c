//! Bulk transfers on every core: the wrappers, files and TCP.

use std::future::poll_fn;
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::time::{Duration, Instant};

use harness::{KIB, MIB, Set, bulk, heading};
use snappy_codec::{Config, Offload, SnappyReader, SnappyWriter, fs};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::runtime::Runtime;

use crate::framing::{self, CHUNK};
use crate::transfer::{
    Load, PIECE, ROUNDS, compare, read_all, read_compressed, read_decompressed, timed_task,
    write_decompressed, write_to_nowhere,
};
use harness::race::race;

const LEN: usize = 256 * MIB;
const COLUMNS: &str = "Work | Against | MB/s | Theirs MB/s | Ratio";

pub fn run_wrappers(sets: &[Set]) {
    let (runtime, load) = prepare(sets);
    heading("The wrappers", COLUMNS);
    wrappers(&runtime, load);
    other_directions(&runtime, load);
    polls(&runtime, load);
    thresholds(&runtime, &load.plain[..32 * MIB]);
}

pub fn run_files(sets: &[Set]) {
    let (runtime, load) = prepare(sets);
    heading("File copies", COLUMNS);
    files(&runtime, load, &std::env::temp_dir(), "on disk");
    if Path::new("/dev/shm").is_dir() {
        files(&runtime, load, "/dev/shm".as_ref(), "in memory");
    }
    copy_of_a_file(&runtime, &load.plain[..32 * MIB]);
}

pub fn run_network(sets: &[Set]) {
    let (runtime, load) = prepare(sets);
    heading("TCP and HTTP", COLUMNS);
    crate::tcp::run(&runtime, load);
    crate::layers::run(&runtime, Load::new(&load.plain[..64 * MIB]));
}

fn prepare(sets: &[Set]) -> (Runtime, Load) {
    (Runtime::new().unwrap(), Load::new(bulk(sets, LEN).leak()))
}

fn wrappers(runtime: &Runtime, Load { plain, stream }: Load) {
    let config =
        |is_ours| Config::new().offload(if is_ours { Offload::Auto } else { Offload::Never });
    compare("`SnappyWriter`", "itself inline", LEN, |is_ours, check| {
        timed_task(runtime, write_to_nowhere(plain, config(is_ours), check))
    });
    compare("`SnappyWriter` with an index", "itself without", LEN, |is_ours, check| {
        timed_task(runtime, write_to_nowhere(plain, Config::new().index(is_ours), check))
    });
    compare("`SnappyReader`", "itself inline", LEN, |is_ours, check| {
        timed_task(
            runtime,
            read_all(SnappyReader::with_config(stream, config(is_ours)), plain, check),
        )
    });
}

/// Each side takes its input from memory, and discards its output.
fn other_directions(runtime: &Runtime, load: Load) {
    for (offload, how) in [(Offload::Auto, ""), (Offload::Never, ", inline")] {
        let config = || Config::new().offload(offload);
        let (work, against) = (format!("`CompressReader`{how}"), format!("`SnappyWriter`{how}"));
        compare(&work, &against, LEN, |is_ours, check| match is_ours {
            true => timed_task(runtime, read_compressed(load.plain, config(), check)),
            false => timed_task(runtime, write_to_nowhere(load.plain, config(), check)),
        });
        for len in [PIECE, 16 * KIB] {
            let work = format!("`DecompressWriter` in writes of {} KiB{how}", len / KIB);
            compare(&work, &format!("`SnappyReader`{how}"), LEN, |is_ours, check| match is_ours {
                true => timed_task(runtime, write_decompressed(load, len, config(), check)),
                false => timed_task(runtime, read_decompressed(load, config(), check)),
            });
        }
    }
}

/// What a tar builder does with each file.
fn copy_of_a_file(runtime: &Runtime, plain: &'static [u8]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, plain).unwrap();
    let work = "`tokio::io::copy` of a file, with `full_chunks`";
    let mut sizes = [0; 2];
    compare(work, "itself without", plain.len(), |is_ours, check| {
        let mut source = tokio::fs::File::from_std(file.reopen().unwrap());
        let config = Config::new().full_chunks(is_ours);
        let mut writer = SnappyWriter::with_config(Vec::with_capacity(plain.len()), config);
        let started = Instant::now();
        let task = runtime.spawn(async move {
            tokio::io::copy(&mut source, &mut writer).await.unwrap();
            writer.shutdown().await.unwrap();
            writer
        });
        let (writer, time) = (runtime.block_on(task).unwrap(), started.elapsed());
        if check {
            framing::assert_holds(writer.get_ref(), plain);
        }
        sizes[usize::from(is_ours)] = writer.get_ref().len();
        time
    });
    let [without, with] = sizes.map(|size| size as f64 / plain.len() as f64);
    println!(
        "\nThat copy's size is {with:.3} of the file's with `full_chunks`, and {without:.3} without."
    );
}

/// Both sides sync their output.
fn files(runtime: &Runtime, Load { plain, stream }: Load, parent: &Path, place: &str) {
    let folder = tempfile::tempdir_in(parent).unwrap();
    let (source, destination) = (folder.path().join("source"), folder.path().join("destination"));
    for (packing, input) in [(true, plain), (false, stream)] {
        let mut file = std::fs::File::create(&source).unwrap();
        file.write_all(input).and_then(|()| file.sync_all()).unwrap();
        let work = format!("`fs::{}compress` {place}", if packing { "" } else { "de" });
        compare(&work, "snap in one `spawn_blocking`", LEN, |is_ours, check| {
            let time = timed_task(
                runtime,
                copy_file(is_ours, packing, source.clone(), destination.clone()),
            );
            if check {
                let output = std::fs::read(&destination).unwrap();
                if packing {
                    framing::assert_holds(&output, plain)
                } else {
                    assert!(output == plain)
                }
            }
            std::fs::remove_file(&destination).unwrap();
            time
        });
    }
}

async fn copy_file(is_ours: bool, packing: bool, source: PathBuf, destination: PathBuf) {
    let with_snap = move |source, destination| {
        let (input, mut output) =
            (std::fs::File::open(source)?, std::fs::File::create(destination)?);
        let mut input = BufReader::with_capacity(PIECE, input);
        if packing {
            let mut encoder =
                snap::write::FrameEncoder::new(io::BufWriter::with_capacity(PIECE, &mut output));
            io::copy(&mut input, &mut encoder)?;
            encoder.into_inner().unwrap().flush()?;
        } else {
            io::copy(
                &mut BufReader::with_capacity(PIECE, snap::read::FrameDecoder::new(input)),
                &mut output,
            )?;
        }
        output.sync_all()
    };
    match (is_ours, packing) {
        (true, true) => _ = fs::compress(source, destination, Config::new()).await.unwrap(),
        (true, false) => _ = fs::decompress(source, destination, Config::new()).await.unwrap(),
        (false, _) => tokio::task::spawn_blocking(move || with_snap(source, destination))
            .await
            .unwrap()
            .unwrap(),
    }
}

/// Times each poll of a wrapper, and each of the task around it, which may make many before it
/// yields.
fn polls(runtime: &Runtime, Load { plain, stream }: Load) {
    heading(
        "Polls during a 256 MiB transfer: 99th percentile in microseconds",
        "Offload | One writer poll | One turn of its task | One reader poll | One turn of its task",
    );
    for offload in [Offload::Auto, Offload::Never] {
        let config = Config::new().offload(offload);
        let mut writer = SnappyWriter::with_config(tokio::io::sink(), config.clone());
        let mut reader = SnappyReader::with_config(stream, config);
        let writing = async move {
            let (mut rest, mut times) = (plain, Vec::new());
            while !rest.is_empty() {
                let written =
                    timing_polls(writer.write(&rest[..CHUNK.min(rest.len())]), &mut times);
                rest = &rest[written.await.unwrap()..];
            }
            timing_polls(writer.shutdown(), &mut times).await.unwrap();
            times
        };
        let reading = async move {
            let (mut piece, mut times) = (vec![0; CHUNK], Vec::new());
            while timing_polls(reader.read(&mut piece), &mut times).await.unwrap() > 0 {}
            times
        };
        println!(
            "| {offload:?} | {} | {} |",
            percentiles(runtime, writing),
            percentiles(runtime, reading)
        );
    }
}

fn percentiles(
    runtime: &Runtime,
    work: impl Future<Output = Vec<Duration>> + Send + 'static,
) -> String {
    let task = runtime.spawn(async {
        let mut of_task = Vec::new();
        [timing_polls(work, &mut of_task).await, of_task]
    });
    let cells = runtime.block_on(task).unwrap().map(|mut times| {
        times.sort();
        times[times.len() * 99 / 100].as_micros().to_string()
    });
    cells.join(" | ")
}

async fn timing_polls<T>(work: impl Future<Output = T>, times: &mut Vec<Duration>) -> T {
    let mut work = pin!(work);
    let polling = poll_fn(|cx| {
        let started = Instant::now();
        let poll = work.as_mut().poll(cx);
        times.push(started.elapsed());
        poll
    });
    polling.await
}

/// What a hand-off costs when nothing overlaps it: messages that are each written and flushed.
fn thresholds(runtime: &Runtime, plain: &'static [u8]) {
    heading(
        "Time for a flushed message when it is offloaded, to that inline",
        "Message | Ratio | Inline, microseconds",
    );
    for len in [16 * KIB, 64 * KIB, 128 * KIB, 256 * KIB] {
        let times = race(2, 1, ROUNDS, |side, _, check| {
            let config = Config::new().offload_threshold([usize::MAX, 0][side]);
            timed_task(runtime, async move {
                let mut writer = SnappyWriter::with_config(Vec::with_capacity(plain.len()), config);
                for message in plain.chunks(len) {
                    writer.write_all(message).await.unwrap();
                    writer.flush().await.unwrap();
                }
                if check {
                    framing::assert_holds(writer.get_ref(), plain);
                }
            })
        });
        let inline = times.seconds(0, 0) * 1e6 / (plain.len() / len) as f64;
        println!("| {} KiB | {:.2} | {inline:.0} |", len / KIB, times.ratio(0, 1, 0));
    }
}
