//! Sends messages one way over a loopback connection.

use std::fmt::Debug;
use std::io;

use bytes::Bytes;
use futures::{SinkExt, TryStreamExt};
use harness::MIB;
use snappy_codec::{Config, SnappyFrameCodec, SnappyStream};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::{Decoder, Encoder, Framed, LengthDelimitedCodec};

const MAX_LEN: usize = 16 * MIB;

#[derive(Clone, Debug)]
pub enum Stack {
    Codec(Config),
    /// `LengthDelimitedCodec` over `SnappyStream`.
    Stream(Config),
    /// `LengthDelimitedCodec` alone.
    Uncompressed,
}

/// `data` as messages of `len` bytes, with a flush after every `batch` of them.
#[derive(Clone, Copy)]
pub struct Traffic {
    pub data: &'static [u8],
    pub len: usize,
    pub batch: usize,
}

impl Stack {
    /// Each end is a task of its own. With `check`, every message is compared on arrival.
    pub async fn transfer(self, traffic: Traffic, check: bool) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let near = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        near.set_nodelay(true).unwrap();
        let far = listener.accept().await.unwrap().0;
        let stack = self.clone();
        let sender = tokio::spawn(async move { stack.send(near, traffic).await });
        let receiver = tokio::spawn(async move {
            match self {
                Self::Codec(config) => receive(far, codec(config), traffic, check).await,
                Self::Stream(config) => {
                    receive(SnappyStream::with_config(far, config), lengths(), traffic, check).await
                }
                Self::Uncompressed => receive(far, lengths(), traffic, check).await,
            }
        });
        tokio::try_join!(sender, receiver).unwrap();
    }

    pub async fn send(self, io: impl AsyncRead + AsyncWrite + Unpin, traffic: Traffic) {
        match self {
            Self::Codec(config) => send(io, codec(config), traffic).await,
            Self::Stream(config) => {
                send(SnappyStream::with_config(io, config), lengths(), traffic).await
            }
            Self::Uncompressed => send(io, lengths(), traffic).await,
        }
    }
}

fn codec(config: Config) -> SnappyFrameCodec {
    SnappyFrameCodec::with_config(config.whole_items(MAX_LEN).checked_items(true))
}

fn lengths() -> LengthDelimitedCodec {
    LengthDelimitedCodec::builder().max_frame_length(MAX_LEN).new_codec()
}

async fn send(
    io: impl AsyncWrite + Unpin,
    codec: impl Encoder<Bytes, Error = io::Error>,
    Traffic { data, len, batch }: Traffic,
) {
    let mut messages = Framed::new(io, codec);
    messages.set_backpressure_boundary(256 * 1024);
    for batch in data.chunks(len * batch) {
        for message in batch.chunks(len) {
            messages.feed(Bytes::from_static(message)).await.unwrap();
        }
        messages.flush().await.unwrap();
    }
    messages.close().await.unwrap();
}

async fn receive(
    io: impl AsyncRead + Unpin,
    codec: impl Decoder<Item: AsRef<[u8]>, Error: Debug>,
    traffic: Traffic,
    check: bool,
) {
    let (mut messages, mut expected) = (Framed::new(io, codec), traffic.data.chunks(traffic.len));
    while let Some(message) = messages.try_next().await.unwrap() {
        let expected = expected.next().unwrap();
        assert!(
            message.as_ref().len() == expected.len() && (!check || message.as_ref() == expected)
        );
    }
    assert!(expected.next().is_none());
}
