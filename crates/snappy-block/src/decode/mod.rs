//! Decompression.
//!
//! An element cannot be found until the one before it has been sized, and that chain of waits is
//! what limits a decoder. Each loop here gets round it as far as its CPU allows:
//!
//! | Loop | Runs on | How |
//! |---|---|---|
//! | `batch` | AVX-512 | finds all the elements in 64 bytes at once |
//! | `paired` | AVX2 | sizes every byte as if it were a tag, then takes two elements a step |
//! | `linked` | NEON | sizes every byte in that way too, then takes one element a step |
//! | [`serial`] | the rest, and on any CPU what would not repay those | waits |
//!
//! They all advance one [`Cursor`], and leave the rare elements to it. They hand [`columns`] of
//! numbers to that module. They only notice that a block is corrupt; [`fault`] then finds out how.

#[cfg(has_avx512)]
#[clippy::msrv = "1.89"]
mod batch;
mod columns;
mod cursor;
mod fault;
mod kernels;
#[cfg(has_neon)]
mod linked;
#[cfg(target_arch = "x86_64")]
mod paired;
mod serial;

use std::mem::MaybeUninit;

use self::cursor::{Corrupt, Cursor};
use crate::cpu::{Cpu, Portable, dispatch};
use crate::error::Error;
use crate::format::{self, Element, MAX_COPY};
use crate::growable::Growable;
use crate::memory::{Target, as_space};

/// With this much room past its contents, a block has its last elements moved as fast as the rest.
pub(crate) const SLACK: usize = 2 * MAX_COPY;
/// A block of fewer bytes does not repay setting up one of the fast loops,
const SHORT_BLOCK: usize = 320;
/// and nor does one that saves fewer bytes than this, as it seldom has many copies.
const MIN_SAVING: usize = 64;

/// A block whose length has been read.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    plain_len: usize,
    /// The block, and then bytes that are not its own but may be read.
    readable: &'a [u8],
    header_size: usize,
    size: usize,
}

impl<'a> Block<'a> {
    #[inline]
    pub(crate) fn parse(block: &'a [u8]) -> Result<Self, Error> {
        Self::parse_prefix(block, block.len())
    }

    /// The block that is the first `size` bytes of `readable`.
    #[inline]
    pub(crate) fn parse_prefix(readable: &'a [u8], size: usize) -> Result<Self, Error> {
        let Some((plain_len, elements)) = format::split_length(&readable[..size]) else {
            return Err(if size == 0 { Error::Empty } else { Error::Header });
        };
        let header_size = size - elements.len();
        Ok(Self { plain_len: plain_len as usize, readable, header_size, size })
    }

    #[inline]
    pub(crate) fn plain_len(self) -> usize {
        self.plain_len
    }

    /// Appends the contents to `buffer`, or nothing on an error.
    #[inline]
    pub(crate) fn append_to(self, cpu: Cpu, buffer: &mut impl Growable) -> Result<(), Error> {
        if !self.could_hold_its_length() {
            return Err(self.fault());
        }
        let len = self.plain_len;
        let space = buffer.try_spare(len).ok_or(Error::OutOfMemory { len })?;
        self.decode(cpu, space).map_err(|Corrupt| self.fault())?;
        // SAFETY: decoding succeeds only after writing that many bytes.
        unsafe { buffer.commit(len) };
        Ok(())
    }

    /// Writes the contents at the start of `output`, and nothing past them.
    #[inline]
    pub(crate) fn write_to(self, cpu: Cpu, output: &mut [u8]) -> Result<usize, Error> {
        let (needed, available) = (self.plain_len, output.len());
        let output = output.get_mut(..needed).ok_or(Error::OutputTooSmall { needed, available })?;
        // SAFETY: the decoder writes only what it has read from the input or from this slice.
        self.decode(cpu, unsafe { as_space(output) }).map_err(|Corrupt| self.fault())?;
        Ok(needed)
    }

    /// No element gives more for its size than a three-byte copy, so a few bytes cannot make us
    /// allocate gigabytes.
    #[inline]
    fn could_hold_its_length(self) -> bool {
        self.plain_len / MAX_COPY <= (self.size - self.header_size) / 3
    }

    #[inline]
    fn cursor(self, space: &'a mut [MaybeUninit<u8>]) -> Cursor<'a> {
        let elements = &self.readable[self.header_size..];
        Cursor::new(elements, self.size - self.header_size, space, self.plain_len)
    }

    #[inline(always)]
    fn decode(self, cpu: Cpu, space: &mut [MaybeUninit<u8>]) -> Result<(), Corrupt> {
        let elements = &self.readable[self.header_size..self.size];
        // Incompressible data is one literal, which needs no loop set up.
        if elements.len() > self.plain_len {
            if let Some((Element::Literal(bytes), [])) = format::split_element(elements) {
                if bytes.len() != self.plain_len {
                    return Err(Corrupt);
                }
                let space = &mut space[..bytes.len()];
                // SAFETY: the lengths are equal, and the output is borrowed exclusively.
                unsafe { format::copy_literal(bytes, Target::new(space)) };
                return Ok(());
            }
        }
        let cursor = &mut self.cursor(space);
        if elements.len() >= SHORT_BLOCK && self.plain_len >= elements.len() + MIN_SAVING {
            advance(cpu, cursor)?;
        }
        dispatch!(cpu, |kernels| serial::finish(kernels, cursor))
    }

    #[inline]
    fn fault(self) -> Error {
        fault::find(&self.readable[..self.size], self.header_size, self.plain_len)
    }
}

/// Decodes a block until little input or little room is left.
fn advance(cpu: Cpu, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    match cpu {
        Cpu::Portable => serial::advance(Portable, cursor),
        #[cfg(target_arch = "x86_64")]
        Cpu::Avx2(isa) => paired::advance(isa, cursor),
        #[cfg(has_avx512)]
        Cpu::Avx512(isa) => batch::advance(isa, cursor),
        #[cfg(has_neon)]
        Cpu::Neon => linked::advance(crate::cpu::neon::Neon, cursor),
    }
}
