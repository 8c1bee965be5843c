//! Copies every file in one folder to another, and prints the seconds taken. `run` builds this
//! program against two versions of the library.

use std::io;
use std::path::Path;
use std::time::Instant;

use futures::{StreamExt, TryStreamExt, stream};
use snappy_codec::{Config, fs};

const USAGE: &str = "usage: files compress|decompress synced|cached AT_ONCE FROM TO";

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [direction, durability, at_once, from, to] = &arguments[..] else {
        return Err(io::Error::other(USAGE));
    };
    let at_once: usize = at_once.parse().map_err(io::Error::other)?;
    let config = Config::new().durable(durability == "synced");
    let entries: Vec<_> = std::fs::read_dir(from)?.collect::<io::Result<_>>()?;
    let copy = async |entry: std::fs::DirEntry| {
        let (source, destination) = (entry.path(), Path::new(to).join(entry.file_name()));
        match direction.as_str() {
            "compress" => fs::compress(source, destination, config.clone()).await.map(drop),
            _ => fs::decompress(source, destination, config.clone()).await.map(drop),
        }
    };

    let start = Instant::now();
    stream::iter(entries).map(&copy).buffer_unordered(at_once).try_collect::<()>().await?;
    println!("{}", start.elapsed().as_secs_f64());
    Ok(())
}
