//! Reads and writes whole Avro container files.

use apache_avro::types::Value;
use apache_avro::{AvroResult, Codec, Reader, Schema, Writer};

/// A file's decoded contents.
#[derive(PartialEq)]
pub struct Records {
    schema: Schema,
    values: Vec<Value>,
}

impl Records {
    pub fn read(file: &[u8]) -> AvroResult<Self> {
        let reader = Reader::new(file)?;
        Ok(Self {
            schema: reader.writer_schema().clone(),
            values: reader.collect::<Result<_, _>>()?,
        })
    }

    /// Writes with Snappy, and otherwise with the defaults.
    pub fn write(&self, output: &mut Vec<u8>) -> AvroResult<()> {
        let mut writer = Writer::with_codec(&self.schema, output, Codec::Snappy)?;
        for value in &self.values {
            // The values were read with this schema.
            writer.unvalidated_append_value_ref(value)?;
        }
        writer.into_inner().map(drop)
    }
}
