//! Sends every message back to the client that sent it.
//!
//!     cargo run --example echo-server [ADDR]

use std::io;
use std::time::Duration;

use futures::{SinkExt, TryStreamExt};
use snappy_codec::{Config, SnappyFrameCodec};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::Framed;

#[tokio::main]
async fn main() {
    let address = std::env::args().nth(1).unwrap_or("127.0.0.1:7878".into());
    if let Err(error) = serve(&address).await {
        eprintln!("echo-server: cannot listen on {address}: {error}");
        std::process::exit(1);
    }
}

async fn serve(address: &str) -> io::Result<()> {
    let listener = TcpListener::bind(address).await?;
    println!("listening on {}", listener.local_addr()?);
    loop {
        match listener.accept().await {
            // Each client has its own task, so a bad or slow one disturbs no other.
            Ok((socket, peer)) => {
                tokio::spawn(async move {
                    if let Err(error) = echo(socket).await {
                        eprintln!("{peer}: {error}");
                    }
                });
            }
            // Such as having too many files open, which passes as clients leave.
            Err(error) => {
                eprintln!("cannot accept: {error}");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

async fn echo(socket: TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    // Both ends need `whole_items`. If one lacks it, a message over 64 KiB arrives in pieces.
    let codec = SnappyFrameCodec::with_config(Config::new().whole_items(16 << 20));
    let mut frames = Framed::new(socket, codec);
    while let Some(frame) = frames.try_next().await? {
        frames.send(frame).await?;
    }
    frames.close().await
}
