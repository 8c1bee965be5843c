//! Runs the two searches, which take turns as the data changes.
//!
//! | Search | Cost | Runs where matches are |
//! |---|---|---|
//! | [`serial`] | high for each match, nothing for the bytes in it | long, far apart, or missed by the other |
//! | [`wide`](super::wide) | low for each match, a little for each byte | short and frequent |
//!
//! The [policy](super::policy) chooses each turn and checks it.

use super::emit::{self, Emitter};
use super::kernels::SearchKernels;
use super::policy::{Policy, Turn};
use super::scratch::Scratch;
use super::skip::SMALL_INPUT;
use super::table::{Key, SLOTS, Table};
use super::turn::Outcome;
use super::{candidates, dense, serial};
use crate::cpu::{Cpu, dispatch, enter};
use crate::level::Level;

/// An input up to this long is over before the wide search has repaid its set-up.
const TINY_INPUT: usize = 2048;

/// Writes the matches of a new emitter's whole input.
///
/// It is not inlined, so that the searches are always compiled with this crate's settings.
pub(super) fn run(cpu: Cpu, level: Level, emitter: &mut Emitter<'_>) {
    let len = emitter.input().len();
    if len <= serial::MARGIN {
        return;
    }
    dispatch!(cpu, |kernels| {
        if level != Level::Dense && len <= serial_only_len(kernels) {
            serial::short(kernels, emitter);
        } else {
            search_long(kernels, level, emitter);
        }
    });
}

#[inline(always)]
fn serial_only_len<K: SearchKernels>(_kernels: K) -> usize {
    if K::HAS_QUICK_WIDE_SEARCH { TINY_INPUT } else { SMALL_INPUT }
}

#[inline(never)]
fn search_long(kernels: impl SearchKernels, level: Level, emitter: &mut Emitter<'_>) {
    Scratch::with(|scratch| {
        let (lost_too_much, slots) = match level {
            Level::Dense => (dense::search(kernels, emitter, scratch), &mut scratch.slots[..]),
            _ => (take_turns(kernels, level, emitter, scratch), &mut scratch.slots[..SLOTS]),
        };
        if lost_too_much {
            second_try(kernels, slots, emitter);
        }
    });
}

/// Writes the matches of a new emitter's input. Returns whether it may have lost too much.
#[inline]
fn take_turns<K: SearchKernels>(
    kernels: K,
    level: Level,
    emitter: &mut Emitter<'_>,
    Scratch { slots, wide, repeats }: &mut Scratch,
) -> bool {
    let (input, len) = (emitter.input(), emitter.input().len());
    let mut policy = Policy::new(level, K::WIDE_LIMITS, len);
    let key = if len <= SMALL_INPUT { Key::Four } else { Key::Five };
    let table = &mut Table::cleared(&mut slots[..SLOTS], len, key);
    let wide_end = len.saturating_sub(candidates::MARGIN);
    // The first byte can only be a literal.
    let mut position = 1;
    // SAFETY: the table was emptied for this input. Each turn starts where the last said to go on,
    // or where the table was rewound to. The checkpoint is of the turn that it undoes.
    unsafe {
        while position < wide_end {
            let before = emitter.checkpoint();
            let last =
                Outcome::of(kernels, emitter, repeats, position, |emitter| match policy.turn {
                    Turn::Wide(anchors) => {
                        wide.search(kernels, table, emitter, position..wide_end, anchors, level)
                    }
                    Turn::Quick { len } => {
                        serial::quick(kernels, table, emitter, position..position + len)
                    }
                });
            if !policy.accepts(last) {
                // The thorough search goes back to the end of the last match that is kept.
                emitter.rewind(before);
                position = emitter.covered().max(1);
                enter!(Rewind, kernels, table.rewind(input, position));
                break;
            }
            position += last.len;
        }
        // A rewind has shortened the key, which makes this the thorough search.
        serial::quick(kernels, table, emitter, position..len);
    }
    policy.wants_second_try(emitter.size_at(len))
}

/// Gives the whole input to the thorough search, and keeps the smaller output.
#[cold]
fn second_try(kernels: impl SearchKernels, slots: &mut [u16], emitter: &mut Emitter<'_>) {
    let input = emitter.input();
    let mut space = Box::new_uninit_slice(emit::room_for(input.len()));
    let mut second = Emitter::new(input, &mut space);
    let table = &mut Table::cleared(slots, input.len(), Key::Four);
    // SAFETY: the table is empty.
    unsafe { serial::thorough(kernels, table, &mut second, 1..input.len()) };
    emitter.keep_smaller(&second);
}
