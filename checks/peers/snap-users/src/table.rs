//! Reads and writes whole Parquet files through the column API.

use bytes::Bytes;

use parquet::basic::{Compression, Type};
use parquet::column::reader::{ColumnReader, get_typed_column_reader};
use parquet::data_type::{self as types, DataType};
use parquet::errors::Result;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::TypePtr;

/// How many rows are decoded at a time.
const BATCH: usize = 8192;

/// What to do with each batch of rows once it is decoded.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    Keep,
    #[allow(dead_code, reason = "only the benchmark scans")]
    Discard,
}

/// A file's decoded contents.
pub struct Table {
    schema: TypePtr,
    row_groups: Vec<Vec<Box<dyn Column>>>,
}

impl Table {
    pub fn read(file: Bytes, rows: Rows) -> Result<Self> {
        let file = SerializedFileReader::new(file)?;
        let schema = file.metadata().file_metadata().schema_descr();
        let mut row_groups = Vec::new();
        for index in 0..file.num_row_groups() {
            let group = file.get_row_group(index)?;
            let columns = schema.columns().iter().enumerate().map(|(index, column)| {
                reader_for(column.physical_type())(group.get_column_reader(index)?, rows)
            });
            row_groups.push(columns.collect::<Result<_>>()?);
        }
        Ok(Self { schema: schema.root_schema_ptr(), row_groups })
    }

    /// Writes with Snappy, and otherwise with the defaults as `adjust` leaves them.
    pub fn write(
        &self,
        output: &mut Vec<u8>,
        adjust: impl FnOnce(WriterPropertiesBuilder) -> WriterPropertiesBuilder,
    ) -> Result<()> {
        let properties = adjust(WriterProperties::builder()).set_compression(Compression::SNAPPY);
        let mut file =
            SerializedFileWriter::new(output, self.schema.clone(), properties.build().into())?;
        for columns in &self.row_groups {
            let mut group = file.next_row_group()?;
            for column in columns {
                let mut writer = group.next_column()?.expect("the schema has this column");
                column.write(&mut writer)?;
                writer.close()?;
            }
            group.close()?;
        }
        file.close().map(drop)
    }
}

trait Column {
    fn write(&self, writer: &mut SerializedColumnWriter<'_>) -> Result<()>;
}

struct Values<T: DataType> {
    values: Vec<T::T>,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl<T: DataType> Column for Values<T> {
    fn write(&self, writer: &mut SerializedColumnWriter<'_>) -> Result<()> {
        let [definitions, repetitions] = [&self.definitions, &self.repetitions]
            .map(|levels| (!levels.is_empty()).then_some(&levels[..]));
        writer.typed::<T>().write_batch(&self.values, definitions, repetitions).map(drop)
    }
}

fn reader_for(kind: Type) -> fn(ColumnReader, Rows) -> Result<Box<dyn Column>> {
    match kind {
        Type::BOOLEAN => read_column::<types::BoolType>,
        Type::INT32 => read_column::<types::Int32Type>,
        Type::INT64 => read_column::<types::Int64Type>,
        Type::INT96 => read_column::<types::Int96Type>,
        Type::FLOAT => read_column::<types::FloatType>,
        Type::DOUBLE => read_column::<types::DoubleType>,
        Type::BYTE_ARRAY => read_column::<types::ByteArrayType>,
        Type::FIXED_LEN_BYTE_ARRAY => read_column::<types::FixedLenByteArrayType>,
    }
}

fn read_column<T: DataType>(reader: ColumnReader, rows: Rows) -> Result<Box<dyn Column>> {
    let mut reader = get_typed_column_reader::<T>(reader);
    let (mut values, mut definitions, mut repetitions) = (Vec::new(), Vec::new(), Vec::new());
    while reader.read_records(BATCH, Some(&mut definitions), Some(&mut repetitions), &mut values)?.0
        > 0
    {
        if rows == Rows::Discard {
            std::hint::black_box(&mut values).clear();
            definitions.clear();
            repetitions.clear();
        }
    }
    Ok(Box::new(Values::<T> { values, definitions, repetitions }))
}
