//! Runs the two searches, which take turns as the data changes.
//!
//! | Search | Cost | Runs where matches are |
//! |---|---|---|
//! | [`serial`] | high for each match, nothing for the bytes in it | long, regular or absent |
//! | [`wide`](super::wide) | low for each match, a little for each byte | short and irregular |

use std::cell::Cell;
use std::mem::MaybeUninit;

use super::emit::{Emitter, Progress};
use super::hash::Key;
use super::kernels::SearchKernels;
use super::policy::{Policy, Turn};
use super::serial::{self, Pace};
use super::table::Positions;
use super::wide::Wide;
use crate::cpu::{Cpu, dispatch, enter};
use crate::level::Level;

/// An input up to this long is over before the wide search has repaid its set-up.
const SHORT_LEN: usize = 8192;
/// Fewer slots than this lose matches even in a tiny input.
const MIN_SLOTS: usize = 128;

/// Writes the matches of a new emitter's whole input.
#[inline(always)]
pub(super) fn run(cpu: Cpu, level: Level, emitter: &mut Emitter<'_>) {
    if emitter.input().len() <= serial::MARGIN {
        return;
    }
    if level == Level::Fast && emitter.input().len() <= SHORT_LEN {
        dispatch!(cpu, |kernels| enter!(ShortSearch, kernels, search_short(kernels, emitter)));
    } else {
        search_long(cpu, level, emitter);
    }
}

/// The serial search alone, with its table on the stack.
#[inline(always)]
fn search_short(kernels: impl SearchKernels, emitter: &mut Emitter<'_>) {
    let len = emitter.input().len();
    let mut storage = [MaybeUninit::<u16>::uninit(); SHORT_LEN / 2];
    let slots = &mut storage[..len.next_power_of_two().clamp(MIN_SLOTS, SHORT_LEN / 2)];
    slots.fill(MaybeUninit::new(0));
    // SAFETY: the slots were just initialised, to a position before the search's first.
    unsafe {
        let slots = std::slice::from_raw_parts_mut(slots.as_mut_ptr().cast(), slots.len());
        let mut table = Positions::new(slots, Key::Four);
        serial::search(kernels, &mut table, emitter, 1..len, Pace::Brisk);
    }
}

fn search_long(cpu: Cpu, level: Level, emitter: &mut Emitter<'_>) {
    thread_local!(static SCRATCH: Cell<Scratch> = Cell::default());

    // A thread that is exiting has no scratch to lend or to take back, and makes its own.
    let mut scratch = SCRATCH.try_with(Cell::take).unwrap_or_default();
    dispatch!(cpu, |kernels| take_turns(kernels, level, emitter, &mut scratch));
    let _ = SCRATCH.try_with(|home| home.set(scratch));
}

/// Working memory, kept by each thread that compresses.
#[derive(Default)]
struct Scratch {
    positions: Vec<u16>,
    wide: Option<Wide>,
}

#[inline]
fn take_turns<K: SearchKernels>(
    kernels: K,
    level: Level,
    emitter: &mut Emitter<'_>,
    scratch: &mut Scratch,
) {
    let input = emitter.input();
    let mut policy = Policy::new(level, K::PREFERS_WIDE, input.len());
    scratch.positions.clear();
    scratch.positions.resize(2 * policy.slots, 0);
    let mut positions = Positions::new(&mut scratch.positions, policy.turn.key);
    // The key that the wide search was started with, once it has run on this input.
    let mut wide_key = None;
    let mut was_wide = false;
    // The first byte can only be a literal.
    let (mut position, mut size) = (1, 1);
    while position + serial::MARGIN <= input.len() {
        let Turn { is_wide, len, key, pace } = policy.turn;
        let Progress { position: reached, matches } =
            if let Some(span) = Wide::span(position, len, input.len()).filter(|_| is_wide) {
                let wide = scratch.wide.get_or_insert_with(Wide::new);
                if wide_key.replace(key) != Some(key) {
                    wide.restart(level, key, policy.slots);
                }
                was_wide = true;
                wide.search(kernels, emitter, span)
            } else {
                if let (true, Some(wide)) = (std::mem::take(&mut was_wide), &scratch.wide) {
                    enter!(CatchUp, kernels, positions.catch_up(wide.table()));
                }
                positions.change_key(key);
                let starts = position..position + len;
                // SAFETY: the tables were emptied for this input, the first turn starts after position
                // zero, and each later one where the last said to go on.
                unsafe {
                    enter!(
                        SerialSearch,
                        kernels,
                        serial::search(kernels, &mut positions, emitter, starts, pace)
                    )
                }
            };
        let new_size = emitter.written() + reached - emitter.covered();
        policy.end_turn(input, position..reached, matches, new_size.saturating_sub(size));
        (position, size) = (reached, new_size);
    }
}
