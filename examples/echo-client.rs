//! Sends the lines of standard input to `echo-server`, and prints the replies.
//!
//!     cargo run --example echo-client [ADDR]

use std::io;

use futures::{SinkExt, StreamExt, TryStreamExt};
use snappy_codec::{Config, SnappyFrameCodec};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio_util::codec::Framed;

/// The server's limit too. A longer line is sent as several messages.
const MAX_MESSAGE_LEN: usize = 16 << 20;

#[tokio::main]
async fn main() {
    let address = std::env::args().nth(1).unwrap_or("127.0.0.1:7878".into());
    if let Err(error) = talk(&address).await {
        eprintln!("echo-client: {address}: {error}");
        std::process::exit(1);
    }
}

async fn talk(address: &str) -> io::Result<()> {
    let socket = TcpStream::connect(address).await?;
    socket.set_nodelay(true)?;
    let mut codec = SnappyFrameCodec::for_messages(MAX_MESSAGE_LEN);
    // This client only prints the bytes of any Snappy echo server, so its decoder does not insist
    // on the mark. Leave this line out if your messages must arrive whole.
    codec.decoder_mut().reset_with(Config::new().whole_items(MAX_MESSAGE_LEN));
    let (mut requests, mut replies) = Framed::new(socket, codec).split();

    let send = async {
        let (mut stdin, mut line, mut sent) = (BufReader::new(tokio::io::stdin()), Vec::new(), 0);
        while (&mut stdin).take(MAX_MESSAGE_LEN as u64).read_until(b'\n', &mut line).await? > 0 {
            sent += line.len() as u64;
            requests.send(std::mem::take(&mut line).into()).await?;
        }
        requests.close().await?;
        io::Result::Ok(sent)
    };
    let receive = async {
        let (mut stdout, mut received) = (tokio::io::stdout(), 0);
        while let Some(reply) = replies.try_next().await? {
            received += reply.len() as u64;
            stdout.write_all(&reply).await?;
            stdout.flush().await?;
        }
        io::Result::Ok(received)
    };

    // Both at once: a line too long for the sockets' buffers would otherwise deadlock.
    let (sent, received) = tokio::try_join!(send, receive)?;
    if received < sent {
        return Err(io::Error::other("the server closed before it had echoed everything"));
    }
    Ok(())
}
