//! Turns a fuzzer's bytes into inputs that get past the first checks, which it could not do by
//! luck.

mod streams;

pub use self::streams::{WAYS, decode_every_way, framed};

/// The fuzzer's bytes as a block, and then as one with the same elements mended: each offset is
/// brought into range and the length is made right. `choices` spoil one byte of that, or none,
/// and say how rare the elements are that would keep the decoder from its fastest loops. They can
/// also put a column of numbers after each element.
pub fn blocks(data: &[u8]) -> [Vec<u8>; 2] {
    let (choices, mut rest) = data.split_first_chunk().unwrap_or((&[0; 4], &[]));
    let (mut elements, mut produced) = (vec![0, b'a'], 1);
    while let Some((&[tag, low, high], after)) = rest.split_first_chunk() {
        let tag = if low ^ high < 1 << (choices[3] & 7) {
            tag
        } else {
            commonplace(tag, choices[3] & 8 == 0)
        };
        let (head, operand) = (usize::from(tag >> 2), usize::from(u16::from_le_bytes([low, high])));
        let offset =
            (1 + operand % produced.min(if tag & 3 == 1 { 2047 } else { 0xffff })).to_le_bytes();
        rest = after;
        produced += match tag & 3 {
            0 => {
                let len = if head < 60 { head + 1 } else { usize::from(low) + 1 };
                elements.push(tag);
                elements.extend(&[low, 0, 0, 0][..head.saturating_sub(59)]);
                elements.extend((0..len).map(|at| high.wrapping_add(at as u8)));
                len
            }
            1 => {
                elements.extend([tag & 0x1f | offset[1] << 5, offset[0]]);
                4 + head % 8
            }
            kind => {
                elements.push(tag);
                elements.extend(&offset[..if kind == 2 { 2 } else { 4 }]);
                head + 1
            }
        };
        if choices[3] & 0x30 == 0x30 && produced >= 8 {
            let (literal, records) = (1 + low % 4, usize::from(high % 16));
            let copy = [1 | (4 - literal) << 2, 8];
            let record = [&[(literal - 1) << 2], &[tag, low, high, 0][..literal.into()], &copy];
            elements.extend(record.concat().repeat(records));
            produced += 8 * records;
        }
    }
    let mut mended = [varint(produced as u64), elements].concat();
    let at = usize::from(u16::from_le_bytes([choices[0], choices[1]])) % mended.len();
    mended[at] ^= choices[2];
    [data.to_vec(), mended]
}

/// A tag like `tag`, but not of a far copy or a long literal. If `is_short`, it is of at most
/// 32 bytes.
fn commonplace(tag: u8, is_short: bool) -> u8 {
    match tag & 3 {
        0 => tag & 0x3c,
        1 => tag,
        _ if is_short => tag & 0x7c | 2,
        _ => tag & 0xfc | 2,
    }
}

/// Up to about 140 KB of plain data: literal bytes, noise, text-like bytes and repeats.
pub fn plain(mut data: &[u8]) -> Vec<u8> {
    let (mut plain, mut state) = (Vec::new(), 1_u32);
    let mut random = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    };
    while let Some((&[kind, size, low, high], rest)) =
        data.split_first_chunk().filter(|_| plain.len() < 140_000)
    {
        let (len, back) =
            (usize::from(size) << (kind >> 2 & 7), usize::from(u16::from_le_bytes([low, high])));
        data = rest;
        match kind & 3 {
            0 => plain.extend(data.split_off(..data.len().min(size.into())).unwrap()),
            1 => plain.extend((0..len).map(|_| random() & low)),
            _ if plain.is_empty() => plain.push(low),
            _ => {
                let back = 1 + back % plain.len();
                (0..len).for_each(|_| plain.push(plain[plain.len() - back]));
            }
        }
    }
    plain
}

pub fn varint(mut number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}

pub fn checksum(plain: &[u8]) -> [u8; 4] {
    crc32c::crc32c(plain).rotate_right(15).wrapping_add(0xa282_ead8).to_le_bytes()
}
