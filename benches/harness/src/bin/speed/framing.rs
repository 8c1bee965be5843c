//! The leanest framing that we could give the peers' raw blocks: chunks and our own checksum, in
//! buffers that are set up beforehand.

use std::ffi::c_char;
use std::hint::black_box;

pub const CHUNK: usize = 1 << 16;
pub const IDENTIFIER: &[u8] = b"\xff\x06\x00\x00sNaPpY";

/// A library of raw blocks. Each call returns the size of its output.
pub trait Raw {
    fn compress(&mut self, input: &[u8], output: &mut [u8]) -> usize;
    fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> usize;
}

/// Google's C++.
pub struct Reference;

pub struct Snap(snap::raw::Encoder);

/// The C interface has one signature for both directions.
type Transform = unsafe extern "C" fn(
    *const c_char,
    usize,
    *mut c_char,
    *mut usize,
) -> snappy_src::snappy_status;

impl Reference {
    // Inlined, so that the peer is timed with a direct call.
    #[inline(always)]
    fn call(transform: Transform, input: &[u8], output: &mut [u8]) -> usize {
        let mut len = output.len();
        // SAFETY: each pointer comes with its slice's length.
        let status = unsafe {
            transform(input.as_ptr().cast(), input.len(), output.as_mut_ptr().cast(), &mut len)
        };
        assert_eq!(status, 0);
        len
    }
}

impl Raw for Reference {
    fn compress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        Self::call(snappy_src::snappy_compress, input, output)
    }

    fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        Self::call(snappy_src::snappy_uncompress, input, output)
    }
}

impl Snap {
    pub fn new() -> Self {
        Self(snap::raw::Encoder::new())
    }
}

impl Raw for Snap {
    fn compress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        self.0.compress(input, output).unwrap()
    }

    fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> usize {
        snap::raw::Decoder::new().decompress(input, output).unwrap()
    }
}

/// Room for any stream of `len` plain bytes.
pub fn room_for(len: usize) -> usize {
    len + len / 4 + 2 * CHUNK
}

/// Writes a stream with a chunk for every `item_len` bytes, and returns it.
pub fn compress<'a>(
    raw: &mut impl Raw,
    plain: &[u8],
    item_len: usize,
    output: &'a mut [u8],
) -> &'a [u8] {
    output[..IDENTIFIER.len()].copy_from_slice(IDENTIFIER);
    let mut size = IDENTIFIER.len();
    for item in plain.chunks(item_len) {
        let (prefix, body) = output[size..].split_at_mut(8);
        prefix[4..].copy_from_slice(&checksum(item));
        let len = raw.compress(item, body).min(item.len());
        let is_stored = len == item.len();
        if is_stored {
            body[..len].copy_from_slice(item);
        }
        prefix[..4].copy_from_slice(&((len as u32 + 4) << 8 | u32::from(is_stored)).to_le_bytes());
        size += 8 + len;
    }
    &output[..size]
}

pub fn compressed(raw: &mut impl Raw, plain: &[u8], item_len: usize) -> Vec<u8> {
    compress(raw, plain, item_len, &mut vec![0; room_for(plain.len())]).to_vec()
}

/// The verified contents of a chunk. A stored one is not even copied.
pub fn decompress<'a>(raw: &mut impl Raw, chunk: &'a [u8], scratch: &'a mut [u8]) -> &'a [u8] {
    let plain = match chunk[0] {
        0 => {
            let len = raw.decompress(&chunk[8..], scratch);
            &scratch[..len]
        }
        1 => &chunk[8..],
        _ => return &[],
    };
    assert_eq!(checksum(plain), chunk[4..8]);
    plain
}

pub fn chunks(mut stream: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        stream.split_off(..4 + (u32::from_le_bytes(*stream.first_chunk()?) >> 8) as usize)
    })
}

/// Checks a stream with a decoder that is not ours.
pub fn assert_holds(stream: &[u8], plain: &[u8]) {
    let (mut sink, mut scratch) = (Sink::new(plain, true), vec![0; CHUNK]);
    chunks(stream).for_each(|chunk| sink.take(decompress(&mut Reference, chunk, &mut scratch)));
    sink.finish();
}

/// Takes a decoder's output. It always counts the bytes, and compares them if asked to.
pub struct Sink<'a> {
    expected: &'a [u8],
    compare: bool,
}

impl<'a> Sink<'a> {
    pub fn new(expected: &'a [u8], compare: bool) -> Self {
        Self { expected, compare }
    }

    pub fn take(&mut self, bytes: &[u8]) {
        let expected = self.expected.split_off(..black_box(bytes).len()).expect("too much output");
        assert!(!self.compare || bytes == expected, "wrong output");
    }

    pub fn finish(self) {
        assert!(self.expected.is_empty(), "too little output");
    }
}

/// As the codec computes it, so that the race is between the engines.
fn checksum(plain: &[u8]) -> [u8; 4] {
    let crc =
        snappy_block::chunk::accelerated_crc32c(plain).unwrap_or_else(|| crc32c::crc32c(plain));
    crc.rotate_right(15).wrapping_add(0xa282_ead8).to_le_bytes()
}
