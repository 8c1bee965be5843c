//! The differences that the README lists. Each test shows both sides.

use std::io::{self, ErrorKind, Read, Write};

use crate::compare::cause;
use crate::samples::{IDENTIFIER, chunk};

#[test]
fn a_chunk_that_ends_inside_its_length_is_always_a_bad_header() {
    let wire = [IDENTIFIER, &chunk(0, b"sum!\x80\x80\x80\x80")].concat();
    let error = snap::read::FrameDecoder::new(&wire[..]).read(&mut [0]).unwrap_err();
    assert_eq!(cause(&error), Some(&snap::Error::Header));
    let error = original::read::FrameDecoder::new(&wire[..]).read(&mut [0]).unwrap_err();
    assert!(matches!(cause(&error), Some(original::Error::TooBig { .. })));
}

#[test]
fn an_empty_read_loses_none_of_the_compressed_stream() {
    fn len_read(mut encoder: impl Read) -> usize {
        let first = encoder.read(&mut [0; 3]).unwrap() + encoder.read(&mut []).unwrap();
        first + encoder.read_to_end(&mut Vec::new()).unwrap()
    }

    assert_eq!(len_read(snap::read::FrameEncoder::new(&b"data"[..])), 22);
    assert_eq!(len_read(original::read::FrameEncoder::new(&b"data"[..])), 3);
}

#[test]
fn an_identifier_that_was_refused_is_written_again() {
    #[derive(Default)]
    struct RefusesOnce {
        has_refused: bool,
        wire: Vec<u8>,
    }

    impl Write for RefusesOnce {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if !std::mem::replace(&mut self.has_refused, true) {
                return Err(ErrorKind::WouldBlock.into());
            }
            self.wire.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fn flush_twice(mut encoder: impl Write) {
        encoder.write_all(b"data").unwrap();
        assert_eq!(encoder.flush().unwrap_err().kind(), ErrorKind::WouldBlock);
        encoder.flush().unwrap();
    }

    let [mut our_sink, mut sink] = <[RefusesOnce; 2]>::default();
    flush_twice(snap::write::FrameEncoder::new(&mut our_sink));
    flush_twice(original::write::FrameEncoder::new(&mut sink));
    assert_eq!(our_sink.wire, [IDENTIFIER, &sink.wire].concat());
}
