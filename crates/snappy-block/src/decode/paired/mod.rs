//! Reads every byte of a stretch as if it were a tag, with AVX2, then takes two elements a step.
//!
//! A *link* is two moves of a fixed width, and the size of the input that they decode. Finding the
//! next link takes a load, so a link covers two elements where it can. An element that is longer
//! than one move takes both moves of a link instead, which needs no branch.
//!
//! Take the elements `08 61 62 63 | 09 03 | 00 21 | 01 05`: the literal "abc", a copy of 6 bytes
//! from 3 back, the literal "!", and a copy of 4 bytes from 5 back.
//!
//! | Position | **0** | 1 | 2 | 3 | **4** | 5 | **6** | 7 | 8 |
//! |---|---|---|---|---|---|---|---|---|---|
//! | Byte | `08` | `61` | `62` | `63` | `09` | `03` | `00` | `21` | `01` |
//! | Offset | 0 | 866 | 2403 | | 3 | | 0 | 257 | 5 |
//! | Size of the link | 4 | 2 | 3 | none | none | none | 4 | … | 2 |
//! | Lengths of its moves | 0, 3 | 0, 4 | 0, 25 | | | | 1, 4 | … | 0, 4 |
//!
//! Only the bold positions are ever visited; the rest is waste that costs less than avoiding it.
//! The copy at 4 overlaps itself, so it is left to the cursor, and the link at 0 has an empty move.

mod links;
#[cfg(test)]
mod tests;

use self::links::{GROUP, LITERAL_PIECE, Links, OVERRUN, STRETCH};
use super::cursor::{Corrupt, Cursor};
use super::{columns, serial};
use crate::compiler::select_unpredictable;
use crate::cpu::avx2::Avx2;
use crate::cpu::enter;
use crate::format::{self, MAX_COPY};
use crate::memory::{Source, Target};

/// A shorter stretch does not repay linking it.
const MIN_STRETCH: usize = 128;
/// The usual width of a move, which is one register.
const NARROW: usize = 32;
/// The width for input that expands [`WIDE_RATIO`] times, as much of that is long copies.
const WIDE: usize = MAX_COPY;
const WIDE_RATIO: usize = 6;
/// Narrow links do not repay their making if an element in every this many bytes has none.
const UNLINKED_SPACING: usize = 24;
/// The serial loop is faster where elements are over this many bytes apart.
const SPARSE: usize = 8;
/// Links for each test of the room.
const UNROLL: usize = 4;

/// Decodes a block until little input or little room is left.
#[inline(always)]
pub(super) fn advance(isa: Avx2, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    let mut is_wide = cursor.owed() / WIDE_RATIO >= cursor.rest().len();
    // Whether the last stretch ended in a long literal.
    let mut overran = false;
    loop {
        let width = if is_wide { WIDE } else { NARROW };
        let most = cursor.rest().len().min(cursor.readable().saturating_sub(margin(width)));
        let size = STRETCH.min(most / GROUP * GROUP);
        if size < MIN_STRETCH || cursor.writable() < 2 * width {
            return Ok(());
        }
        if overran || !format::is_common(cursor.rest()[0]) {
            serial::pass_uncommon(isa, cursor)?;
            overran = false;
            continue;
        }
        if columns::pass(isa, cursor)? {
            continue;
        }
        let (readable, produced) = (cursor.readable(), cursor.produced());
        let (linked, unlinked) = if is_wide {
            enter!(PairedWide, isa, fork cursor, run::<WIDE>(isa, cursor, size))?
        } else {
            enter!(PairedNarrow, isa, fork cursor, run::<NARROW>(isa, cursor, size))?
        };
        let (taken, len) = (readable - cursor.readable(), cursor.produced() - produced);
        overran = taken >= size + OVERRUN;
        // A link covers one element or two.
        let is_sparse =
            !overran && serial::suits(cursor, linked * 3 / 2 + unlinked, taken, len, SPARSE);
        if is_sparse || !is_wide && unlinked * UNLINKED_SPACING > size {
            serial::pass_sparse(isa, cursor, SPARSE)?;
        }
        is_wide = (cursor.produced() - produced) / WIDE_RATIO >= readable - cursor.readable();
    }
}

/// How far past a stretch the second move of a literal may read.
const fn margin(width: usize) -> usize {
    LITERAL_PIECE as usize + width
}

/// Decodes the elements that start in the next `size` bytes, or until the room runs short. Returns
/// about how many links it followed, and how many elements had none.
#[inline(always)]
fn run<const WIDTH: usize>(
    isa: Avx2,
    cursor: &mut Cursor<'_>,
    size: usize,
) -> Result<(usize, usize), Corrupt> {
    assert!(size <= STRETCH && size % GROUP == 0 && size + margin(WIDTH) <= cursor.readable());
    let input = cursor.from();
    let links = &mut Links::new();
    // SAFETY: the assertion gives the bounds, and the links are of the cursor's input.
    unsafe {
        links.fill::<WIDTH>(isa, input, size);
        let mut link_cursor =
            LinkCursor::<WIDTH> { links, input, size, at: 0, linked: 0, unlinked: 0 };
        link_cursor.follow::<UNROLL>(isa, cursor)?;
        link_cursor.follow::<1>(isa, cursor)?;
        Ok((link_cursor.linked, link_cursor.unlinked))
    }
}

/// A way through the links of the `size` bytes at `input`.
struct LinkCursor<'a, const WIDTH: usize> {
    links: &'a Links,
    input: Source,
    size: usize,
    at: usize,
    linked: usize,
    unlinked: usize,
}

impl<const WIDTH: usize> LinkCursor<'_, WIDTH> {
    /// Decodes to the end of the stretch, or until there is no room for `STEPS` links.
    ///
    /// # Safety
    ///
    /// The links were filled for `WIDTH`. The cursor is at `self.at`, and may read the [`margin`]
    /// past the stretch.
    #[inline(always)]
    unsafe fn follow<const STEPS: usize>(
        &mut self,
        isa: Avx2,
        cursor: &mut Cursor<'_>,
    ) -> Result<(), Corrupt> {
        let Self { input, size, .. } = *self;
        let Some(room) = cursor.writable().checked_sub(STEPS * 2 * WIDTH) else { return Ok(()) };
        let to_limit = cursor.to().wrapping_add(room);
        while self.at < size {
            let mut to = cursor.to();
            // SAFETY: the limit leaves room for this many steps, each of which leaves `self.at` and
            // `to` at the start of an element.
            unsafe {
                let mut link_size = self.links.sizes.get(self.at);
                'linked: loop {
                    if to > to_limit {
                        cursor.move_to(input.add(self.at), to);
                        return Ok(());
                    }
                    for _ in 0..STEPS {
                        let Some(next) = self.step(cursor, &mut to, link_size) else {
                            break 'linked;
                        };
                        link_size = next;
                    }
                    self.linked += STEPS;
                }
                cursor.move_to(input.add(self.at), to);
            }
            if self.at < size {
                cursor.step_with_care(isa)?;
                self.unlinked += 1;
            }
            self.at = cursor.from().addr() - input.addr();
        }
        Ok(())
    }

    /// Follows one link and returns the size of the next, or stops at an element that has no link
    /// or that reaches before the output.
    ///
    /// # Safety
    ///
    /// As for [`Self::follow`], but the cursor's output has reached `to`, where there is room for
    /// two moves. `size` is that of the link at `self.at`.
    #[inline(always)]
    unsafe fn step(&mut self, cursor: &Cursor<'_>, to: &mut Target, size: usize) -> Option<usize> {
        if size == 0 {
            return None;
        }
        let Self { links, input, at, .. } = *self;
        // SAFETY: a link leads less than `OVERRUN` past the stretch, where there are none, and both
        // of its elements start within the stretch. A move is no longer than `WIDTH`, nor than a
        // copy's offset. A literal's moves start at most `LITERAL_PIECE` past the stretch.
        unsafe {
            // This load sets the pace. Being volatile keeps it ahead of those of the moves.
            let next_size = links.sizes.get_volatile(at + size);
            let (len, offset) = (links.first_lens.get(at), links.offsets.get(at));
            Self::move_piece(cursor, to, len, offset, input.add(at + 1))?;
            // If this is still the same element, its offset has passed and cannot stop it halfway.
            self.at += links.distances.get(at);
            let (len, offset) = (links.last_lens.get(self.at), links.offsets.get(self.at));
            // A copy may be longer than all the input before it, but it does not use this place.
            Self::move_piece(cursor, to, len, offset, input.add(at + size).wrapping_sub(len))?;
            self.at = at + size;
            Some(next_size)
        }
    }

    /// Moves `len` bytes from `offset` back, or from `literal` if that is zero. Moves nothing from
    /// before the output.
    ///
    /// # Safety
    ///
    /// `len` is at most `WIDTH`, and at most an `offset` that is not zero. There are `WIDTH` bytes
    /// to write at `to`, where the cursor's output has reached, and to read at a `literal` that is used.
    #[inline(always)]
    unsafe fn move_piece(
        cursor: &Cursor<'_>,
        to: &mut Target,
        len: usize,
        offset: usize,
        literal: Source,
    ) -> Option<()> {
        debug_assert!(len <= WIDTH && (offset == 0 || len <= offset));
        let earlier = to.as_source().wrapping_sub(offset);
        if cursor.is_before_start(earlier) {
            return None;
        }
        // SAFETY: the caller's promise. Bytes that are not initialised land past `len`.
        unsafe {
            to.copy_from(select_unpredictable(offset == 0, literal, earlier), WIDTH);
            *to = to.add(len);
        }
        Some(())
    }
}
