//! `max_output`, `max_input` and `accept_only`.

use snappy_codec::{Config, ErrorKind, Format};

use crate::support::*;

#[tokio::test]
async fn limits_that_are_just_met_pass_and_one_byte_less_refuses_the_last_chunk() {
    let plain = text(20 * CHUNK + 5, 1);
    let stream = snap_compressed(&plain);
    let (output, input) = (plain.len() as u64, stream.len() as u64);
    decode_every_way(&stream, Config::new().max_output(output).max_input(input))
        .await
        .assert_is(&plain);

    let outcome = decode_every_way(&stream, Config::new().max_output(output - 1)).await;
    assert!(
        matches!(outcome.kind(), Some(ErrorKind::OutputLimit { limit, .. }) if limit == output - 1)
    );
    assert!(outcome.data == plain[..20 * CHUNK]);

    let outcome = decode_every_way(&stream, Config::new().max_input(input - 1)).await;
    assert!(
        matches!(outcome.kind(), Some(ErrorKind::InputLimit { limit, .. }) if limit == input - 1)
    );
    assert!(outcome.data == plain[..20 * CHUNK]);
}

#[tokio::test]
async fn limits_refuse_a_chunk_on_its_first_bytes() {
    let stream = snap_compressed(&text(CHUNK, 2));
    let outcome = decode_every_way(&stream[..23], Config::new().max_output(1000)).await;
    assert!(matches!(outcome.kind(), Some(ErrorKind::OutputLimit { .. })));
    for start in
        [&stream[..14], &[IDENTIFIER, b"\x80\xff\xff\xff"].concat(), &IDENTIFIER.repeat(101)]
    {
        let outcome = decode_every_way(start, Config::new().max_input(1000)).await;
        assert!(matches!(outcome.kind(), Some(ErrorKind::InputLimit { .. })));
    }
}

#[tokio::test]
async fn reading_can_be_held_to_one_framing_even_in_a_joined_stream() {
    for [ours, other] in [[Format::V2013, Format::V2011], [Format::V2011, Format::V2013]] {
        let first = compressed(b"first", Config::new().format(ours)).await;
        let second = compressed(b"second", Config::new().format(other)).await;
        let outcome =
            decode_every_way(&[first, second].concat(), Config::new().accept_only(ours)).await;
        assert_eq!(outcome.data, b"first");
        assert!(
            matches!(outcome.kind(), Some(ErrorKind::FormatRefused { found, .. }) if found == other)
        );
    }
}
