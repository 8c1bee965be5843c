//! Compression.
//!
//! Input is cut into fragments of 64 KiB, so that every position fits in 16 bits. [`search`] finds
//! a fragment's matches, and an [`Emitter`] writes them.
//!
//! The output depends only on the input, the level and the kernels: nothing carries over from one
//! fragment to the next.

mod anchors;
mod candidates;
mod dense;
mod emit;
mod kernels;
mod matches;
mod measure;
mod policy;
mod repeats;
mod scratch;
mod search;
mod serial;
mod skip;
mod table;
#[cfg(test)]
mod tests;
mod turn;
mod wide;

use std::mem::MaybeUninit;

use self::emit::Emitter;
use crate::cpu::Cpu;
use crate::error::Error;
use crate::format::{self, MAX_VARINT_LEN};
use crate::growable::{Growable, Spare};
use crate::level::Level;
use crate::memory::as_space;

const FRAGMENT: usize = 1 << 16;

/// The most capacity that [`append_if_shorter`] needs.
#[inline]
pub(crate) const fn room_to_compress(len: usize) -> usize {
    emit::room_for(len).saturating_add(MAX_VARINT_LEN)
}

/// Appends `input`, which is shorter than 4 GiB, as one block.
pub(crate) fn append_block(cpu: Cpu, input: &[u8], level: Level, buffer: &mut impl Growable) {
    let size = format::write_length(input.len(), buffer.spare(MAX_VARINT_LEN));
    // SAFETY: `write_length` wrote that many bytes.
    unsafe { buffer.commit(size) };
    for input in input.chunks(FRAGMENT) {
        let size =
            find_matches(cpu, input, level, buffer.spare(emit::room_for(input.len()))).finish();
        // SAFETY: the emitter wrote that many bytes.
        unsafe { buffer.commit(size) };
    }
}

/// Writes `input`, which is shorter than 4 GiB, as one block at the start of `output`, and returns
/// its size.
#[inline]
pub(crate) fn write_block(
    cpu: Cpu,
    input: &[u8],
    level: Level,
    output: &mut [u8],
) -> Result<usize, Error> {
    if output.len() < crate::max_compressed_len(input.len()) {
        return write_block_if_it_fits(cpu, input, level, output);
    }
    // SAFETY: only bytes of the input and numbers are written.
    let output = unsafe { as_space(output) };
    let mut size = format::write_length(input.len(), output);
    for input in input.chunks(FRAGMENT) {
        size += find_matches(cpu, input, level, &mut output[size..]).finish();
    }
    Ok(size)
}

/// [`write_block`] for an output that may be too small. Past its end this only counts, so that the
/// error can give the size needed.
fn write_block_if_it_fits(
    cpu: Cpu,
    input: &[u8],
    level: Level,
    output: &mut [u8],
) -> Result<usize, Error> {
    let available = output.len();
    // SAFETY: only bytes of the input and numbers are written.
    let output = unsafe { as_space(output) };
    let put = |at: usize, bytes: &[MaybeUninit<u8>], output: &mut [MaybeUninit<u8>]| {
        if let Some(place) = output.get_mut(at..at + bytes.len()) {
            place.copy_from_slice(bytes);
        }
        bytes.len()
    };
    let (mut header, mut spill) = ([MaybeUninit::uninit(); MAX_VARINT_LEN], Vec::new());
    let header_size = format::write_length(input.len(), &mut header);
    let mut size = put(0, &header[..header_size], output);
    for input in input.chunks(FRAGMENT) {
        let room = emit::room_for(input.len());
        size += if let Some(space) = output.get_mut(size..size + room) {
            find_matches(cpu, input, level, space).finish()
        } else {
            let space = spill.spare(room);
            let written = find_matches(cpu, input, level, space).finish();
            put(size, &space[..written], output)
        };
    }
    if size <= available {
        Ok(size)
    } else {
        Err(Error::OutputTooSmall { needed: size, available })
    }
}

/// Appends at most 64 KiB as one block if that is shorter, and says whether it did.
#[inline]
pub(crate) fn append_if_shorter(input: &[u8], level: Level, buffer: &mut impl Growable) -> bool {
    let space = buffer.spare(room_to_compress(input.len()));
    let header = format::write_length(input.len(), space);
    let emitter = find_matches(Cpu::chosen(), input, level, &mut space[header..]);
    // Asked first too, to spare incompressible input the copy into a last literal.
    if header + emitter.written() >= emitter.covered() {
        return false;
    }
    let size = header + emitter.finish();
    if size < input.len() {
        // SAFETY: `write_length` and the emitter wrote that many bytes.
        unsafe { buffer.commit(size) };
    }
    size < input.len()
}

/// Writes a fragment up to its last match.
#[inline(always)]
fn find_matches<'a>(
    cpu: Cpu,
    input: &'a [u8],
    level: Level,
    space: &'a mut [MaybeUninit<u8>],
) -> Emitter<'a> {
    let mut emitter = Emitter::new(input, space);
    search::run(cpu, level, &mut emitter);
    emitter
}
