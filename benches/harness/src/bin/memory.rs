//! `memory FOLDER...`: heap use, and how much of a file a seek touches. It is a program of its own
//! so that counting allocations slows no timed code.

#[path = "../../../../tests/memory/counting.rs"]
mod counting;

use std::io::{self, SeekFrom, Write};
use std::path::Path;

use bytes::{Bytes, BytesMut};
use harness::body::{decoded_request, encoded_response};
use harness::{GIB, KIB, MIB, Set, bulk, heading};
use http_body_util::BodyExt;
use snappy_codec::{Config, SnappyFrameCodec, SnappySeekReader, SnappyStream, fs};
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use tokio::runtime::Runtime;
use tokio_util::codec::{Decoder, Encoder};

use self::counting::measure;

fn main() -> io::Result<()> {
    let sets: Vec<_> = std::env::args().skip(1).map(Set::load).collect();
    let (runtime, plain) = (Runtime::new()?, &*bulk(&sets, 64 * MIB).leak());
    heading("Memory", "Measure | Result");
    items(plain);
    idle_streams(&runtime, &plain[..MIB]);
    bodies(&runtime, plain);
    let folder = tempfile::tempdir()?;
    copies(plain, folder.path())?;
    runtime.block_on(seeks(plain, folder.path()))
}

fn items(plain: &'static [u8]) {
    const COUNT: usize = 10_000;

    for len in [64, 256, 4 * KIB] {
        let (mut codec, mut wire, mut kept) =
            (SnappyFrameCodec::new(), BytesMut::new(), Vec::with_capacity(COUNT));
        let items = plain.chunks(len).take(COUNT).map(Bytes::from_static);
        let (_, packing) =
            measure(|| items.clone().for_each(|item| codec.encode(item, &mut wire).unwrap()));
        let (_, unpacking) =
            measure(|| kept.extend(std::iter::from_fn(|| codec.decode(&mut wire).unwrap())));
        assert!(items.eq(kept));
        let [pack, unpack] =
            [packing, unpacking].map(|usage| usage.allocations as f64 / COUNT as f64);
        println!(
            "| Allocations for each {len} B item: encoding, decoding and keeping | {pack:.2}, {unpack:.2} |"
        );
    }
}

fn idle_streams(runtime: &Runtime, plain: &'static [u8]) {
    const COUNT: usize = 10_000;

    let stream = runtime.block_on(compressed(plain));
    let carry = async || {
        let (mut idle, mut data) = (Vec::with_capacity(COUNT), vec![0; plain.len()]);
        for _ in 0..COUNT {
            let mut duplex = SnappyStream::new(tokio::io::join(stream, tokio::io::sink()));
            duplex.write_all(plain).await.unwrap();
            duplex.flush().await.unwrap();
            duplex.read_exact(&mut data).await.unwrap();
            assert!(data == plain);
            idle.push(duplex);
        }
        idle
    };
    let (_idle, usage) = measure(|| runtime.block_on(carry()));
    println!(
        "| Heap for each of 10,000 idle `SnappyStream`s that carried 1 MiB each way | {} B |",
        usage.kept / COUNT
    );
}

/// The spare buffers that old threads keep would hide some of the peak.
fn on_new_threads<T: Send>(work: impl Future<Output = T> + Send) -> T {
    let run = || Runtime::new().unwrap().block_on(work);
    std::thread::scope(|scope| scope.spawn(run).join().unwrap())
}

fn bodies(runtime: &Runtime, plain: &'static [u8]) {
    let stream = runtime.block_on(compressed(plain));
    let peaks = [true, false].map(|packing| {
        let (len, usage) = measure(|| {
            on_new_threads(async {
                let mut body = if packing {
                    encoded_response(plain).await
                } else {
                    decoded_request(stream).await
                };
                let mut len = 0;
                while let Some(frame) = body.frame().await {
                    len += frame.unwrap().into_data().unwrap().len();
                }
                len
            })
        });
        assert_eq!(len, if packing { stream.len() } else { plain.len() });
        usage.peak
    });
    print_peaks("a 64 MiB HTTP body", peaks);
}

fn copies(plain: &[u8], folder: &Path) -> io::Result<()> {
    let file = folder.join("copied");
    write_repeated(&file, plain, 2 * GIB)?;
    let (packed, packing) = measure(|| on_new_threads(fs::compress(&file, &file, Config::new())));
    let (unpacked, unpacking) =
        measure(|| on_new_threads(fs::decompress(&file, &file, Config::new())));
    assert_eq!([packed?.read, unpacked?.written], [2 * GIB as u64; 2]);
    print_peaks("copying a 2 GiB file", [packing.peak, unpacking.peak]);
    std::fs::remove_file(file)
}

async fn seeks(plain: &[u8], folder: &Path) -> io::Result<()> {
    let path = folder.join("indexed");
    write_repeated(&path, plain, GIB)?;
    fs::compress(&path, &path, Config::new().index(true)).await?;
    let mut reader = SnappySeekReader::new(tokio::fs::File::open(&path).await?);
    assert_eq!(reader.plain_len().await?, GIB as u64);

    let (mut rng, mut page, mut most) = (fastrand::Rng::with_seed(1), [0; 4 * KIB], 0);
    for _ in 0..1000 {
        let (lap, at, before) =
            (rng.usize(..GIB / plain.len()), rng.usize(..plain.len() - page.len()), bytes_read()?);
        reader.seek(SeekFrom::Start((lap * plain.len() + at) as u64)).await?;
        reader.read_exact(&mut page).await?;
        assert!(page == plain[at..][..page.len()]);
        most = most.max(bytes_read()? - before);
    }
    println!(
        "| Most read from an indexed 1 GiB file for 4 KiB at one of 1,000 random places | {} KiB |",
        most / KIB
    );
    Ok(())
}

/// All that this process has read, by the kernel's count.
fn bytes_read() -> io::Result<usize> {
    let counters = std::fs::read_to_string("/proc/self/io")?;
    Ok(counters.lines().find_map(|line| line.strip_prefix("rchar: ")?.parse().ok()).unwrap())
}

async fn compressed(mut plain: &[u8]) -> &'static [u8] {
    let mut stream = Vec::new();
    snappy_codec::compress(&mut plain, &mut stream, Config::new()).await.unwrap();
    stream.leak()
}

fn write_repeated(path: &Path, bytes: &[u8], len: usize) -> io::Result<()> {
    let mut file = std::fs::File::create(path)?;
    (0..len / bytes.len()).try_for_each(|_| file.write_all(bytes))
}

fn print_peaks(work: &str, peaks: [usize; 2]) {
    let [pack, unpack] = peaks.map(|peak| peak as f64 / MIB as f64);
    println!("| Peak heap for {work}: compressing, decompressing | {pack:.1}, {unpack:.1} MiB |");
}
