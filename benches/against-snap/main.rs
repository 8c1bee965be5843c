//! This crate against snap on one core, with nothing but cargo.
//!
//! ```sh
//! cargo bench                                 # on built-in data
//! cargo bench --bench against-snap -- FOLDER  # on your own files
//! ```

mod cpu;
mod data;

use std::io::{Read, Write};
use std::process::ExitCode;
use std::time::Instant;

use snappy_codec::{Level, block, blocking};

use self::data::File;

/// Turns its input into its output, in a buffer that still holds the last one.
type Work = fn(&[u8], &mut Vec<u8>);

/// Each pair is ours and snap's.
struct Format {
    name: &'static str,
    compress: [Work; 2],
    decompress: [Work; 2],
}

const RAW: Format = Format {
    name: "Raw blocks",
    compress: [
        |plain, output| {
            output.resize(block::max_compressed_len(plain.len()), 0);
            let size = block::compress_to_slice(plain, Level::Fast, output).unwrap();
            output.truncate(size);
        },
        |plain, output| {
            output.resize(snap::raw::max_compress_len(plain.len()), 0);
            let size = snap::raw::Encoder::new().compress(plain, output).unwrap();
            output.truncate(size);
        },
    ],
    decompress: [
        |packed, output| {
            output.resize(block::decompressed_len(packed).unwrap(), 0);
            block::decompress_to_slice(packed, output).unwrap();
        },
        |packed, output| {
            output.resize(snap::raw::decompress_len(packed).unwrap(), 0);
            snap::raw::Decoder::new().decompress(packed, output).unwrap();
        },
    ],
};

const FRAMED: Format = Format {
    name: "Framed streams",
    compress: [
        |plain, output| {
            output.clear();
            let mut writer = blocking::Writer::new(output);
            writer.write_all(plain).unwrap();
            writer.finish().unwrap();
        },
        |plain, output| {
            output.clear();
            let mut writer = snap::write::FrameEncoder::new(output);
            writer.write_all(plain).and_then(|()| writer.flush()).unwrap();
        },
    ],
    decompress: [
        |packed, output| {
            output.clear();
            blocking::Reader::new(packed).read_to_end(output).unwrap();
        },
        |packed, output| {
            output.clear();
            snap::read::FrameDecoder::new(packed).read_to_end(output).unwrap();
        },
    ],
};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    // `cargo test --benches` leaves the flag out, and wants only to know that this works.
    let rounds = if arguments.iter().any(|argument| argument == "--bench") { 21 } else { 1 };
    let folder = arguments.iter().find(|argument| !argument.starts_with('-'));
    let problem = match folder.map_or_else(data::built_in, |folder| data::read(folder.as_ref())) {
        Ok(files) if files.is_empty() => "there are no files".into(),
        Ok(files) => {
            println!("CPU: {}", cpu::describe());
            println!(
                "A ratio is ours to snap's: a speed above 1 is faster, a size below 1 smaller."
            );
            [RAW, FRAMED].iter().for_each(|format| report(format, &files, rounds));
            return ExitCode::SUCCESS;
        }
        Err(error) => error.to_string(),
    };
    eprintln!("cannot read {}: {problem}", folder.map_or("the built-in data", String::as_str));
    ExitCode::FAILURE
}

fn report(format: &Format, files: &[File], rounds: usize) {
    let plain: Vec<_> = files.iter().map(|file| &file.bytes[..]).collect();
    let [ours, snaps] = race(format.compress, &plain, rounds);
    // Both sides decode the same bytes: snap's.
    let packed: Vec<_> = snaps.iter().map(|result| &result.output[..]).collect();
    let unpacked = race(format.decompress, &packed, rounds);

    println!(
        "\n{:26} {:>13} {:>8} {:>13} {:>15} {:>8}",
        format.name, "compress MB/s", "to snap", "size to snap", "decompress MB/s", "to snap"
    );
    for (index, File { name, bytes }) in files.iter().enumerate() {
        let (ours, snaps) = (&ours[index], &snaps[index]);
        let [we_read, snap_read] = unpacked.each_ref().map(|side| &side[index]);
        let mut from_ours = Vec::new();
        format.decompress[1](&ours.output, &mut from_ours);
        assert!([&from_ours, &we_read.output, &snap_read.output] == [bytes; 3], "{name} differs");

        let mb = bytes.len() as f64 / 1e6;
        println!(
            "{name:26} {:13.0} {:8.2} {:13.3} {:15.0} {:8.2}",
            mb / ours.median(),
            snaps.median() / ours.median(),
            ours.output.len() as f64 / snaps.output.len() as f64,
            mb / we_read.median(),
            snap_read.median() / we_read.median(),
        );
    }
}

/// What one side made of one input, and the seconds that it took in each round.
#[derive(Clone, Default)]
struct Outcome {
    output: Vec<u8>,
    seconds: Vec<f64>,
}

impl Outcome {
    fn median(&self) -> f64 {
        let mut seconds = self.seconds.clone();
        seconds.sort_by(f64::total_cmp);
        seconds[seconds.len() / 2]
    }
}

/// The sides take turns, and each goes round all the inputs so that the branch predictor cannot
/// learn one.
fn race(sides: [Work; 2], inputs: &[&[u8]], rounds: usize) -> [Vec<Outcome>; 2] {
    let mut outcomes = sides.map(|_| vec![Outcome::default(); inputs.len()]);
    for side in (0..2 * rounds).map(|turn| turn % 2) {
        for (input, outcome) in inputs.iter().zip(&mut outcomes[side]) {
            let started = Instant::now();
            sides[side](input, &mut outcome.output);
            outcome.seconds.push(started.elapsed().as_secs_f64());
        }
    }
    outcomes
}
