//! Names every public item with its type and traits. The same code compiles against both crates.

use std::fmt::Debug;
use std::io::{self, Read, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::compare::same;

fn has_auto_traits<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug>() {}
fn is_error<T: std::error::Error + Send + Sync + Unpin + 'static>() {}
fn is_value<T: Clone + Eq>() {}
fn is_default<T: Clone + Default>() {}
fn is_read<T: Read>() {}
fn is_write<T: Write>() {}

/// Evaluates to an error of each variant.
macro_rules! use_whole_api {
    ($snap:ident) => {{
        use $snap::Error::{self, *};
        use $snap::raw::{Decoder, Encoder, decompress_len, max_compress_len};
        use $snap::{Result, read, write};

        type Inner = io::Cursor<Vec<u8>>;
        type Decoding = read::FrameDecoder<Inner>;
        type Encoding = read::FrameEncoder<Inner>;
        type Writing = write::FrameEncoder<Inner>;
        type Failure = write::IntoInnerError<Writing>;

        let _: fn(usize) -> usize = max_compress_len;
        let _: fn(&[u8]) -> std::result::Result<usize, Error> = decompress_len;
        let _: fn() -> Encoder = Encoder::new;
        let _: fn(&mut Encoder, &[u8], &mut [u8]) -> Result<usize> = Encoder::compress;
        let _: fn(&mut Encoder, &[u8]) -> Result<Vec<u8>> = Encoder::compress_vec;
        let _: fn() -> Decoder = Decoder::new;
        let _: fn(&mut Decoder, &[u8], &mut [u8]) -> Result<usize> = Decoder::decompress;
        let _: fn(&mut Decoder, &[u8]) -> Result<Vec<u8>> = Decoder::decompress_vec;
        let _: fn(Inner) -> Decoding = Decoding::new;
        let _: fn(&Decoding) -> &Inner = Decoding::get_ref;
        let _: fn(&mut Decoding) -> &mut Inner = Decoding::get_mut;
        let _: fn(Decoding) -> Inner = Decoding::into_inner;
        let _: fn(Inner) -> Encoding = Encoding::new;
        let _: fn(&Encoding) -> &Inner = Encoding::get_ref;
        let _: fn(&mut Encoding) -> &mut Inner = Encoding::get_mut;
        let _: fn(Inner) -> Writing = Writing::new;
        let _: fn(&Writing) -> &Inner = Writing::get_ref;
        let _: fn(&mut Writing) -> &mut Inner = Writing::get_mut;
        let _: fn(Writing) -> std::result::Result<Inner, Failure> = Writing::into_inner;
        let _: fn(&Failure) -> &io::Error = Failure::error;
        let _: fn(Failure) -> io::Error = Failure::into_error;
        let _: fn(Failure) -> Writing = Failure::into_inner;

        has_auto_traits::<(Error, Encoder, Decoder, Decoding, Encoding, Writing)>();
        is_error::<Error>();
        is_error::<Failure>();
        is_value::<Error>();
        is_default::<Decoder>();
        is_read::<Decoding>();
        is_read::<Encoding>();
        is_write::<Writing>();

        let errors = [
            TooBig { given: 11_u64, max: 12_u64 },
            BufferTooSmall { given: 11_u64, min: 12_u64 },
            Empty,
            Header,
            HeaderMismatch { expected_len: 11_u64, got_len: 12_u64 },
            Literal { len: 11_u64, src_len: 12_u64, dst_len: 13_u64 },
            CopyRead { len: 11_u64, src_len: 12_u64 },
            CopyWrite { len: 11_u64, dst_len: 12_u64 },
            Offset { offset: 11_u64, dst_pos: 12_u64 },
            StreamHeader { byte: 11_u8 },
            StreamHeaderMismatch { bytes: vec![11_u8] },
            UnsupportedChunkType { byte: 11_u8 },
            UnsupportedChunkLength { len: 11_u64, header: true },
            Checksum { expected: 11_u32, got: 12_u32 },
        ];
        // Users match on the enum with no wildcard.
        match &errors[0] {
            TooBig { .. } | BufferTooSmall { .. } | Empty | Header | HeaderMismatch { .. } => {}
            Literal { .. } | CopyRead { .. } | CopyWrite { .. } | Offset { .. } => {}
            StreamHeader { .. } | StreamHeaderMismatch { .. } | Checksum { .. } => {}
            UnsupportedChunkType { .. } | UnsupportedChunkLength { .. } => {}
        }
        errors
    }};
}

#[test]
fn both_crates_have_the_same_api_and_convert_errors_alike() {
    let (our_errors, errors) = (use_whole_api!(snap), use_whole_api!(original));
    for (our_error, error) in our_errors.into_iter().zip(errors) {
        // This also shows that the two crates are not one and the same.
        assert_ne!(our_error.to_string(), error.to_string());
        assert!(our_error.to_string().starts_with("snappy: "));
        same(io::Error::from(our_error), io::Error::from(error));
    }
}

#[test]
fn a_failed_into_inner_gives_the_same_error_and_keeps_the_data() {
    macro_rules! fail_then_retry {
        ($snap:ident) => {{
            let with_room = |len| io::Cursor::new(vec![0; len].into_boxed_slice());
            let mut encoder = $snap::write::FrameEncoder::new(with_room(10));
            encoder.write_all(b"data").unwrap();
            let failure = encoder.into_inner().unwrap_err();
            let source = std::error::Error::source(&failure);
            let text = format!("{failure} {failure:?} {:?} {source:?}", failure.error());
            let mut encoder = failure.into_inner();
            *encoder.get_mut() = with_room(12);
            let chunk = encoder.into_inner().unwrap().into_inner();
            assert!(chunk.ends_with(b"data"));
            (text, chunk)
        }};
    }
    assert_eq!(fail_then_retry!(snap), fail_then_retry!(original));
}
