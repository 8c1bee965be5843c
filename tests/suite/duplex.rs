//! `SnappyStream` with both directions in use.

use std::sync::Arc;

use snappy_codec::{Config, SnappyStream};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream};
use tokio::sync::Barrier;
use tokio::task::JoinSet;

use crate::support::*;

/// Writes `plain` and reads to the end, in two tasks.
async fn exchange(stream: impl AsyncRead + AsyncWrite + Send + 'static, plain: Vec<u8>) -> Vec<u8> {
    let (mut reader, mut writer) = tokio::io::split(stream);
    let writing = tokio::spawn(async move {
        writer.write_all(&plain).await.unwrap();
        writer.shutdown().await.unwrap();
    });
    let reading = tokio::spawn(async move {
        let mut data = Vec::new();
        reader.read_to_end(&mut data).await.unwrap();
        data
    });
    writing.await.unwrap();
    reading.await.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn split_halves_saturate_a_tiny_pipe_both_ways_without_deadlock() {
    let (there, back) = (mixed(3 << 20, 1), noise(3 << 20, 2));
    for config in modes(&Config::new()) {
        let (near, far) = tokio::io::duplex(64);
        let near = exchange(SnappyStream::with_config(near, config.clone()), there.clone());
        let far = exchange(SnappyStream::with_config(far, config), back.clone());
        let (at_near, at_far) = or_hang(async { tokio::join!(near, far) }).await;
        assert!(at_near == back && at_far == there);
    }
}

#[tokio::test]
async fn a_tunnel_of_copy_bidirectional_passes_a_request_and_then_a_half_close() {
    let (mut client, mut entrance) = tokio::io::duplex(4096);
    let (near, far) = tokio::io::duplex(4096);
    let (mut exit, mut server) = tokio::io::duplex(4096);
    let (mut near, mut far) = (SnappyStream::new(near), SnappyStream::new(far));
    let entering = tokio::io::copy_bidirectional(&mut entrance, &mut near);
    let leaving = tokio::io::copy_bidirectional(&mut far, &mut exit);
    let reply = text(500_000, 3);
    let talk = async {
        client.write_u32(7).await?;
        assert_eq!(server.read_u32().await?, 7);
        client.shutdown().await?;
        assert_eq!(server.read(&mut [0]).await?, 0);
        let answer = async {
            server.write_all(&reply).await?;
            server.shutdown().await
        };
        let mut data = Vec::new();
        tokio::try_join!(answer, client.read_to_end(&mut data))?;
        Ok(data)
    };
    let (counts, _, data) =
        or_hang(async { tokio::try_join!(entering, leaving, talk) }).await.unwrap();
    assert!(counts == (4, 500_000) && data == reply);
}

#[tokio::test]
async fn a_bad_incoming_stream_does_not_stop_the_outgoing_one() {
    let (near, mut far) = tokio::io::duplex(1024);
    let mut near = SnappyStream::new(near);
    far.write_all(b"junk").await.unwrap();
    near.read_u8().await.unwrap_err();
    near.write_u8(9).await.unwrap();
    near.flush().await.unwrap();
    assert_eq!(SnappyStream::new(far).read_u8().await.unwrap(), 9);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_thousand_loopback_connections_at_once_get_every_byte_back() {
    const CONNECTIONS: usize = 1000;

    #[cfg(unix)]
    allow_open_files(3 * CONNECTIONS as libc::rlim_t);
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let listener = socket.listen(128).unwrap();
    let (all_open, mut tasks) = (Arc::new(Barrier::new(CONNECTIONS)), JoinSet::new());
    for seed in 0..CONNECTIONS {
        let client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let (mut reader, mut writer) =
            tokio::io::split(SnappyStream::new(listener.accept().await.unwrap().0));
        tasks.spawn(async move {
            tokio::io::copy(&mut reader, &mut writer).await.unwrap();
            writer.shutdown().await.unwrap();
        });
        let all_open = Arc::clone(&all_open);
        tasks.spawn(async move {
            let plain = mixed(if seed % 20 == 0 { 1 << 20 } else { 150 * seed }, seed as u64);
            all_open.wait().await;
            assert!(exchange(SnappyStream::new(client), plain.clone()).await == plain);
        });
    }
    assert_eq!(or_hang(tasks.join_all()).await.len(), 2 * CONNECTIONS);
}

/// The usual soft limit is too low for both ends of a thousand connections.
#[cfg(unix)]
fn allow_open_files(count: libc::rlim_t) {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls are given a valid limit.
    unsafe {
        assert_eq!(libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit), 0);
        limit.rlim_cur = limit.rlim_cur.max(count);
        assert_eq!(libc::setrlimit(libc::RLIMIT_NOFILE, &limit), 0);
    }
}
