//! The `std::io` pair. The reader is also among the decoders in `framing`.

use std::io::{self, BufRead, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use futures::executor::block_on;
use snappy_codec::blocking::{Reader, Writer};
use snappy_codec::{Config, ErrorKind, Format, Level};

use crate::support::*;

fn read(stream: &[u8], config: Config) -> io::Result<Vec<u8>> {
    let mut plain = Vec::new();
    Reader::with_config(stream, config).read_to_end(&mut plain).map(|_| plain)
}

#[test]
fn the_writer_gives_the_async_writers_bytes_however_writes_are_cut() {
    let plain = mixed(1_300_000, 1);
    let padded = Config::new().index(true).pad_to_multiple(1 << 18);
    for config in [padded, Config::new().format(Format::V2011).level(Level::Dense)] {
        for (plain, len) in [(&plain[..], 301), (&plain, 100_000), (&plain, 1 << 30), (&[], 1)] {
            let mut writer = Writer::with_config(Vec::new(), config.clone());
            plain.chunks(len).for_each(|piece| writer.write_all(piece).unwrap());
            assert!(writer.finish().unwrap() == block_on(compressed(plain, config.clone())));
        }
    }
}

#[test]
fn a_writer_that_is_given_away_and_dropped_finishes_its_stream() {
    let (value, mut stream) = (vec!["some text"; 20_000], Vec::new());
    serde_json::to_writer(Writer::with_config(&mut stream, Config::new().index(true)), &value)
        .unwrap();
    let reader = Reader::with_config(&stream[..], Config::new().require_index(true));
    assert_eq!(serde_json::from_reader::<_, Vec<String>>(reader).unwrap(), value);
}

#[test]
fn a_writer_dropped_by_a_panic_keeps_its_data_and_writes_no_index() {
    let mut stream = Vec::new();
    let half_done = AssertUnwindSafe(|| {
        let mut writer = Writer::with_config(&mut stream, Config::new().index(true));
        writer.write_all(b"hello").unwrap();
        std::panic::resume_unwind(Box::new(()));
    });
    assert!(catch_unwind(half_done).is_err());
    assert_eq!(stream, [IDENTIFIER, HELLO].concat());
}

#[test]
fn flush_reaches_the_destination_and_finish_reports_its_error() {
    let mut writer = Writer::new(io::BufWriter::new(Vec::new()));
    writer.write_all(b"hello").unwrap();
    writer.flush().unwrap();
    assert_eq!(*writer.get_ref().get_ref(), [IDENTIFIER, HELLO].concat());
    writer.try_finish().unwrap();
    assert_eq!(kind_of(&writer.write(b"late").unwrap_err()), ErrorKind::Finished);

    let mut full = [0; 12];
    let mut writer = Writer::new(&mut full[..]);
    writer.write_all(b"hello").unwrap();
    assert_eq!(kind_of(&writer.finish().unwrap_err()), ErrorKind::WriteZero);
}

#[test]
fn an_error_of_the_transport_at_any_position_comes_once_and_loses_nothing() {
    let config = Config::new().index(true);
    for (plain, step) in [(text(90, 2), 1), (text(300_000, 2), 9973)] {
        let stream = block_on(compressed(&plain, config.clone()));
        for at in (0..stream.len()).step_by(step) {
            let habits = Habits::failing_at(at, io::ErrorKind::WouldBlock);
            let mut writer = Writer::with_config(Awkward::new(Vec::new(), habits), config.clone());
            let (mut rest, mut errors) = (&plain[..], 0);
            while !rest.is_empty() {
                writer.write(rest).map_or_else(|_| errors += 1, |len| rest = &rest[len..]);
            }
            errors += usize::from(writer.try_finish().is_err());
            assert!(errors == 1 && writer.finish().unwrap().inner == stream);

            let (mut reader, mut data) =
                (Reader::new(Awkward::new(&stream[..], habits)), Vec::new());
            assert_eq!(
                reader.read_to_end(&mut data).unwrap_err().kind(),
                io::ErrorKind::WouldBlock
            );
            reader.read_to_end(&mut data).unwrap();
            assert!(data == plain);
        }
    }
}

#[test]
fn the_reader_takes_no_byte_past_the_chunk_that_it_needs() {
    for format in [Format::V2013, Format::V2011, Format::Xerial, Format::Hadoop] {
        for plain in [vec![1], text(20, 3), noise(CHUNK, 3), text(3 * CHUNK + 1, 3)] {
            let stream = block_on(compressed(&plain, Config::new().format(format)));
            let wire = [&stream[..], b"the next message"].concat();
            for config in [Config::new().accept_only(format), Config::new().detect_format(true)] {
                let mut reader = Reader::with_config(&wire[..], config);
                reader.read_exact(&mut vec![0; plain.len()]).unwrap();
                assert_eq!(reader.into_inner(), b"the next message");
            }
        }
    }
    let stream = [IDENTIFIER, &chunk(0x80, b"skip"), HELLO, HELLO].concat();
    let mut reader = Reader::new(&stream[..]);
    assert_eq!((reader.read(&mut []).unwrap(), reader.get_ref().len()), (0, stream.len()));
    assert_eq!(reader.fill_buf().unwrap(), b"hello");
    assert_eq!(*reader.get_ref(), HELLO);
}

#[test]
fn the_reader_names_another_format_and_reads_on_in_a_file_that_has_grown() {
    let message = read(b"\x1f\x8b\x08\0 and so on", Config::new()).unwrap_err().to_string();
    assert!(message.contains("it is gzip"), "{message}");

    let stream = [IDENTIFIER, HELLO].concat();
    let (mut reader, mut text) = (Reader::new(&stream[..]), String::new());
    reader.read_to_string(&mut text).unwrap();
    *reader.get_mut() = HELLO;
    reader.read_to_string(&mut text).unwrap();
    assert_eq!(text, "hellohello");
}

#[test]
fn without_finish_on_drop_an_abandoned_stream_keeps_its_data_and_has_no_ending() {
    let config = Config::new().index(true).pad_to_multiple(512).finish_on_drop(false);
    let strict = Config::new().require_index(true);
    let mut abandoned = Vec::new();
    Writer::with_config(&mut abandoned, config.clone()).write_all(b"hello").unwrap();
    assert_eq!(abandoned, [IDENTIFIER, HELLO].concat());
    assert_eq!(kind_of(&read(&abandoned, strict.clone()).unwrap_err()), ErrorKind::MissingIndex);

    let mut writer = Writer::with_config(Vec::new(), config);
    writer.write_all(b"hello").unwrap();
    assert_eq!(read(&writer.finish().unwrap(), strict).unwrap(), b"hello");
}
