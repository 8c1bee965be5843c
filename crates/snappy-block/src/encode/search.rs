//! Runs the two searches, which take turns as the data changes.
//!
//! | Search | Cost | Runs where matches are |
//! |---|---|---|
//! | [`serial`] | high for each match, nothing for the bytes in it | very long, regular or absent |
//! | [`wide`](super::wide) | low for each match, a little for each byte | frequent and irregular |

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::candidates;
use super::emit::{Emitter, Searched};
use super::kernels::SearchKernels;
use super::policy::{Outcome, Policy, SMALL_INPUT, Turn};
use super::serial::{self, Repeats, Skip};
use super::table::{Key, Table};
use super::wide::Wide;
use crate::cpu::{Cpu, dispatch, enter};
use crate::level::Level;

/// An input up to this long is over before the wide search has repaid its set-up.
const TINY_INPUT: usize = 2048;
/// Fewer slots than this lose matches even in a tiny input.
const MIN_SLOTS: usize = 256;
/// The most slots at [`Level::Dense`]. The other levels use half, which the L1 cache can hold.
const MAX_SLOTS: usize = 1 << 15;
/// This much earlier input is recorded again when the key changes. So it is when the wide search
/// takes over, because the serial search records few anchors.
const CATCH_UP: usize = 2048;

/// Writes the matches of a new emitter's whole input.
#[inline(always)]
pub(super) fn run(cpu: Cpu, level: Level, emitter: &mut Emitter<'_>) {
    let len = emitter.input().len();
    if len <= serial::MARGIN {
        return;
    }
    dispatch!(cpu, |kernels| {
        if level == Level::Dense {
            return search_long(kernels, level, emitter);
        }
        if len <= serial_only_len(kernels) {
            return search_short(kernels, emitter, len);
        }
        match serial::probe(emitter.input()) {
            Repeats::Nowhere => {}
            Repeats::InHead => search_short(kernels, emitter, serial::HEAD),
            Repeats::Later => search_long(kernels, level, emitter),
        }
    });
}

#[inline(always)]
fn serial_only_len<K: SearchKernels>(_kernels: K) -> usize {
    if K::HAS_QUICK_WIDE_SEARCH { TINY_INPUT } else { SMALL_INPUT }
}

/// The serial search alone on the first `len` bytes, with its table on the stack.
#[inline(always)]
fn search_short(kernels: impl SearchKernels, emitter: &mut Emitter<'_>, len: usize) {
    enter!(ShortSearch, kernels, {
        let mut storage = [MaybeUninit::<u16>::uninit(); SMALL_INPUT / 2];
        let slots = &mut storage[..len.next_power_of_two().clamp(MIN_SLOTS, SMALL_INPUT / 2)];
        // Filling a known length needs no call.
        let (first, rest) = slots.split_at_mut(MIN_SLOTS);
        first.fill(MaybeUninit::new(0));
        if !rest.is_empty() {
            rest.fill(MaybeUninit::new(0));
        }
        // SAFETY: the slots were just initialised, to a position before the search's first.
        unsafe {
            let slots = std::slice::from_raw_parts_mut(slots.as_mut_ptr().cast(), slots.len());
            let mut table = Table::new(slots, Key::Four);
            serial::search(kernels, &mut table, emitter, 1..len, Skip::FAST);
        }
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
    Scratch { slots, wide }: &mut Scratch,
) {
    let input = emitter.input();
    let mut policy = Policy::new(level, K::WIDE_COST, input.len());
    let most = if level == Level::Dense { MAX_SLOTS } else { MAX_SLOTS / 2 };
    let slots = &mut slots[..input.len().next_power_of_two().clamp(MIN_SLOTS, most)];
    slots.fill(0);
    let mut key = policy.key;
    let table = &mut Table::new(slots, key);
    let wide_end = input.len().saturating_sub(candidates::MARGIN);
    // The first byte can only be a literal.
    let (mut position, mut size, mut serial_since) = (1, 1, 1);
    while position + serial::MARGIN <= input.len() {
        if policy.key != key {
            key = policy.key;
            table.change_key(key, &input[..position + 7], position.saturating_sub(CATCH_UP));
        }
        // SAFETY: the table was emptied for this input, the first turn starts after position zero,
        // and each later one where the last said to go on.
        let Searched { position: reached, matches } = unsafe {
            match policy.turn {
                Turn::Wide(anchors) if position < wide_end => {
                    if serial_since < position {
                        let from = serial_since.max(position.saturating_sub(CATCH_UP));
                        wide.record(kernels, table, input, from..position, anchors);
                    }
                    let searched =
                        wide.search(kernels, table, emitter, position..wide_end, anchors, level);
                    serial_since = searched.position;
                    searched
                }
                Turn::Wide(_) => {
                    serial_turn(kernels, table, emitter, position..input.len(), Skip::SLOW)
                }
                Turn::Serial { len, skip } => {
                    serial_turn(kernels, table, emitter, position..position + len, skip)
                }
            }
        };
        let new_size = emitter.written() + reached - emitter.covered();
        let outcome =
            Outcome { len: reached - position, size: new_size.saturating_sub(size), matches };
        policy.end_turn(&input[..reached.min(input.len())], outcome);
        (position, size) = (reached, new_size);
    }
}

/// # Safety
///
/// As for [`serial::search`].
#[inline]
unsafe fn serial_turn(
    kernels: impl SearchKernels,
    table: &mut Table<'_>,
    emitter: &mut Emitter<'_>,
    starts: Range<usize>,
    skip: Skip,
) -> Searched {
    // SAFETY: the caller's promise.
    enter!(SerialSearch, kernels, unsafe { serial::search(kernels, table, emitter, starts, skip) })
}
