//! Compression.
//!
//! Input is cut into fragments of 64 KiB, so that every position fits in 16 bits. [`search`] or
//! [`short`] finds a fragment's matches, and an [`Emitter`] writes them.
//!
//! The output depends only on the input, the level and the kernels: nothing carries over from one
//! fragment to the next.

mod choose;
mod emit;
mod measure;
mod probe;
mod run;
mod scan;
mod search;
mod short;
mod table;
mod walk;

use std::mem::MaybeUninit;

use self::emit::Emitter;
use super::buffer::Buffer;
use super::cpu::Cpu;
use super::format::{self, MAX_VARINT_LEN};
use crate::config::Level;

const FRAGMENT: usize = 1 << 16;

/// The most capacity that [`append_if_shorter`] needs.
pub(crate) const fn room_to_compress(len: usize) -> usize {
    MAX_VARINT_LEN + emit::room_for(len)
}

/// Appends `input`, which is shorter than 4 GiB, as one block.
pub(super) fn append_block(cpu: Cpu, input: &[u8], level: Level, buffer: &mut impl Buffer) {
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

/// Appends at most 64 KiB as one block if that is shorter, and says whether it did.
#[inline]
pub(crate) fn append_if_shorter(input: &[u8], level: Level, buffer: &mut impl Buffer) -> bool {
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
#[inline]
fn find_matches<'a>(
    cpu: Cpu,
    input: &'a [u8],
    level: Level,
    space: &'a mut [MaybeUninit<u8>],
) -> Emitter<'a> {
    let mut emitter = Emitter::new(input, space);
    if level == Level::Fast && input.len() <= short::MAX_LEN {
        cpu.run(short::Search(&mut emitter));
    } else {
        search::run(cpu, level, &mut emitter);
    }
    emitter
}
