//! Each of snap's calls, on files that are cut into messages of several sizes.

use std::hint::black_box;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::time::Instant;

use crate::{median, name};

const ROUNDS: usize = 41;
const SIZES: [(&str, usize); 6] = [
    ("64 B", 64),
    ("256 B", 256),
    ("1 KiB", 1 << 10),
    ("16 KiB", 16 << 10),
    ("64 KiB", 64 << 10),
    ("Whole file", usize::MAX),
];

/// A file cut into messages. Both sides decompress the same bytes, which the original wrote.
struct Input<'a> {
    messages: Vec<&'a [u8]>,
    blocks: Vec<Vec<u8>>,
    streams: Vec<Vec<u8>>,
    /// All the messages in one stream, with a flush after each.
    connection: Vec<u8>,
}

/// Handles every message once. Its second argument is room for any output.
type Call = fn(&Input<'_>, &mut [u8]) -> io::Result<()>;

macro_rules! calls {
    ($snap:ident) => {{
        use $snap::{raw, read, write};

        let calls: [(&str, Call); 10] = [
            ("`compress`, one encoder", |input, output| {
                let mut encoder = raw::Encoder::new();
                each(&input.messages, |message| Ok(encoder.compress(message, output)?))
            }),
            ("`compress`, new encoders", |input, output| {
                each(&input.messages, |message| Ok(raw::Encoder::new().compress(message, output)?))
            }),
            ("`compress_vec`, one encoder", |input, _| {
                let mut encoder = raw::Encoder::new();
                each(&input.messages, |message| Ok(encoder.compress_vec(message)?))
            }),
            ("`decompress`", |input, output| {
                each(&input.blocks, |block| Ok(raw::Decoder::new().decompress(block, output)?))
            }),
            ("`decompress_vec`", |input, _| {
                each(&input.blocks, |block| Ok(raw::Decoder::new().decompress_vec(block)?))
            }),
            ("`write::FrameEncoder`, one encoder", |input, output| {
                let mut encoder = write::FrameEncoder::new(output);
                each(&input.messages, |message| send(message, &mut encoder))
            }),
            ("`write::FrameEncoder`, new encoders", |input, output| {
                each(&input.messages, |message| {
                    send(message, write::FrameEncoder::new(&mut *output))
                })
            }),
            ("`read::FrameEncoder`, new encoders", |input, output| {
                each(&input.messages, |message| drain(read::FrameEncoder::new(message), output))
            }),
            ("`read::FrameDecoder`, one decoder", |input, output| {
                drain(read::FrameDecoder::new(&input.connection[..]), output)
            }),
            ("`read::FrameDecoder`, new decoders", |input, output| {
                each(&input.streams, |stream| drain(read::FrameDecoder::new(stream), output))
            }),
        ];
        calls
    }};
}

pub fn print_tables(paths: &[PathBuf]) -> io::Result<()> {
    let files = paths.iter().map(std::fs::read).collect::<io::Result<Vec<_>>>()?;
    let inputs = SIZES.map(|(_, size)| Vec::from_iter(files.iter().map(|it| Input::new(it, size))));
    let mut output = vec![0; 100 + 2 * files.iter().map(Vec::len).max().unwrap_or(0)];
    let mut losses = Vec::new();

    println!("| Call | {} |", SIZES.map(|(size, _)| size).join(" | "));
    println!("|---|{}", "--:|".repeat(SIZES.len()));
    for ((call, ours), (_, original)) in calls!(drop_in).into_iter().zip(calls!(snap)) {
        print!("| {call} |");
        for ((size, _), inputs) in SIZES.iter().zip(&inputs) {
            let ratios = race([ours, original], inputs, &mut output);
            let mean =
                (ratios.iter().copied().map(f64::ln).sum::<f64>() / ratios.len() as f64).exp();
            print!(" {mean:.2} ({:.2}) |", ratios.iter().copied().fold(f64::MAX, f64::min));
            let slower = paths.iter().zip(ratios).filter(|&(_, ratio)| ratio < 0.995);
            let slower = Vec::from_iter(slower.map(|(path, it)| format!("{} {it:.2}", name(path))));
            if !slower.is_empty() {
                losses.push(format!("| {call} | {size} | {} |", slower.join(", ")));
            }
        }
        println!();
    }
    if !losses.is_empty() {
        println!("\n| Slower than snap | Message | Files |\n|---|--:|---|\n{}", losses.join("\n"));
    }
    Ok(())
}

impl<'a> Input<'a> {
    /// Also checks that each side reads what the other side writes.
    fn new(file: &'a [u8], size: usize) -> Self {
        let messages: Vec<_> = file.chunks(size).collect();
        let (mut blocks, mut streams) = (Vec::new(), Vec::new());
        let mut connection = snap::write::FrameEncoder::new(Vec::new());
        for &message in &messages {
            let ours = drop_in::raw::Encoder::new().compress_vec(message).unwrap();
            assert!(snap::raw::Decoder::new().decompress_vec(&ours).unwrap() == message);
            let block = snap::raw::Encoder::new().compress_vec(message).unwrap();
            assert!(drop_in::raw::Decoder::new().decompress_vec(&block).unwrap() == message);
            blocks.push(block);
            let mut stream = Vec::new();
            send(message, snap::write::FrameEncoder::new(&mut stream)).unwrap();
            streams.push(stream);
            send(message, &mut connection).unwrap();
        }
        Self { messages, blocks, streams, connection: connection.into_inner().unwrap() }
    }
}

/// The original's time over ours for each file, as the median of paired rounds. Each side goes round
/// all the files, because the branch predictor would learn a small file that was repeated.
fn race(sides: [Call; 2], inputs: &[Input<'_>], output: &mut [u8]) -> Vec<f64> {
    let mut ratios = vec![Vec::new(); inputs.len()];
    for round in 0..ROUNDS {
        let mut times = vec![[0.0; 2]; inputs.len()];
        for side in [round % 2, 1 - round % 2] {
            for (input, times) in inputs.iter().zip(&mut times) {
                let start = Instant::now();
                black_box(sides[side])(input, output).unwrap();
                times[side] = start.elapsed().as_secs_f64();
            }
        }
        ratios.iter_mut().zip(times).for_each(|(all, [ours, original])| all.push(original / ours));
    }
    ratios.iter_mut().map(|ratios| median(ratios)).collect()
}

fn each<T>(
    items: &[impl AsRef<[u8]>],
    mut call: impl FnMut(&[u8]) -> io::Result<T>,
) -> io::Result<()> {
    items.iter().try_for_each(|item| call(item.as_ref()).map(|result| drop(black_box(result))))
}

fn send(message: &[u8], mut writer: impl Write) -> io::Result<()> {
    writer.write_all(message)?;
    writer.flush()
}

fn drain(mut reader: impl Read, output: &mut [u8]) -> io::Result<()> {
    while reader.read(black_box(output))? > 0 {}
    Ok(())
}
