//! Many small messages over TCP, compressed together: `LengthDelimitedCodec` over `SnappyStream`.
//!
//!     cargo run --example batched-messages

use std::io;

use bytes::Bytes;
use futures::{SinkExt, TryStreamExt};
use snappy_codec::SnappyStream;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio_util::codec::{Framed, LengthDelimitedCodec};
use tokio_util::io::InspectReader;

const MAX_BATCH: usize = 100;

#[tokio::main]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let socket = TcpStream::connect(listener.local_addr()?).await?;
    socket.set_nodelay(true)?;
    let (outbox, queue) = mpsc::channel(10 * MAX_BATCH);
    let peer = listener.accept().await?.0;
    tokio::try_join!(chat(outbox), send_in_batches(queue, socket), count(peer))?;
    Ok(())
}

/// Both ends of a connection are built like this.
fn messages<T: AsyncRead + AsyncWrite>(socket: T) -> Framed<SnappyStream<T>, LengthDelimitedCodec> {
    let mut messages = Framed::new(SnappyStream::new(socket), LengthDelimitedCodec::new());
    // `Framed` flushes by itself at this boundary. The default of 8 KiB would cut a batch up.
    messages.set_backpressure_boundary(256 * 1024);
    messages
}

/// Takes whatever is queued and flushes once. It never waits to fill a batch, so a lone message
/// goes out at once, and batches grow only when the connection is busy.
async fn send_in_batches(mut queue: mpsc::Receiver<Bytes>, socket: TcpStream) -> io::Result<()> {
    let (mut messages, mut batch) = (messages(socket), Vec::new());
    while queue.recv_many(&mut batch, MAX_BATCH).await > 0 {
        for message in batch.drain(..) {
            messages.feed(message).await?;
        }
        SinkExt::<Bytes>::flush(&mut messages).await?;
    }
    SinkExt::<Bytes>::close(&mut messages).await
}

async fn chat(outbox: mpsc::Sender<Bytes>) -> io::Result<()> {
    for id in 0..10_000 {
        let (room, user) = (id % 7, id * 31 % 1000);
        let message =
            format!(r#"{{"id":{id},"room":"room-{room}","user":{user},"event":"typing"}}"#);
        outbox.send(message.into()).await.map_err(io::Error::other)?;
    }
    Ok(())
}

async fn count(socket: TcpStream) -> io::Result<()> {
    let (mut received, mut plain, mut compressed) = (0, 0, 0);
    let mut messages = messages(InspectReader::new(socket, |bytes| compressed += bytes.len()));
    while let Some(message) = messages.try_next().await? {
        received += 1;
        plain += message.len();
    }
    drop(messages);
    println!(
        "{received} messages of {plain} bytes in all crossed the socket as {compressed} bytes"
    );
    Ok(())
}
