//! Sends every message back to the client that sent it.
//!
//!     cargo run --example echo-server [ADDR]

use std::io;
use std::time::Duration;

use bytes::BytesMut;
use futures::{SinkExt, TryStreamExt};
use snappy_codec::{Config, SnappyFrameCodec};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::Framed;

const MAX_MESSAGE_LEN: usize = 16 << 20;
/// After a longer message, the write buffer is given back.
const MAX_KEPT_LEN: usize = 128 << 10;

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
    let mut codec = SnappyFrameCodec::for_messages(MAX_MESSAGE_LEN);
    // This server also echoes the bytes of any other Snappy client, so its decoder does not insist
    // on the mark. Leave this line out if your messages must arrive whole.
    codec.decoder_mut().reset_with(Config::new().whole_items(MAX_MESSAGE_LEN));

    let mut messages = Framed::new(socket, codec);
    while let Some(message) = messages.try_next().await? {
        let len = message.len();
        messages.send(message).await?;
        if len > MAX_KEPT_LEN {
            // `send` has emptied the buffer. A client that now fell silent would keep it alive.
            *messages.write_buffer_mut() = BytesMut::new();
        }
    }
    messages.close().await
}
