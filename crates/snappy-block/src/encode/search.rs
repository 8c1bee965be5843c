//! Runs the two searches, which take turns as the data changes.
//!
//! | Search | Cost | Runs where matches are |
//! |---|---|---|
//! | [`serial`] | high for each match, nothing for the bytes in it | far apart, or missed by the other |
//! | [`wide`](super::wide) | low for each match, a little for each byte | frequent |
//!
//! The [policy](super::policy) chooses each turn and checks it.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::candidates;
use super::emit::{self, Emitter, Searched};
use super::kernels::SearchKernels;
use super::policy::{Outcome, Policy, Turn};
use super::repeats::Repeats;
use super::serial::{self, Effort, SMALL_INPUT};
use super::table::{Key, Table};
use super::wide::Wide;
use crate::cpu::{Cpu, dispatch, enter};
use crate::level::Level;
use crate::memory::zeroed;

/// An input up to this long is over before the wide search has repaid its set-up.
const TINY_INPUT: usize = 2048;
/// Fewer slots than this lose matches even in a tiny input.
const MIN_SLOTS: usize = 256;
/// The most slots at [`Level::Dense`]. The other levels use half, which the L1 cache can hold.
const MAX_SLOTS: usize = 1 << 15;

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
            search_short(kernels, emitter);
        } else {
            search_long(kernels, level, emitter);
        }
    });
}

#[inline(always)]
fn serial_only_len<K: SearchKernels>(_kernels: K) -> usize {
    if K::HAS_QUICK_WIDE_SEARCH { TINY_INPUT } else { SMALL_INPUT }
}

/// The serial search alone, with its table on the stack.
#[inline(always)]
fn search_short(kernels: impl SearchKernels, emitter: &mut Emitter<'_>) {
    enter!(ShortSearch, kernels, fork emitter, {
        let len = emitter.input().len();
        let mut storage = [MaybeUninit::<u16>::uninit(); SMALL_INPUT / 2];
        let slots = &mut storage[..len.next_power_of_two().clamp(MIN_SLOTS, SMALL_INPUT / 2)];
        let mut table = Table::new(zeroed::<MIN_SLOTS>(slots), Key::Four);
        // SAFETY: the table is empty.
        unsafe { serial::search(kernels, &mut table, emitter, 1..len, Effort::Quick) };
    });
}

#[inline(never)]
fn search_long(kernels: impl SearchKernels, level: Level, emitter: &mut Emitter<'_>) {
    thread_local!(static SCRATCH: Cell<Option<Box<Scratch>>> = const { Cell::new(None) });

    // A thread that is exiting has no scratch to lend or to take back, and makes its own.
    let mut scratch = SCRATCH.try_with(Cell::take).ok().flatten().unwrap_or_else(Scratch::new);
    take_turns(kernels, level, emitter, &mut scratch);
    let _ = SCRATCH.try_with(|home| home.set(Some(scratch)));
}

/// Working memory, kept by each thread that compresses.
struct Scratch {
    slots: [u16; MAX_SLOTS],
    wide: Wide,
    repeats: Repeats,
}

impl Scratch {
    /// `Box::new` would build it on the stack first.
    #[cold]
    fn new() -> Box<Self> {
        let layout = Layout::new::<Self>();
        // SAFETY: these are all numbers, for which zero is a valid value, and the box gets memory
        // of its own layout from the global allocator.
        unsafe {
            let memory = alloc::alloc_zeroed(layout).cast::<Self>();
            if memory.is_null() {
                alloc::handle_alloc_error(layout);
            }
            Box::from_raw(memory)
        }
    }
}

#[inline]
fn take_turns<K: SearchKernels>(
    kernels: K,
    level: Level,
    emitter: &mut Emitter<'_>,
    Scratch { slots, wide, repeats }: &mut Scratch,
) {
    let input = emitter.input();
    let mut policy = Policy::new(level, K::WIDE_SPACING, input.len());
    let most = if level == Level::Dense { MAX_SLOTS } else { MAX_SLOTS / 2 };
    let slots = &mut slots[..input.len().next_power_of_two().clamp(MIN_SLOTS, most)];
    let is_key_short = level == Level::Dense || input.len() <= SMALL_INPUT;
    slots.fill(0);
    repeats.clear();
    let table = &mut Table::new(slots, if is_key_short { Key::Four } else { Key::Five });
    let wide_end = input.len().saturating_sub(candidates::MARGIN);
    // The first byte can only be a literal.
    let mut position = 1;
    while position < wide_end {
        let (before, size_before) = (emitter.checkpoint(), emitter.size_at(position));
        // SAFETY: the table was emptied for this input. The first turn starts after position zero,
        // and each later one where the last said to go on.
        let Searched { position: reached, matches, runs } = unsafe {
            match policy.turn {
                Turn::Wide(anchors) => {
                    wide.search(kernels, table, emitter, position..wide_end, anchors, level)
                }
                Turn::Quick { len } => quick(kernels, table, emitter, position..position + len),
                Turn::Thorough { len } => {
                    thorough(kernels, table, emitter, position..position + len)
                }
            }
        };
        let output = emitter.output_since(before);
        let outcome = Outcome {
            len: reached - position,
            size: emitter.size_at(reached).saturating_sub(size_before),
            matches,
            runs,
            repeats: enter!(CountRepeats, kernels, repeats.count(output)),
        };
        if !policy.accepts(outcome) {
            // The thorough search goes back to the end of the last match that is kept.
            // SAFETY: the checkpoint is this emitter's, from the start of this turn.
            unsafe { emitter.rewind(before) };
            position = emitter.covered().max(1);
            enter!(Rewind, kernels, {
                table.forget_from(position as u16);
                table.shorten_key(input, position);
            });
            break;
        }
        position = reached;
    }
    // SAFETY: the table holds only positions before `position`. The last turn recorded none from
    // there on, or the rewind has removed them.
    unsafe { thorough(kernels, table, emitter, position..input.len()) };
    if policy.wants_second_try(emitter.size_at(input.len())) {
        second_try(kernels, slots, emitter);
    }
}

/// Gives the whole input to the thorough search, and keeps the smaller output.
#[cold]
fn second_try(kernels: impl SearchKernels, slots: &mut [u16], emitter: &mut Emitter<'_>) {
    let input = emitter.input();
    let mut space = Box::new_uninit_slice(emit::room_for(input.len()));
    let mut second = Emitter::new(input, &mut space);
    slots.fill(0);
    // SAFETY: the table is empty.
    unsafe { thorough(kernels, &mut Table::new(slots, Key::Four), &mut second, 1..input.len()) };
    emitter.keep_smaller(&second);
}

/// # Safety
///
/// As for [`serial::search`].
#[inline]
unsafe fn quick(
    kernels: impl SearchKernels,
    table: &mut Table<'_>,
    emitter: &mut Emitter<'_>,
    starts: Range<usize>,
) -> Searched {
    // SAFETY: the caller's promise.
    enter!(QuickSearch, kernels, fork emitter, unsafe {
        serial::search(kernels, table, emitter, starts, Effort::Quick)
    })
}

/// # Safety
///
/// As for [`serial::search`].
#[inline]
unsafe fn thorough(
    kernels: impl SearchKernels,
    table: &mut Table<'_>,
    emitter: &mut Emitter<'_>,
    starts: Range<usize>,
) -> Searched {
    // SAFETY: the caller's promise.
    enter!(ThoroughSearch, kernels, fork emitter, unsafe {
        serial::search(kernels, table, emitter, starts, Effort::Thorough)
    })
}
