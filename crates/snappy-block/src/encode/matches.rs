//! The second half of the wide search: choose among matches that overlap, and write them.
//!
//! The best match to write next depends only on where the last one ended. So every match is given a
//! link to its best successor, and that successor is encoded, all with vectors. Writing then only
//! follows the links.

use super::emit::{Emitter, MIN_MATCH, WIDE_LITERAL};
use super::kernels::{AHEAD, BEHIND, SearchKernels};
use super::measure::match_end;
use crate::compiler::select_unpredictable;
use crate::cpu::Words;
use crate::format::{COPY, NEAR_COPY};
use crate::memory::entry;

/// Enough that the loops' mispredicted exits cost little, and few enough to stay in the L1 cache.
pub(super) const MAX_MATCHES: usize = 1024;
/// The excess is for a vector that starts a few entries past the last.
pub(super) const CAPACITY: usize = MAX_MATCHES + 64;
/// A successor is one of this many next matches. The last of them ends at least `MIN_MATCH` later.
const CHOICES: usize = MIN_MATCH;
/// The start and end of the entries after the last match.
const NO_MATCH: u16 = u16::MAX;

/// Matches that each end later than the one before, with one array for each field.
#[repr(C, align(64))]
pub(super) struct Matches {
    starts: [u16; CAPACITY],
    ends: [u16; CAPACITY],
    offsets: [u16; CAPACITY],
    /// The index of the successor.
    links: [u16; CAPACITY],
    /// The index of the successor's successor. It halves the loads that writing has to wait for.
    second_links: [u16; CAPACITY],
    /// The size of the literal before the successor, with its tag. It is `u16::MAX` if the
    /// successor must be measured again or does not exist.
    literal_sizes: [u16; CAPACITY],
    /// The bytes of the successor's copy, with their number in the top byte.
    copies: [u32; CAPACITY],
    /// For [`Matches::link_cheapest`]: the size of each choice of successor.
    costs: [[u16; CAPACITY]; CHOICES],
    count: usize,
}

/// A vector of matches, each less the part that is already covered.
struct Trimmed<W> {
    /// The size of the literal before the match, with its tag.
    literal_size: W,
    len: W,
    /// Zero where a two-byte copy will do.
    is_far: W,
    /// Zero where enough of the match is left to be written.
    is_short: W,
}

impl<W: Words> Trimmed<W> {
    #[inline(always)]
    fn new(covered: W, [start, end, offset]: [W; 3]) -> Self {
        let (w, literal) = (covered, start.excess(covered));
        let len = end.sub(covered).sub(literal);
        Self {
            literal_size: literal.if_zero(literal, literal.add(w.splat(1))),
            len,
            is_far: len.excess(w.splat(11)).or(offset.shr(11)),
            is_short: w.splat(MIN_MATCH as u16).excess(len),
        }
    }
}

impl Matches {
    /// Lists the `kept` lanes of a vector of matches after `count` others. Returns the new count.
    #[inline(always)]
    pub(super) fn set<W: Words>(&mut self, count: usize, kept: u32, fields: [W; 3]) -> usize {
        fields[0].store_selected(kept, &mut self.starts[count..]);
        fields[1].store_selected(kept, &mut self.ends[count..]);
        count + fields[2].store_selected(kept, &mut self.offsets[count..])
    }

    /// Ends the list after `count` matches.
    #[inline(always)]
    pub(super) fn close(&mut self, count: usize) {
        assert!(count <= MAX_MATCHES);
        self.starts[count..][..CHOICES].fill(NO_MATCH);
        self.ends[count..][..CHOICES].fill(NO_MATCH);
        self.count = count;
    }

    /// Links each match to the successor that reaches furthest, among those that start about as
    /// early as any.
    #[inline(always)]
    pub(super) fn link_greedily<W: Words>(&mut self, w: W) {
        for index in (0..self.count.min(MAX_MATCHES)).step_by(W::LANES) {
            let covered = w.load(&self.ends[index..]);
            let (mut best, mut step) = (self.load(w, index + 1), w.splat(1));
            for choice in 2..CHOICES + 1 {
                let other = self.load(w, index + choice);
                // A match that starts a byte later may be worth it, if it reaches two bytes further.
                // It is not if that byte needs a tag of its own and displaces a two-byte copy.
                let is_cheap = best[0].excess(covered).or(best[2].shr(11));
                let gain = other[1].sub(best[1]).excess(w.splat(1));
                let slack = is_cheap.min(gain).min(w.splat(1));
                let is_late = other[0].excess(best[0].max(covered).add(slack));
                let is_short = w.splat(MIN_MATCH as u16).excess(best[1].sub(covered));
                let stays = is_short.if_zero(is_late, w.splat(0));
                best = if_zero(stays, other, best);
                step = stays.if_zero(w.splat(choice as u16), step);
            }
            self.encode(index, step, best, BEHIND + AHEAD);
        }
        self.link_twice(w);
    }

    /// Links the matches so that the output from each one on is as small as it can be.
    #[inline(always)]
    pub(super) fn link_cheapest<W: Words>(&mut self, w: W) {
        /// A cost that rules a choice out.
        const UNUSABLE: u16 = 1 << 13;

        let count = self.count.min(MAX_MATCHES);
        for index in (0..count).step_by(W::LANES) {
            for choice in 0..CHOICES {
                let next =
                    Trimmed::new(w.load(&self.ends[index..]), self.load(w, index + 1 + choice));
                let cost = next.literal_size.add(next.is_far.if_zero(w.splat(2), w.splat(3)));
                next.is_short
                    .if_zero(cost, w.splat(UNUSABLE))
                    .store(&mut self.costs[choice][index..]);
            }
        }

        // The least size of the output after each of the next matches. Every chain ends with the last.
        let Some(last) = count.checked_sub(1) else { return };
        let mut totals = [0, UNUSABLE, UNUSABLE, UNUSABLE].map(u32::from);
        self.links[last] = 1;
        for index in (0..last).rev() {
            let mut least = u32::MAX;
            for (choice, total) in totals.into_iter().enumerate() {
                // The choice goes in the low bits. A tie goes to the later match, for fewer copies.
                let total = total + u32::from(self.costs[choice][index]);
                least = least.min(total << 2 | (CHOICES - 1 - choice) as u32);
            }
            self.links[index] = CHOICES as u16 - (least & 3) as u16;
            totals = [least >> 2, totals[0], totals[1], totals[2]];
        }

        for index in (0..count).step_by(W::LANES) {
            let (mut best, step) = (self.load(w, index + 1), w.load(&self.links[index..]));
            for choice in 2..CHOICES + 1 {
                best =
                    if_zero(step.sub(w.splat(choice as u16)), self.load(w, index + choice), best);
            }
            // Any match of `AHEAD` bytes may have been cut short, which costs a copy. This level
            // takes the time to measure it again.
            self.encode(index, step, best, AHEAD);
        }
        self.link_twice(w);
    }

    /// Gives each linked match its second link.
    #[inline(always)]
    fn link_twice<W: Words>(&mut self, w: W) {
        for index in (0..self.count.min(MAX_MATCHES)).step_by(W::LANES) {
            let step = w.load(&self.links[index..]).sub(w.indices().add(w.splat(index as u16)));
            let mut second = w.load(&self.links[index + 1..]);
            for choice in 2..CHOICES + 1 {
                let other = w.load(&self.links[index + choice..]);
                second = step.sub(w.splat(choice as u16)).if_zero(other, second);
            }
            second.store(&mut self.second_links[index..]);
        }
    }

    /// Writes a chain of the matches, and the literals between them. Returns how many it wrote.
    ///
    /// # Safety
    ///
    /// The matches are linked. They are in the emitter's input, each with an offset of at most its
    /// start, and `WIDE_LITERAL` bytes follow each end.
    #[inline(always)]
    pub(super) unsafe fn emit(
        &self,
        kernels: impl SearchKernels,
        emitter: &mut Emitter<'_>,
    ) -> usize {
        let input = emitter.input();
        let input = &input[..input.len() - WIDE_LITERAL];
        let (mut index, mut written) =
            (self.successor(kernels.zero_words(), 0, emitter.covered()), 0);
        while index < self.count {
            let start = emitter.covered().max(self.starts[index].into());
            let offset = self.offsets[index].into();
            // SAFETY: the match is measured here, and ends `WIDE_LITERAL` or more before the input
            // does. Its successors were encoded for exactly the end that each is written after. A
            // link to an entry past the last match has no literal size, so the loop ends there.
            unsafe {
                let end = match_end(kernels, input, start, offset);
                let is_written = end >= start + MIN_MATCH;
                if is_written {
                    emitter.push_literal(start);
                    emitter.push_copies(offset, end - start);
                    written += 1;
                }
                if !is_written || end != self.ends[index].into() {
                    index = self.successor(kernels.zero_words(), index + 1, emitter.covered());
                    continue;
                }
                'chain: loop {
                    for next in [entry(&self.links, index), entry(&self.second_links, index)] {
                        let literal_size = usize::from(entry(&self.literal_sizes, index));
                        let (covered, copy) =
                            (entry(&self.ends, index), entry(&self.copies, index));
                        index = usize::from(next);
                        emitter.skip_to(covered.into());
                        if literal_size > WIDE_LITERAL + 1 {
                            break 'chain;
                        }
                        emitter.push_encoded(literal_size, copy);
                        written += 1;
                    }
                }
            }
        }
        written
    }

    /// The match from `index` on to write after `covered` bytes, where no link says. It is chosen much
    /// as [`Matches::link_greedily`] chooses.
    #[inline(always)]
    fn successor<W: Words>(&self, w: W, mut index: usize, covered: usize) -> usize {
        let least_end = w.splat((covered + MIN_MATCH).min(usize::from(NO_MATCH)) as u16);
        let first = loop {
            match least_end.excess(w.load(&self.ends[index..])).zero_lanes() {
                0 => index += W::LANES,
                lanes => break index + lanes.trailing_zeros() as usize,
            }
        };
        let latest_start = covered.max(self.starts[first].into()) + 1;
        let mut best = first;
        for other in first + 1..first + CHOICES {
            best =
                select_unpredictable(usize::from(self.starts[other]) <= latest_start, other, best);
        }
        best
    }

    /// The starts, ends and offsets of a vector of matches.
    #[inline(always)]
    fn load<W: Words>(&self, w: W, index: usize) -> [W; 3] {
        [w.load(&self.starts[index..]), w.load(&self.ends[index..]), w.load(&self.offsets[index..])]
    }

    /// Links a vector of matches to their successors, which are `step` entries on. A successor of
    /// `open_len` bytes or more is measured again, in case it goes on past the comparison.
    #[inline(always)]
    fn encode<W: Words>(&mut self, index: usize, step: W, successors: [W; 3], open_len: usize) {
        let (w, [start, end, offset]) = (step, successors);
        step.add(w.indices()).add(w.splat(index as u16)).store(&mut self.links[index..]);
        let Trimmed { literal_size, len, is_far, is_short } =
            Trimmed::new(w.load(&self.ends[index..]), successors);

        let near_tag =
            w.splat(NEAR_COPY.into()).sub(w.splat(4 << 2)).add(offset.shr(3).and(w.splat(0xe0)));
        let far_tag = w.splat(COPY.into()).sub(w.splat(1 << 2));
        let low = offset.shl(8).add(len.shl(2)).add(is_far.if_zero(near_tag, far_tag));
        let high = is_far.if_zero(w.splat(2 << 8), offset.shr(8).or(w.splat(3 << 8)));
        low.store_joined(high, &mut self.copies[index..]);

        let is_open = end.sub(start).excess(w.splat(open_len as u16 - 1));
        let literal_size = is_short.or(is_open).if_zero(literal_size, w.splat(u16::MAX));
        literal_size.store(&mut self.literal_sizes[index..]);
    }
}

/// [`Words::if_zero`] for each field of a match.
#[inline(always)]
fn if_zero<W: Words>(test: W, zero: [W; 3], other: [W; 3]) -> [W; 3] {
    [
        test.if_zero(zero[0], other[0]),
        test.if_zero(zero[1], other[1]),
        test.if_zero(zero[2], other[2]),
    ]
}
