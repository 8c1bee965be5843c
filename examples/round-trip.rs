//! Compresses a file, reads it back and compares. With no argument, the file is this program.
//!
//!     cargo run --release --example round-trip [FILE]

use std::io;

use snappy_codec::{Config, SnappyReader, fs};
use tokio::io::AsyncReadExt;

#[tokio::main]
async fn main() {
    if let Err(error) = round_trip().await {
        eprintln!("round-trip: {error}");
        std::process::exit(1);
    }
}

async fn round_trip() -> io::Result<()> {
    let source =
        std::env::args_os().nth(1).map_or_else(std::env::current_exe, |path| Ok(path.into()))?;
    let folder = tempfile::tempdir()?;
    let packed = folder.path().join("packed.sz");

    let copied = fs::compress(&source, &packed, Config::new().index(true)).await?;
    println!("{}: {} bytes -> {} bytes", source.display(), copied.read, copied.written);

    let (file, mut plain) = (tokio::fs::File::open(&packed).await?, Vec::new());
    SnappyReader::with_config(file, Config::new().require_index(true))
        .read_to_end(&mut plain)
        .await?;
    if plain != tokio::fs::read(&source).await? {
        return Err(io::Error::other("what was read back differs"));
    }
    println!("read back {} bytes, identical", plain.len());
    Ok(())
}
