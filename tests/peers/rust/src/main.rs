//! This crate's side of each check, from standard input to standard output.
//!
//!     ours write MODE | read any|indexed | seek PLAIN_FILE

mod seek;

use std::io::{self, Read};

use snappy_codec::{Config, Level, SnappyWriter, decompress};
use tokio::io::{AsyncWriteExt, stdout};

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [command, argument] = &arguments[..] else { panic!("expected two arguments") };
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    match (command.as_str(), argument.as_str()) {
        ("write", mode) => write(mode, &input).await,
        ("read", "any") => read(Config::new(), &input).await,
        ("read", "indexed") => read(Config::new().require_index(true), &input).await,
        ("seek", plain) => seek::check(&input, &std::fs::read(plain)?).await,
        _ => panic!("unknown command {arguments:?}"),
    }
}

async fn read(config: Config, mut stream: &[u8]) -> io::Result<()> {
    let mut output = stdout();
    if let Err(error) = decompress(&mut stream, &mut output, config).await {
        // The script checks the message that a user sees, so not the `Debug` form.
        eprintln!("{error}");
        std::process::exit(1);
    }
    output.flush().await
}

async fn write(mode: &str, plain: &[u8]) -> io::Result<()> {
    let config = match mode {
        "fast" | "skippable" => Config::new(),
        "dense" => Config::new().level(Level::Dense),
        "index" | "index-ragged" => Config::new().index(true),
        // Often more padding than Go and snap accept in one chunk.
        "index-padded" => Config::new().index(true).pad_to_multiple(200_000),
        _ => panic!("unknown mode {mode}"),
    };
    let mut writer = SnappyWriter::with_config(stdout(), config);
    match mode {
        "index-ragged" => {
            for piece in plain.chunks(100_003) {
                writer.write_all(piece).await?;
                writer.flush().await?;
            }
        }
        "skippable" => {
            for piece in plain.chunks(plain.len() / 3 + 1) {
                write_skippables(&mut writer).await?;
                writer.write_all(piece).await?;
            }
            write_skippables(&mut writer).await?;
        }
        _ => writer.write_all(plain).await?,
    }
    writer.finish().await
}

/// The extremes of type and length.
async fn write_skippables(writer: &mut SnappyWriter<tokio::io::Stdout>) -> io::Result<()> {
    for len in [0, 1, 65_536] {
        writer.write_skippable(0x80, &vec![0xff; len]).await?;
        writer.write_skippable(0xfd, &vec![0xff; len]).await?;
        writer.write_padding(len).await?;
    }
    Ok(())
}
