//! Frames inside another protocol, as in Ethereum's consensus layer. Each message is its plain
//! length as a varint, and then a Snappy stream of its own with a bounded size.
//!
//!     cargo run --example ethereum-messages

use std::io;

use snappy_codec::{Config, Format, SnappyReader, SnappyWriter};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

const MAX_MESSAGE: u64 = 10 << 20;

#[tokio::main]
async fn main() -> io::Result<()> {
    let mut wire = Vec::new();
    for len in [84, 200_000, 0, 300] {
        write_message(&mut wire, &vec![len as u8; len]).await?;
    }

    let (mut reader, mut message) = (SnappyReader::new(&wire[..]), Vec::new());
    while read_message(&mut reader, &mut message).await? {
        assert!(message.iter().all(|&byte| byte == message.len() as u8));
        println!("a message of {} bytes", message.len());
    }
    Ok(())
}

/// Reads the next message into `message`. Returns false at a clean end.
async fn read_message(
    reader: &mut SnappyReader<impl AsyncRead + Unpin>,
    message: &mut Vec<u8>,
) -> io::Result<bool> {
    let Some(len) = read_length(reader.between_streams()).await? else {
        return Ok(false);
    };
    let limits = Config::new().max_output(len).max_input(32 + len + len / 6);
    reader.reset_with(limits.accept_only(Format::V2013));
    message.resize(len as usize, 0);
    // Nothing past the chunk that completes the message is consumed.
    reader.read_exact(message).await?;
    Ok(true)
}

async fn read_length(mut raw: impl AsyncRead + Unpin) -> io::Result<Option<u64>> {
    let mut len = 0;
    for shift in [0, 7, 14, 21] {
        let byte = match raw.read_u8().await {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof && shift == 0 => {
                return Ok(None);
            }
            byte => byte?,
        };
        len |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 && len <= MAX_MESSAGE {
            return Ok(Some(len));
        }
    }
    Err(io::Error::new(io::ErrorKind::InvalidData, "the message is too long"))
}

async fn write_message(wire: &mut (impl AsyncWrite + Unpin), message: &[u8]) -> io::Result<()> {
    let mut len = message.len();
    while len >= 0x80 {
        wire.write_u8(len as u8 | 0x80).await?;
        len >>= 7;
    }
    wire.write_u8(len as u8).await?;
    // A flush writes no identifier for an empty message, which has no frames.
    let mut writer = SnappyWriter::new(wire);
    writer.write_all(message).await?;
    writer.flush().await
}
