//! Turns matches into elements, and owns the slack arithmetic.

use std::marker::PhantomData;
use std::mem::MaybeUninit;

use crate::compiler::{cold_path, select_unpredictable};
use crate::format::{COPY, MAX_COPY, MAX_SHORT_LITERAL, NEAR_COPY, copy_literal};
use crate::memory::{Source, Target};

/// A shorter match would not pay for a three-byte copy and the tag of the literal after it.
pub(super) const MIN_MATCH: usize = 4;
/// The wide search's literals up to this long are moved at this width, whatever their length.
pub(super) const WIDE_LITERAL: usize = 32;
/// Other literals are moved in steps of this many bytes.
pub(super) const LITERAL_STEP: usize = 16;
/// Beyond this, a call of `memcpy` is quicker than the steps.
const LONG_LITERAL: usize = 256;
/// The longest match that a near copy can stand for, and the first offset that it cannot.
const MAX_NEAR_COPY: usize = 11;
const NEAR_OFFSETS: usize = 2048;

/// Room for the elements of `len` bytes, and for the excess of the last wide move.
///
/// A copy is at least a byte shorter than what it replaces, which pays for a one-byte literal tag.
/// Only a literal of over 60 bytes has a longer tag, by at most two. A literal's move
/// writes no further than it reads, so the most excess is from the one store of several copies.
#[inline]
pub(super) const fn room_for(len: usize) -> usize {
    len.saturating_add(len / 30 + 16)
}

/// How far a search has come.
#[derive(Clone, Copy)]
pub(super) struct Searched {
    /// Where the next search may go on: nothing from here is covered. It may be past the input's end.
    pub(super) position: usize,
    /// How many matches this one wrote.
    pub(super) matches: usize,
    /// How many runs the wide search saw.
    pub(super) runs: usize,
}

/// A state that an [`Emitter`] can go back to.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint {
    covered: usize,
    written: usize,
}

/// Writes the elements of one fragment.
pub(super) struct Emitter<'a> {
    input: &'a [u8],
    /// How much of the input the elements so far stand for.
    covered: usize,
    start: Target,
    cursor: OutputCursor,
    space: PhantomData<&'a mut [MaybeUninit<u8>]>,
}

impl<'a> Emitter<'a> {
    #[inline(always)]
    pub(super) fn new(input: &'a [u8], space: &'a mut [MaybeUninit<u8>]) -> Self {
        assert!(input.len() <= 1 << 16);
        let start = Target::new(&mut space[..room_for(input.len())]);
        Self { input, covered: 0, start, cursor: OutputCursor(start), space: PhantomData }
    }

    #[inline(always)]
    pub(super) fn covered(&self) -> usize {
        self.covered
    }

    #[inline(always)]
    pub(super) fn input(&self) -> &'a [u8] {
        self.input
    }

    #[inline(always)]
    pub(super) fn written(&self) -> usize {
        self.cursor.0.addr() - self.start.addr()
    }

    /// About the size of the output if the input up to `position` were to end in a literal.
    #[inline(always)]
    pub(super) fn size_at(&self, position: usize) -> usize {
        self.written() + position - self.covered
    }

    /// The elements so far.
    #[inline(always)]
    fn output(&self) -> &[u8] {
        // SAFETY: every byte before the cursor has been written.
        unsafe { self.start.as_source_until(self.cursor.0).slice(self.written()) }
    }

    /// Takes over the elements of `other`, which has the same input, if they will come out smaller.
    pub(super) fn keep_smaller(&mut self, other: &Emitter<'_>) {
        assert!(std::ptr::eq(self.input, other.input));
        if other.size_at(self.input.len()) < self.size_at(self.input.len()) {
            // SAFETY: both have room for any elements of this input.
            unsafe {
                self.start.copy_from(Source::new(other.output()), other.written());
                self.cursor = OutputCursor(self.start.add(other.written()));
            }
            self.covered = other.covered;
        }
    }

    /// Has `work` advance a copy of the emitter, which the compiler can keep in registers because no
    /// store can alias it. The copy's lifetime is unknown to `work`, so it cannot be kept.
    #[inline(always)]
    pub(super) fn fork<R>(&mut self, work: impl FnOnce(&mut Emitter<'_>) -> R) -> R {
        let mut fork = Self { ..*self };
        let result = work(&mut fork);
        // Safe code could have swapped it for another. The compiler sees that none has.
        assert!(fork.start == self.start && std::ptr::eq(fork.input, self.input));
        (self.covered, self.cursor) = (fork.covered, fork.cursor);
        result
    }

    #[inline(always)]
    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { covered: self.covered, written: self.written() }
    }

    #[inline(always)]
    pub(super) fn output_since(&self, checkpoint: Checkpoint) -> &[u8] {
        &self.output()[checkpoint.written..]
    }

    /// # Safety
    ///
    /// The checkpoint is of this emitter, and the elements before it have not been replaced.
    #[inline(always)]
    pub(super) unsafe fn rewind(&mut self, checkpoint: Checkpoint) {
        // SAFETY: the cursor has been there.
        self.cursor = OutputCursor(unsafe { self.start.add(checkpoint.written) });
        self.covered = checkpoint.covered;
    }

    /// Writes the input up to `end`, if there is any, as a literal.
    ///
    /// # Safety
    ///
    /// `end` is not covered, `LITERAL_STEP` bytes follow it, and a copy comes next.
    #[inline(always)]
    pub(super) unsafe fn push_literal(&mut self, end: usize) {
        let len = end - self.covered;
        // SAFETY: each move starts no later than `end`. `room_for` allows for the literal, its tag
        // and the excess.
        unsafe {
            if len <= LITERAL_STEP {
                self.short_literal::<LITERAL_STEP>(len + usize::from(len != 0));
            } else if len > LONG_LITERAL {
                cold_path();
                self.cursor.literal(&self.input[self.covered..end]);
            } else {
                self.cursor.literal_tag(len);
                let mut moved = 0;
                while moved < len {
                    let from = Source::new(self.input).add(self.covered + moved);
                    self.cursor.0.add(moved).copy_from_nonoverlapping(from, LITERAL_STEP);
                    moved += LITERAL_STEP;
                }
                self.cursor.0 = self.cursor.0.add(len);
            }
        }
        self.covered = end;
    }

    /// Writes the next `len` bytes as copies.
    ///
    /// # Safety
    ///
    /// They are within the input, and at least `MIN_MATCH`. That each byte is written once and no
    /// copy is shorter is what `room_for` counts on.
    #[inline(always)]
    pub(super) unsafe fn push_copies(&mut self, offset: usize, len: usize) {
        let full = (len - MIN_MATCH) / MAX_COPY;
        let mut rest = len - full * MAX_COPY;
        // SAFETY: the caller's promise.
        unsafe {
            self.cursor.full_copies(offset, full);
            if rest > MAX_COPY {
                self.cursor.plain_copy(offset, MAX_COPY - MIN_MATCH);
                rest -= MAX_COPY - MIN_MATCH;
            }
            self.cursor.copy(offset, rest, (rest <= MAX_NEAR_COPY) & (offset < NEAR_OFFSETS));
        }
        self.covered += len;
    }

    /// [`Emitter::push_literal`] for 1 to `LITERAL_STEP` bytes, with the same requirements.
    #[inline(always)]
    pub(super) unsafe fn push_short_literal(&mut self, end: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.short_literal::<LITERAL_STEP>(end - self.covered + 1) };
        self.covered = end;
    }

    /// [`Emitter::push_copies`] for at most `MAX_NEAR_COPY` bytes, with the same requirements.
    #[inline(always)]
    pub(super) unsafe fn push_short_copy(&mut self, offset: usize, len: usize) {
        debug_assert!(len <= MAX_NEAR_COPY);
        // SAFETY: the caller's promise.
        unsafe { self.cursor.copy(offset, len, offset < NEAR_OFFSETS) };
        self.covered += len;
    }

    /// [`Emitter::push_copies`] for 12 to `MAX_COPY` bytes, with the same requirements.
    #[inline(always)]
    pub(super) unsafe fn push_plain_copy(&mut self, offset: usize, len: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.cursor.plain_copy(offset, len) };
        self.covered += len;
    }

    /// Writes a literal that takes `literal_size` bytes with its tag, and then a copy whose size is
    /// in its top byte. [`Emitter::skip_to`] must follow.
    ///
    /// # Safety
    ///
    /// `WIDE_LITERAL` bytes are uncovered, and the literal is no longer. The copy is one that
    /// [`Emitter::push_copies`] could write.
    #[inline(always)]
    pub(super) unsafe fn push_encoded(&mut self, literal_size: usize, copy: u32) {
        // SAFETY: the caller's promise.
        unsafe {
            self.short_literal::<WIDE_LITERAL>(literal_size);
            self.cursor.write(copy, copy as usize >> 24);
        }
    }

    /// # Safety
    ///
    /// The elements so far stand for exactly `covered` bytes.
    #[inline(always)]
    pub(super) unsafe fn skip_to(&mut self, covered: usize) {
        self.covered = covered;
    }

    /// Writes the rest of the input as a literal, and returns the size of all the elements.
    #[inline(always)]
    pub(super) fn finish(mut self) -> usize {
        // SAFETY: these are the only bytes of input not yet written.
        unsafe { self.cursor.literal(&self.input[self.covered..]) };
        self.written()
    }

    /// Writes a literal that takes `size` bytes with its tag. One of size zero is written too, and
    /// then overwritten: that beats a branch.
    ///
    /// # Safety
    ///
    /// The literal is at most `WIDTH` long, and at least that much input is uncovered.
    #[inline(always)]
    unsafe fn short_literal<const WIDTH: usize>(&mut self, size: usize) {
        debug_assert!(size <= WIDTH + 1);
        let OutputCursor(to) = self.cursor;
        // SAFETY: the callers check the input; `room_for` allows for the excess.
        unsafe {
            to.write((size.wrapping_sub(2) << 2) as u8);
            to.add(1).copy_from_nonoverlapping(Source::new(self.input).add(self.covered), WIDTH);
            self.cursor = OutputCursor(to.add(size));
        }
    }
}

/// Where the next element goes. Every method requires that it fits by the count of [`room_for`].
#[derive(Clone, Copy)]
struct OutputCursor(Target);

impl OutputCursor {
    #[inline(always)]
    unsafe fn literal(&mut self, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        // SAFETY: `room_for` allows for these bytes and their tag.
        unsafe {
            self.literal_tag(bytes.len());
            copy_literal(bytes, self.0);
            self.0 = self.0.add(bytes.len());
        }
    }

    #[inline(always)]
    unsafe fn literal_tag(&mut self, len: usize) {
        let last = len - 1;
        let (tag, size) = match last {
            ..MAX_SHORT_LITERAL => (last << 2, 1),
            MAX_SHORT_LITERAL..256 => (last << 8 | MAX_SHORT_LITERAL << 2, 2),
            256.. => (last << 8 | (MAX_SHORT_LITERAL + 1) << 2, 3),
        };
        // SAFETY: `room_for` allows for the tag.
        unsafe { self.write(tag as u32, size) }
    }

    /// Writes a near copy or a plain one, without a branch.
    #[inline(always)]
    unsafe fn copy(&mut self, offset: usize, len: usize, is_near: bool) {
        debug_assert!((MIN_MATCH..=MAX_COPY).contains(&len) && (1..1 << 16).contains(&offset));
        // In 32 bits, the constants need no registers. These are the tags for a length of zero.
        let (offset, len) = (offset as u32, len as u32);
        let near = (offset >> 3 & 0xe0).wrapping_add(NEAR_COPY.into()).wrapping_sub(4 << 2);
        let tag = select_unpredictable(is_near, near, u32::from(COPY).wrapping_sub(1 << 2));
        let bits = tag.wrapping_add((offset << 8) + (len << 2));
        // SAFETY: `room_for` allows for this element.
        unsafe { self.write(bits, 3 - usize::from(is_near)) }
    }

    #[inline(always)]
    unsafe fn plain_copy(&mut self, offset: usize, len: usize) {
        // SAFETY: the same room is needed.
        unsafe { self.copy(offset, len, false) }
    }

    /// Writes `count` copies of the longest length. Five go in one store, so that the loop's end
    /// predicts for all but very long matches.
    #[inline(always)]
    unsafe fn full_copies(&mut self, offset: usize, count: usize) {
        let one = (offset << 8 | (MAX_COPY - 1) << 2 | COPY as usize) as u128;
        let five = (one | one << 24 | one << 48 | one << 72 | one << 96).to_le_bytes();
        let (mut at, size) = (0, 3 * count);
        // SAFETY: `room_for` allows for these elements and the excess.
        unsafe {
            loop {
                self.0.add(at).write(five);
                at += 15;
                if at >= size {
                    break;
                }
            }
            self.0 = self.0.add(size);
        }
    }

    /// Writes the low `size` bytes of `bits`, as one store of four.
    #[inline(always)]
    unsafe fn write(&mut self, bits: u32, size: usize) {
        // SAFETY: `room_for` allows for the excess.
        unsafe {
            self.0.write(bits.to_le_bytes());
            self.0 = self.0.add(size);
        }
    }
}
