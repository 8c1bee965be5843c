//! Decodes a file and encodes it again with Snappy, from standard input to standard output.
//!
//!     snap-users parquet default|plain|small-pages|version-2
//!     snap-users avro
//!     snap-users kafka

mod avro;
mod table;

use std::error::Error;
use std::io::{Read, Write, stdin, stdout};

use bytes::Bytes;
use kafka_protocol::records::{
    Compression, RecordBatchDecoder, RecordBatchEncoder, RecordEncodeOptions,
};
use parquet::file::properties::WriterVersion;

use self::avro::Records;
use self::table::{Rows, Table};

type Result = std::result::Result<(), Box<dyn Error>>;

fn main() -> Result {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let (mut input, mut output) = (Vec::new(), Vec::new());
    stdin().read_to_end(&mut input)?;
    match &arguments[..] {
        [format, layout] if format == "parquet" => copy_parquet(input.into(), layout, &mut output)?,
        [format] if format == "avro" => Records::read(&input)?.write(&mut output)?,
        [format] if format == "kafka" => copy_kafka_batches(input.into(), &mut output)?,
        _ => return Err("expected `parquet LAYOUT`, `avro` or `kafka`".into()),
    }
    Ok(stdout().write_all(&output)?)
}

fn copy_parquet(input: Bytes, layout: &str, output: &mut Vec<u8>) -> Result {
    Ok(Table::read(input, Rows::Keep)?.write(output, |properties| match layout {
        "default" => properties,
        "plain" => properties.set_dictionary_enabled(false),
        "small-pages" => properties.set_data_page_size_limit(1000).set_write_batch_size(10),
        "version-2" => properties.set_writer_version(WriterVersion::PARQUET_2_0),
        _ => panic!("unknown layout {layout}"),
    })?)
}

fn copy_kafka_batches(mut input: Bytes, output: &mut Vec<u8>) -> Result {
    let options = RecordEncodeOptions { version: 2, compression: Compression::Snappy };
    for batch in RecordBatchDecoder::decode_all(&mut input)? {
        RecordBatchEncoder::encode(output, &batch.records, &options)?;
    }
    Ok(())
}
