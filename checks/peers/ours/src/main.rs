//! This crate's side of each check, and snap's, from standard input to standard output.
//!
//!     ours write MODE | read MODE | seek PLAIN_FILE
//!
//! A mode is words joined by hyphens: any number of settings, and at most one way to do the work.

mod read;
mod seek;
mod write;

use std::io::{self, Read, Write};
use std::process::ExitCode;

use snappy_codec::{Config, Format, Level};

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<ExitCode> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [command, argument] = &arguments[..] else { panic!("expected two arguments") };
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    let (config, way) = parse_mode(argument);
    let outcome = match command.as_str() {
        "write" => write::stream(&input, config, &way).await,
        "read" => read::stream(&input, config, &way).await,
        "seek" => seek::check(&input, &std::fs::read(argument)?).await.map(|()| Vec::new()),
        _ => panic!("unknown command {command}"),
    };
    match outcome {
        Ok(output) => io::stdout().write_all(&output).map(|()| ExitCode::SUCCESS),
        Err(error) => {
            // The scripts check the message that a user sees, so not the `Debug` form.
            eprintln!("{:?}: {error}", error.kind());
            Ok(ExitCode::FAILURE)
        }
    }
}

/// The settings, and the words that are left.
fn parse_mode(mode: &str) -> (Config, String) {
    let mut way = String::new();
    let config = mode.split('-').fold(Config::new(), |config, word| match word {
        "fast" | "any" => config,
        "dense" => config.level(Level::Dense),
        "index" => config.index(true),
        "indexed" => config.require_index(true),
        // Often more padding than Go and snap accept in one chunk.
        "padded" => config.pad_to_multiple(200_000),
        "items" => config.whole_items(1 << 20),
        "checked" => config.checked_items(true),
        "xerial" => config.format(Format::Xerial).accept_only(Format::Xerial),
        "hadoop" => config.format(Format::Hadoop).accept_only(Format::Hadoop),
        "detect" => config.detect_format(true),
        "small" => config.max_block_len(1000),
        _ => {
            way.push_str(word);
            config
        }
    });
    (config, way)
}
