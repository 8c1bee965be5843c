//! Reads and writes a Parquet or Avro file in memory. It is built with and without the patch.
//!
//!     application FILE
//!
//! It first prints the size of the file as it writes it. Then, for each line `read` or `write` on
//! standard input, it prints how many seconds that took.

#[path = "../../../checks/peers/snap-users/src/avro.rs"]
mod avro;
#[path = "../../../checks/peers/snap-users/src/table.rs"]
mod table;

use std::convert::identity;
use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use bytes::Bytes;

use self::avro::Records;
use self::table::{Rows, Table};

type Result = std::result::Result<(), Box<dyn Error>>;

fn main() -> Result {
    let path = std::env::args().nth(1).ok_or("expected a file")?;
    let file = Bytes::from(std::fs::read(&path)?);
    if path.ends_with(".avro") { serve_avro(&file) } else { serve_parquet(&file) }
}

fn serve_avro(file: &[u8]) -> Result {
    let (records, mut written) = (Records::read(file)?, Vec::new());
    records.write(&mut written)?;
    assert!(Records::read(&written)? == records, "the records changed");
    let scan = || {
        for value in apache_avro::Reader::new(file)? {
            black_box(value?);
        }
        Ok(())
    };
    serve(written, scan, |output| Ok(records.write(output)?))
}

fn serve_parquet(file: &Bytes) -> Result {
    let (table, mut written, mut again) = (Table::read(file.clone(), Rows::Keep)?, vec![], vec![]);
    table.write(&mut written, identity)?;
    Table::read(written.clone().into(), Rows::Keep)?.write(&mut again, identity)?;
    assert!(again == written, "the rows changed");
    let scan = || Ok(Table::read(file.clone(), Rows::Discard).map(drop)?);
    serve(written, scan, |output| Ok(table.write(output, identity)?))
}

fn serve(
    mut output: Vec<u8>,
    read: impl Fn() -> Result,
    write: impl Fn(&mut Vec<u8>) -> Result,
) -> Result {
    println!("{}", output.len());
    for request in std::io::stdin().lines() {
        output.clear();
        let start = Instant::now();
        match &*request? {
            "read" => read()?,
            "write" => write(&mut output)?,
            _ => return Err("expected `read` or `write`".into()),
        }
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}
