//! Typed messages of any size over TCP: serde on top of the codec.
//!
//!     cargo run --example typed-messages

use std::io;
use std::marker::PhantomData;

use bytes::BytesMut;
use futures::{SinkExt, TryStreamExt};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use snappy_codec::SnappyFrameCodec;
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::{Decoder, Encoder, Framed};

#[derive(Debug, Serialize, Deserialize)]
enum Request {
    Sum(Vec<u64>),
}

#[derive(Debug, Serialize, Deserialize)]
struct Reply {
    total: u64,
}

/// Sends `Out` and receives `In`, each as one item of JSON.
struct Json<Out, In> {
    items: SnappyFrameCodec,
    types: PhantomData<fn(Out) -> In>,
}

#[tokio::main]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let socket = TcpStream::connect(listener.local_addr()?).await?;
    let server = tokio::spawn(serve(listener.accept().await?.0));

    let mut client = Framed::new(socket, Json::<Request, Reply>::new());
    // The last is over half a megabyte of JSON.
    for count in [0, 10, 100_000] {
        client.send(Request::Sum((1..=count).collect())).await?;
        let reply = client.try_next().await?.ok_or(io::ErrorKind::UnexpectedEof)?;
        println!("1 to {count} add up to {}", reply.total);
    }
    client.close().await?;
    server.await?
}

async fn serve(socket: TcpStream) -> io::Result<()> {
    let mut server = Framed::new(socket, Json::<Reply, Request>::new());
    while let Some(Request::Sum(numbers)) = server.try_next().await? {
        server.send(Reply { total: numbers.into_iter().fold(0, u64::saturating_add) }).await?;
    }
    Ok(())
}

impl<Out, In> Json<Out, In> {
    fn new() -> Self {
        Self { items: SnappyFrameCodec::for_messages(16 << 20), types: PhantomData }
    }
}

impl<Out: Serialize, In> Encoder<Out> for Json<Out, In> {
    type Error = io::Error;

    fn encode(&mut self, message: Out, dst: &mut BytesMut) -> io::Result<()> {
        self.items.encode(serde_json::to_vec(&message)?.into(), dst)
    }
}

impl<Out, In: DeserializeOwned> Decoder for Json<Out, In> {
    type Item = In;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<In>> {
        Ok(self.items.decode(src)?.map(|item| serde_json::from_slice(&item)).transpose()?)
    }

    // Passed on too, as this is where a cut inside a message is found.
    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<In>> {
        Ok(self.items.decode_eof(src)?.map(|item| serde_json::from_slice(&item)).transpose()?)
    }
}
