//! Compresses and decompresses a Kafka record batch in memory.
//!
//! Java's clients compress a batch in xerial's container, and librdkafka compresses it as one raw
//! block. Neither has a checksum, because Kafka adds its own. To stream the container, use
//! [`Format::Xerial`].
//!
//! ```
//! use snappy_codec::{block, kafka};
//!
//! let records = b"records, records, records, records";
//! for batch in [kafka::compress(records), block::compress(records)?] {
//!     assert_eq!(kafka::decompress(&batch, 1 << 20)?, records);
//! }
//! # Ok::<(), snappy_codec::Error>(())
//! ```

use bytes::BytesMut;

use crate::block;
use crate::config::{Config, Format};
use crate::error::{Error, ErrorKind};
use crate::frame::{Framer, Parser, Step, blame_zeros, explain_block_error};

/// Compresses `records` in xerial's container, which every Kafka client reads.
pub fn compress(records: &[u8]) -> Vec<u8> {
    let mut framer = Framer::new(&Config::new().format(Format::Xerial));
    let mut batch = BytesMut::new();
    framer.write_item(records, &mut batch).expect("the container honours these settings");
    batch.into()
}

/// Decompresses a batch of either kind, into at most `max_len` bytes.
///
/// # Errors
///
/// Returns [`ErrorKind::OutputLimit`] if a block would exceed `max_len`, before taking memory for
/// that block. Returns [`ErrorKind::Truncated`] if the container is cut short. Other kinds say how
/// the batch is corrupt.
pub fn decompress(batch: &[u8], max_len: usize) -> Result<Vec<u8>, Error> {
    if Format::detect(batch) != Some(Format::Xerial) {
        return block::decompress(batch, max_len)
            .map_err(|error| explain_block_error(error, batch));
    }
    let config = Config::new().accept_only(Format::Xerial).max_block_len(usize::MAX);
    let mut parser = Parser::new(config.max_output(max_len as u64));
    let (mut rest, mut records) = (batch, Vec::new());
    while !rest.is_empty() {
        let offset = parser.position().offset;
        // The parser's advice is about `Config`, which this function does not take.
        let step = parser.step(rest).map_err(Error::without_advice)?;
        let cut = || Error::from(ErrorKind::Truncated).at(offset);
        let bytes;
        (bytes, rest) = rest.split_at_checked(step.size()).ok_or_else(cut)?;
        if let Step::Data(chunk) = step {
            block::decompress_into(&bytes[chunk.prefix_len..], chunk.plain_len, &mut records)
                .map_err(|error| blame_zeros(error, bytes).at(offset))?;
            parser.pass(chunk);
        }
    }
    Ok(records)
}
