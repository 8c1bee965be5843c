//! Errors that name the cause.

use snappy_codec::{Config, ErrorKind, SnappyReader, block};
use tokio::io::AsyncReadExt;

use crate::support::*;

pub(crate) async fn refusal(input: &[u8]) -> (ErrorKind, String) {
    let error = SnappyReader::new(input).read_u8().await.unwrap_err();
    (kind_of(&error), error.to_string())
}

#[tokio::test]
async fn each_format_that_is_not_ours_is_named_or_suggested() {
    let raw = block::compress(&text(5000, 1)).unwrap();
    let size = raw.len() as u32;
    let hadoop = [&5000_u32.to_be_bytes()[..], &size.to_be_bytes(), &raw].concat();
    let inputs: [(&[u8], &str); 18] = [
        (b"\x82SNAPPY\0\0\0\0\x01", "it is xerial"),
        (b"\x82S", "it starts like xerial"),
        (b"\xff\x06\0\0S2sTwO", "it is an S2 stream"),
        (&[IDENTIFIER, b"\xff\x06\0\0S2sTwO"].concat(), "(at byte 10): it is an S2 stream"),
        (b"\xff\x06\0snappy", "it is snzip's comment-43"),
        (b"snappy\0\x01", "it is the snappy-in-java"),
        (b"SNZ\x01\x10", "it is snzip's own"),
        (b"\x1f\x8b\x08\0", "it is gzip"),
        (b"\x28\xb5\x2f\xfd", "it is zstd"),
        (b"\x04\x22\x4d\x18", "it is LZ4"),
        (b"PAR1\x15", "it is a Parquet file"),
        (b"Obj\x01", "it is an Avro file"),
        (b"ORC\x0a", "it is an ORC file"),
        (b"SEQ\x06", "it is a Hadoop SequenceFile"),
        (&raw, "it may be a raw Snappy block, which `snappy_codec::block` reads"),
        (&hadoop, "it may be Hadoop"),
        (&chunk(0, &raw), "it may be Apple's IWA"),
        (b"\x07", "`snappy_codec::block`"),
    ];
    for (input, expected) in inputs {
        let (kind, message) = refusal(input).await;
        assert!(kind == ErrorKind::BadIdentifier && message.contains(expected), "{message}");
    }
}

#[tokio::test]
async fn firefoxs_checksum_is_named_and_read_only_on_request() {
    let firefox = [IDENTIFIER, &chunk(1, b"\xf4\xb5\xe9\x2bhello")].concat();
    assert!(refusal(&firefox).await.1.contains("Firefox"));
    let lenient = Config::new().firefox_checksums(true);
    decode_every_way(&[&firefox, HELLO].concat(), lenient.clone()).await.assert_is(b"hellohello");

    let wrong = [IDENTIFIER, &chunk(1, b"\xf5\xb5\xe9\x2bhello")].concat();
    assert!(!refusal(&wrong).await.1.contains("Firefox"));
    let kind = decode_every_way(&wrong, lenient).await.kind();
    assert!(matches!(
        kind,
        Some(ErrorKind::Checksum { stored: 0x2be9_b5f5, computed: 0x191c_1fbb, .. })
    ));
}

#[tokio::test]
async fn plain_text_is_not_taken_for_a_raw_block() {
    for input in ["the quick brown fox\n", "{\"id\": 1}", "été à Paris"] {
        let (_, message) = refusal(input.as_bytes()).await;
        assert!(message.ends_with("it looks like plain text, not Snappy"), "{message}");
    }
}

#[tokio::test]
async fn advice_on_the_api_can_be_left_out_of_every_message() {
    let firefox = [IDENTIFIER, &chunk(1, b"\xf4\xb5\xe9\x2bhello")].concat();
    let raw = block::compress(&text(5000, 1)).unwrap();
    for input in
        [&b"\x82SNAPPY\0"[..], b"\0\0\0\x01\0\0\0\x03\x01\0a", &[0; 9], b"\x07", &raw, &firefox]
    {
        let failure = SnappyReader::new(input).read_u8().await.unwrap_err();
        let error = snappy_codec::Error::find(&failure).unwrap();
        let (long, short) = (error.to_string(), error.clone().without_advice().to_string());
        assert!(long.contains('`') && !short.contains('`') && long.starts_with(&short), "{short}");
    }
}
