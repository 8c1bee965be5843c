//! What each kind of bad input is told.

use super::*;

fn error(block: &[u8]) -> Error {
    decompress(block, usize::MAX).unwrap_err()
}

#[test]
fn errors_give_the_numbers_involved() {
    assert_eq!(error(b""), Error::Empty);
    assert_eq!(error(b"\x80"), Error::Header);
    assert_eq!(error(b"\xff\xff\xff\xff\x10"), Error::Header);
    assert_eq!(error(b"\x06\x10hello"), Error::Length { declared: 6 });
    assert_eq!(error(b"\x04\x10hello"), Error::Length { declared: 4 });
    assert_eq!(error(b"\x05\x10hell"), Error::Length { declared: 5 });
    assert_eq!(error(b"\x05\x00a\x01\x02"), Error::CopyOffset { offset: 2, produced: 1 });
    assert_eq!(decompress(b"\x05\x10hello", 4), Err(Error::OutputLimit { limit: 4 }));
    assert_eq!(decompress(b"\x05\x10hello", 5).unwrap(), b"hello");
    assert_eq!(decompressed_len(b"\x80\x01"), Ok(128));
}

#[test]
fn a_short_slice_is_told_the_length_that_it_needs() {
    for plain in [text(1, 1), text(200, 2), noise(5000, 3), mixed(200_000, 4)] {
        let (block, mut slice) = (compress(&plain).unwrap(), vec![0; 300_000]);
        for available in [0, block.len() / 2, block.len() - 1] {
            let outcome = compress_to_slice(&plain, Level::Fast, &mut slice[..available]);
            assert_eq!(outcome, Err(Error::OutputTooSmall { needed: block.len(), available }));
        }
        let (needed, available) = (plain.len(), plain.len() - 1);
        let outcome = decompress_to_slice(&block, &mut slice[..available]);
        assert_eq!(outcome, Err(Error::OutputTooSmall { needed, available }));
    }
}

#[test]
fn any_bytes_after_a_complete_block_are_called_that_on_every_path() {
    for seed in 0..400 {
        let len = [0, 5, 300, 9000][seed as usize % 4];
        let (block, extra) = (compress(&text(len, seed)).unwrap(), [4, 1, 700][seed as usize % 3]);
        let expected = Error::TrailingBytes { block_size: block.len(), extra };
        let input = [block, noise(extra, seed)].concat();
        for path in Path::all() {
            assert_eq!(path.decompress_into(&input, input.len(), &mut Vec::new()), Err(expected));
            assert_eq!(path.decompress_to_slice(&input, &mut vec![0; len]), Err(expected));
        }
    }
}

#[test]
fn another_format_is_named_whatever_the_limit() {
    let starts: [(&[u8], &str); 12] = [
        (b"\xff\x06\0\0sNaPpY", "framed"),
        (b"\xff\x06\0sNaPpY", "framed"),
        (b"\x82SNAPPY\0\0\0\0\x01\0\0\0\x01", "xerial"),
        (b"PAR1", "Parquet"),
        (b"Obj\x01", "Avro"),
        (b"ORC", "ORC"),
        (b"SEQ\x06", "SequenceFile"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"\xfd7zXZ\0", "xz"),
        (b"\xff\x06\0snappy", "comment-43"),
        (b"snappy\0", "snappy-in-java"),
        (b"SNZ\x01", "snzip"),
    ];
    for ((start, name), more) in starts.into_iter().flat_map(|start| [(start, 0), (start, 5000)]) {
        let input = [start, &noise(more, 1)].concat();
        for limit in [0, 20_000] {
            let errors = [
                decompress(&input, limit).unwrap_err(),
                decompress_to_slice(&input, &mut vec![0; limit]).unwrap_err(),
            ];
            for error in errors {
                assert!(
                    matches!(error, Error::OtherFormat { .. }) && error.to_string().contains(name),
                    "{error}"
                );
            }
        }
    }
}

#[test]
fn text_is_told_from_a_short_block_of_text() {
    for (start, expected) in [
        ("été à Paris".as_bytes(), [true, true, false]),
        (b"\x1b[1mbold, and cut inside \xc3", [true, true, false]),
        (b"d\xe9j\xe0 vu", [true, false, false]),
        (b"\x0b\x28hello world", [true, false, true]),
        (b"\x05\x10hello", [false, false, true]),
        (b"\0\0", [false, false, false]),
    ] {
        let guess = crate::lookalike::Guess::of(start);
        assert_eq!(
            [guess.may_be_text, guess.is_utf8_text, guess.may_be_block],
            expected,
            "{start:?}"
        );
    }
}

#[test]
fn a_few_bytes_that_declare_a_gigabyte_allocate_nothing() {
    let mut output = Vec::new();
    let error = decompress_into(b"\x80\x80\x80\x80\x04\x00a", usize::MAX, &mut output).unwrap_err();
    assert_eq!((error, output.capacity()), (Error::Length { declared: 1 << 30 }, 0));
}
