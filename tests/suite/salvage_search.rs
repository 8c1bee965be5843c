//! Which chunks the search after damage may find.

use snappy_codec::{Config, Format};

use crate::support::*;

#[tokio::test]
async fn a_chunk_of_the_other_framing_is_found_only_if_that_is_accepted() {
    let other = compressed(b" 2011 ", Config::new().format(Format::V2011)).await;
    let other = other.strip_prefix(b"\xff\x06\x00sNaPpY").unwrap();
    let stream = [IDENTIFIER, HELLO, b"damage", other, b"damage", HELLO].concat();
    let salvage = Config::new().on_damage(|_| {});
    decode_every_way(&stream, salvage.clone()).await.assert_is(b"hello 2011 hello");
    decode_every_way(&stream, salvage.accept_only(Format::V2013)).await.assert_is(b"hellohello");
}
