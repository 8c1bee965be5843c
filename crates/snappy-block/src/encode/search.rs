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
use super::serial::{self, Effort};
use super::table::{Key, Table};
use super::wide::Wide;
use crate::cpu::{Cpu, dispatch, enter};
use crate::level::Level;

/// An input up to this long is over before the wide search has repaid its set-up.
const TINY_INPUT: usize = 2048;
/// One up to this long has few long matches, so the wide search gets the short key.
const SMALL_INPUT: usize = 8192;
/// Fewer slots than this lose matches even in a tiny input.
const MIN_SLOTS: usize = 256;
/// The most slots at [`Level::Dense`]. The other levels use half, which the L1 cache can hold.
const MAX_SLOTS: usize = 1 << 15;
/// The serial search records few anchors, so the wide search first records those of this much earlier
/// input. That is where most of the values are that the input goes on to repeat.
const CATCH_UP: usize = 12_288;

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
    enter!(ShortSearch, kernels, {
        let len = emitter.input().len();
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
            let mut table = Table::new(slots);
            serial::search(kernels, &mut table, emitter, 1..len, Effort::Normal);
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
    slots.fill(0);
    repeats.clear();
    let table = &mut Table::new(slots);
    let wide_key =
        if level == Level::Dense || input.len() <= SMALL_INPUT { Key::Four } else { Key::Five };
    let wide_end = input.len().saturating_sub(candidates::MARGIN);
    // The first byte can only be a literal.
    let mut position = 1;
    // Which search has been running, and since what position.
    let (mut was_wide, mut since) = (false, position);
    while position < wide_end {
        let (turn, before) = (policy.turn, emitter.fork());
        if matches!(turn, Turn::Wide(_)) != was_wide {
            hand_over(kernels, turn, wide_key, wide, table, input, since..position);
            (was_wide, since) = (!was_wide, position);
        }
        // SAFETY: the table was emptied for this input. The first turn starts after position zero,
        // and each later one where the last said to go on, or where the table was cut back to.
        let Searched { position: reached, matches, runs } = unsafe {
            match turn {
                Turn::Wide(anchors) => {
                    wide.search(kernels, table, emitter, position..wide_end, anchors, level)
                }
                Turn::Serial { len, effort } => {
                    serial_turn(kernels, table, emitter, position..position + len, effort)
                }
            }
        };
        let outcome = Outcome {
            len: reached - position,
            size: emitter.size_at(reached).saturating_sub(before.size_at(position)),
            matches,
            runs,
            unmatched: reached - emitter.covered().max(position),
        };
        let output = &emitter.output()[before.written()..];
        let is_accepted = policy
            .accepts(outcome, |step| enter!(CountRepeats, kernels, repeats.count(output, step)));
        if is_accepted {
            policy.advance(outcome);
            position = reached;
        } else {
            policy.fall_back(outcome);
            emitter.join(before);
            enter!(Forget, kernels, table.forget_from(position as u16));
        }
    }
    // SAFETY: as above.
    unsafe { serial_turn(kernels, table, emitter, position..input.len(), Effort::Thorough) };
    if policy.wants_second_try(emitter.size_at(input.len())) {
        let mut space = Box::new_uninit_slice(emit::room_for(input.len()));
        let mut second = Emitter::new(input, &mut space);
        slots.fill(0);
        let table = &mut Table::new(slots);
        // SAFETY: the table is empty.
        unsafe { serial_turn(kernels, table, &mut second, 1..input.len(), Effort::Thorough) };
        emitter.keep_smaller(&second);
    }
}

/// Prepares the table for the `next` turn, after the other search has run over `span`.
#[inline]
fn hand_over(
    kernels: impl SearchKernels,
    next: Turn,
    wide_key: Key,
    wide: &mut Wide,
    table: &mut Table<'_>,
    input: &[u8],
    span: Range<usize>,
) {
    // The steps are primes, so that they seldom agree with a period of the data.
    let Turn::Wide(anchors) = next else {
        return enter!(ToSerial, kernels, table.change_key(Key::Four, input, span, 13));
    };
    let mut recorded = span.start.max(span.end.saturating_sub(CATCH_UP));
    enter!(ToWide, kernels, table.change_key(wide_key, input, span.start..recorded, 17));
    while recorded < span.end {
        recorded = wide.record(kernels, table, input, recorded..span.end, anchors);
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
    effort: Effort,
) -> Searched {
    // SAFETY: the caller's promise.
    unsafe {
        // A loop for each effort, so that neither has to test it.
        if effort == Effort::Quick {
            enter!(
                QuickSearch,
                kernels,
                serial::search(kernels, table, emitter, starts, Effort::Quick)
            )
        } else {
            enter!(
                ThoroughSearch,
                kernels,
                serial::search(kernels, table, emitter, starts, Effort::Thorough)
            )
        }
    }
}
