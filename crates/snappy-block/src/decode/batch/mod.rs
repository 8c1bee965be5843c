//! Decodes hundreds of elements at a time with AVX-512, in three passes.
//!
//! 1. [`locate`] lists the elements, a [`window`] of 64 bytes at once.
//! 2. [`plan`] works out where each goes and where its bytes are, checks its offset, and cuts it
//!    into pieces of one width.
//! 3. [`moves`] is left with a load and a store for each piece.
//!
//! Masked loads and stores let a batch run to the very ends of the input and the output.

mod locate;
mod moves;
mod plan;
mod window;

use self::locate::Elements;
use self::plan::{MoveList, Totals};
use super::cursor::{Corrupt, Cursor};
use super::{columns, paired, serial};
use crate::cpu::avx512::Avx512;
use crate::cpu::enter;
use crate::format;

/// The 16-bit numbers in a vector.
const LANES: usize = 32;
/// A shorter block is decoded sooner by following links,
const MIN_INPUT: usize = 1024;
/// and so is a shorter end of one.
const MIN_BATCH: usize = 384;
/// The serial loop is faster where elements are over this many bytes apart.
const SPARSE: usize = 10;
/// Pieces are 16 bytes wide unless more than one element in this many would take over two of them.
const BREAK_EVEN: usize = 64;

/// Decodes a block until little input or little room is left.
#[inline(always)]
pub(super) fn advance(isa: Avx512, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    if cursor.rest().len() < MIN_INPUT {
        return paired::advance(isa.avx2(), cursor);
    }
    run(isa, cursor)
}

#[inline(never)]
fn run(isa: Avx512, cursor: &mut Cursor<'_>) -> Result<(), Corrupt> {
    let (elements, pieces) = (&mut Elements::new(), &mut MoveList::new());
    while cursor.rest().len() >= MIN_BATCH {
        if !format::is_common(cursor.rest()[0]) {
            serial::pass_uncommon(isa.avx2(), cursor)?;
            continue;
        }
        if columns::pass(isa.avx2(), cursor)? {
            continue;
        }
        let listed = enter!(Locate, isa, elements.locate(isa, cursor.rest()))?;
        let totals = enter!(Sum, isa, Totals::new(isa, &listed));
        if totals.len > cursor.writable() {
            return Err(Corrupt);
        }
        // SAFETY: the elements are the cursor's next, and their room was just checked.
        unsafe {
            if totals.over_32 * BREAK_EVEN <= listed.count() {
                let plan = enter!(
                    Plan16,
                    isa,
                    pieces.plan::<16>(isa, &listed, totals.len, cursor.produced())
                );
                enter!(Move16, isa, moves::run(isa, plan, listed.size(), cursor))?;
            } else {
                let plan = enter!(
                    Plan32,
                    isa,
                    pieces.plan::<32>(isa, &listed, totals.len, cursor.produced())
                );
                enter!(Move32, isa, moves::run(isa, plan, listed.size(), cursor))?;
            }
        }
        // A batch that was cut short ended at an uncommon element.
        if listed.size() >= MIN_INPUT
            && serial::suits(cursor, listed.count(), listed.size(), totals.len, SPARSE)
        {
            serial::pass_sparse(isa.avx2(), cursor, SPARSE)?;
        }
    }
    paired::advance(isa.avx2(), cursor)
}
