//! `max_input` and `max_output` on Kafka's and Hadoop's containers.

use snappy_codec::{Config, ErrorKind, Format};

use crate::support::*;

#[tokio::test]
async fn limits_that_are_just_met_pass_and_one_byte_less_refuses_the_last_block() {
    let plain = text(2 * CHUNK + 5, 1);
    for format in [Format::Xerial, Format::Hadoop] {
        let stream = compressed(&plain, Config::new().format(format)).await;
        let (output, input) = (plain.len() as u64, stream.len() as u64);
        let config = || Config::new().accept_only(format).max_output(output).max_input(input);
        decode_every_way(&stream, config()).await.assert_is(&plain);

        let outcome = decode_every_way(&stream, config().max_output(output - 1)).await;
        assert!(matches!(outcome.kind(), Some(ErrorKind::OutputLimit { .. })), "{format:?}");
        assert!(outcome.data == plain[..2 * CHUNK]);

        let outcome = decode_every_way(&stream, config().max_input(input - 1)).await;
        assert!(matches!(outcome.kind(), Some(ErrorKind::InputLimit { .. })), "{format:?}");
        assert!(outcome.data == plain[..2 * CHUNK]);
    }
}

#[tokio::test]
async fn headers_and_empty_records_count_as_input() {
    let header = compressed(b"", Config::new().format(Format::Xerial)).await;
    for (format, empty) in [(Format::Xerial, header), (Format::Hadoop, vec![0; 4])] {
        let (stream, config) = (empty.repeat(5), Config::new().accept_only(format));
        let len = stream.len() as u64;
        decode_every_way(&stream, config.clone().max_input(len)).await.assert_is(b"");
        let outcome = decode_every_way(&stream, config.max_input(len - 1)).await;
        assert!(matches!(outcome.kind(), Some(ErrorKind::InputLimit { .. })), "{format:?}");
    }
}
