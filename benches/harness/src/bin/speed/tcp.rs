//! Bulk TCP over loopback, against tokio-snappy.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use snappy_codec::{SnappyReader, SnappyWriter};
use tokio::io::{AsyncReadExt, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio_snappy::SnappyIO;

use crate::transfer::{Load, PIECE, compare, read_all, timed_task, write_all};

/// Each end alone, with a plain socket at the other, and then both at once.
pub fn run(runtime: &Runtime, Load { plain, stream }: Load) {
    for (work, packing, unpacking) in [
        ("TCP, sending", true, false),
        ("TCP, receiving", false, true),
        ("TCP, both ends", true, true),
    ] {
        compare(work, "tokio-snappy", plain.len(), |is_ours, check| {
            timed_task(runtime, async move {
                let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
                let near = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
                let mut far = listener.accept().await.unwrap().0;
                let sending = match (packing, is_ours) {
                    (false, _) => tokio::spawn(write_all(near, stream)),
                    (true, true) => tokio::spawn(write_all(SnappyWriter::new(near), plain)),
                    (true, false) => {
                        tokio::spawn(write_all(SnappyIO::new(WholeWrites(near, 0)), plain))
                    }
                };
                match (unpacking || check, unpacking && !is_ours) {
                    (true, false) => read_all(SnappyReader::new(far), plain, check).await,
                    (true, true) => read_all(SnappyIO::new(far), plain, check).await,
                    (false, _) => {
                        let mut piece = vec![0; PIECE];
                        while far.read(&mut piece).await.unwrap() > 0 {}
                    }
                }
                sending.await.unwrap();
            })
        });
    }
}

/// A socket, and how much of the current write it has taken.
///
/// tokio-snappy 0.2.0 drops its caller's next write after a short one, and would fail the check of
/// its output. This stays pending until a write is whole, which needs no copy.
struct WholeWrites(TcpStream, usize);

impl AsyncWrite for WholeWrites {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        let Self(socket, taken) = &mut *self;
        while *taken < buf.len() {
            *taken += ready!(Pin::new(&mut *socket).poll_write(cx, &buf[*taken..]))?;
        }
        Poll::Ready(Ok(std::mem::take(taken)))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(cx)
    }
}
