//! `Config::firefox_checksums`, wherever a checksum is verified.

use snappy_codec::{Config, ErrorKind};

use crate::support::*;

/// A stored chunk whose CRC lacks the final inversion.
fn firefox_chunk(plain: &[u8]) -> Vec<u8> {
    let checksum = (!crc32c::crc32c(plain)).rotate_right(15).wrapping_add(0xa282_ead8);
    chunk(1, &[&checksum.to_le_bytes(), plain].concat())
}

/// The codec gives out a large stored chunk without copying it, and so verifies it apart.
#[tokio::test]
async fn a_large_stored_chunk_is_read_only_on_request() {
    let plain = noise(CHUNK, 1);
    let stream = [IDENTIFIER, &firefox_chunk(&plain)].concat();
    let refusal = decode_every_way(&stream, Config::new()).await.kind();
    assert!(matches!(refusal, Some(ErrorKind::Checksum { .. })));
    decode_every_way(&stream, Config::new().firefox_checksums(true)).await.assert_is(&plain);
}

#[tokio::test]
async fn salvage_keeps_such_chunks_only_on_request() {
    let (before, after) = (firefox_chunk(b"before "), firefox_chunk(b"after "));
    let stream = [IDENTIFIER, &before, b"damage", &after, HELLO].concat();
    let salvage = Config::new().on_damage(|_| {});
    decode_every_way(&stream, salvage.clone()).await.assert_is(b"hello");
    let lenient = salvage.firefox_checksums(true);
    decode_every_way(&stream, lenient).await.assert_is(b"before after hello");
}
