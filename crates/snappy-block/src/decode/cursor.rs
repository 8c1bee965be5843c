//! A place in a block and in its output, and the step that can decode any element from there.

use std::marker::PhantomData;
use std::mem::MaybeUninit;

use super::kernels::{DecodeKernels, REPEAT_HISTORY, REPEAT_ROOM, move_in_four};
use crate::compiler::cold_path;
use crate::format::{self, Element, MAX_COPY};
use crate::memory::{Source, Target};

/// The block is not valid.
pub(super) struct Corrupt;

/// The fast loops move elements at a fixed width, which beats moving exactly their bytes; the next
/// element overwrites the excess. They keep within the memory given, though on a corrupt block not
/// within its size or its declared length. [`Cursor::check_end`] finds that.
///
/// Always `from <= readable_end` and `start <= to <= writable_end`, and the bytes from `start` to
/// `to` are initialised.
pub(super) struct Cursor<'a> {
    /// The next tag.
    from: Source,
    block_end: Source,
    readable_end: Source,
    start: Target,
    /// Where the next element goes.
    to: Target,
    declared_end: Target,
    writable_end: Target,
    memory: PhantomData<(&'a [u8], &'a mut [MaybeUninit<u8>])>,
}

impl<'a> Cursor<'a> {
    /// The elements are the first `size` bytes of `readable`.
    #[inline(always)]
    pub(super) fn new(
        readable: &'a [u8],
        size: usize,
        space: &'a mut [MaybeUninit<u8>],
        declared: usize,
    ) -> Self {
        assert!(size <= readable.len() && declared <= space.len());
        let len = space.len();
        let (from, start) = (Source::new(readable), Target::new(space));
        let lowest = start.addr().wrapping_sub(1 << 16) as isize;
        assert!(isize::BITS != 64 || lowest.checked_add_unsigned(len + (1 << 16)).is_some());
        Self {
            from,
            block_end: from.wrapping_add(size),
            readable_end: from.wrapping_add(readable.len()),
            start,
            to: start,
            declared_end: start.wrapping_add(declared),
            writable_end: start.wrapping_add(len),
            memory: PhantomData,
        }
    }

    /// Has `work` advance a copy of the cursor, which the compiler can keep in registers because no
    /// store can alias it. The copy's lifetime is unknown to `work`, so it cannot be kept.
    #[inline(always)]
    pub(super) fn fork<R>(&mut self, work: impl FnOnce(&mut Cursor<'_>) -> R) -> R {
        let mut fork = Self { ..*self };
        let result = work(&mut fork);
        // Safe code could have swapped it for another. The compiler sees that none has.
        assert!(fork.start == self.start && fork.writable_end == self.writable_end);
        assert!(fork.block_end == self.block_end && fork.readable_end == self.readable_end);
        (self.from, self.to) = (fork.from, fork.to);
        result
    }

    #[inline(always)]
    pub(super) fn from(&self) -> Source {
        self.from
    }

    #[inline(always)]
    pub(super) fn to(&self) -> Target {
        self.to
    }

    /// # Safety
    ///
    /// Both places are within their memory. The output is written up to `to` before any of it is read
    /// as a value, and before the cursor is handed back to safe code.
    #[inline(always)]
    pub(super) unsafe fn move_to(&mut self, from: Source, to: Target) {
        debug_assert!(from <= self.readable_end && self.start <= to && to <= self.writable_end);
        (self.from, self.to) = (from, to);
    }

    /// The elements still to decode.
    #[inline(always)]
    pub(super) fn rest(&self) -> &'a [u8] {
        let len = self.block_end.addr().saturating_sub(self.from.addr());
        // SAFETY: `from` and `block_end` are both within the input.
        unsafe { self.from.slice(len) }
    }

    #[inline(always)]
    pub(super) fn produced(&self) -> usize {
        self.to.addr() - self.start.addr()
    }

    /// How much of the declared length is still to come.
    #[cfg(any(target_arch = "x86_64", has_neon))]
    #[inline(always)]
    pub(super) fn owed(&self) -> usize {
        self.declared_end.addr().saturating_sub(self.to.addr())
    }

    #[inline(always)]
    pub(super) fn readable(&self) -> usize {
        self.readable_end.addr() - self.from.addr()
    }

    #[inline(always)]
    pub(super) fn writable(&self) -> usize {
        self.writable_end.addr() - self.to.addr()
    }

    /// Whether a place less than 64 KiB before `to` is before the output.
    #[inline(always)]
    pub(super) fn is_before_start(&self, place: Source) -> bool {
        // The address may have wrapped round zero. With 64 bits, `new` has checked that a signed
        // comparison is safe from wrapping; the sign of the distance always is, but takes longer.
        if isize::BITS == 64 {
            (place.addr() as isize) < self.start.addr() as isize
        } else {
            (place.addr().wrapping_sub(self.start.addr()) as isize) < 0
        }
    }

    /// Succeeds if all the elements have given exactly the declared length.
    #[inline(always)]
    pub(super) fn check_end(&self) -> Result<(), Corrupt> {
        if self.from == self.block_end && self.to == self.declared_end {
            Ok(())
        } else {
            Err(Corrupt)
        }
    }

    /// Decodes the next element, whatever it is and however little room there is.
    #[inline(always)]
    pub(super) fn step_with_care(&mut self, kernels: impl DecodeKernels) -> Result<(), Corrupt> {
        let (element, rest) = format::split_element(self.rest()).ok_or(Corrupt)?;
        self.from = self.from.with_addr(Source::new(rest).addr());
        match element {
            // SAFETY: the cursor has just passed them.
            Element::Literal(bytes) => unsafe { self.literal(kernels, bytes) },
            Element::Copy { offset, len } => self.copy(kernels, offset, len),
        }
    }

    /// # Safety
    ///
    /// `bytes` are input that ends at the cursor, and are not empty.
    #[inline(always)]
    unsafe fn literal(&mut self, kernels: impl DecodeKernels, bytes: &[u8]) -> Result<(), Corrupt> {
        let (len, to, room) = (bytes.len(), self.to, self.writable());
        if len > room {
            return Err(Corrupt);
        }
        // SAFETY: the room was just checked, and the output is borrowed exclusively. The source is
        // derived from the cursor, which may read past the literal.
        unsafe {
            let source = self.from.sub(len);
            if len <= MAX_COPY {
                kernels.move_within(source, to, len, room.min(len + self.readable()));
            } else if len <= 4 * MAX_COPY {
                move_in_four::<MAX_COPY>(source, to, len);
            } else {
                cold_path();
                format::copy_literal(bytes, to);
            }
            self.to = to.add(len);
        }
        Ok(())
    }

    #[inline(always)]
    fn copy(
        &mut self,
        kernels: impl DecodeKernels,
        offset: usize,
        len: usize,
    ) -> Result<(), Corrupt> {
        let (to, produced, room) = (self.to, self.produced(), self.writable());
        if offset.wrapping_sub(1) >= produced || len > room {
            return Err(Corrupt);
        }
        // SAFETY: the offset and the room for each way were just checked. A wide move may take
        // along bytes that are not initialised, but those land past the element's end.
        unsafe {
            self.to = to.add(len);
            if offset >= len {
                kernels.move_within(to.as_source().sub(offset), to, len, room);
            } else if room >= REPEAT_ROOM && produced >= REPEAT_HISTORY {
                kernels.repeat(to, offset, len);
                if len == MAX_COPY {
                    self.continue_repeat(offset as u8);
                }
            } else {
                kernels.repeat_exactly(to, offset, len);
            }
        }
        Ok(())
    }

    /// Decodes the elements that prolong a repeat. Storing the same bytes over and over is faster
    /// than loading each lot from the one before.
    ///
    /// # Safety
    ///
    /// The last 64 bytes of the output repeat with this `period`, which is 1 to 63.
    #[inline(always)]
    unsafe fn continue_repeat(&mut self, period: u8) {
        let longest = [(MAX_COPY as u8 - 1) << 2 | format::COPY, period, 0];
        let most = (self.writable() / MAX_COPY).saturating_sub(1);
        // A loop, because the iterators' `count` is not inlined on ARM.
        let mut count = 0;
        while count < most && self.rest()[3 * count..].first_chunk() == Some(&longest) {
            count += 1;
        }
        if count == 0 {
            return;
        }
        let stride = MAX_COPY - usize::from(MAX_COPY as u8 % period);
        // SAFETY: the pattern is output. Each store starts before the new end, after which `most`
        // leaves room for it, and no later than where the one before ended.
        unsafe {
            let pattern: [u8; MAX_COPY] = self.to.as_source().sub(MAX_COPY).read();
            let mut place = self.to.sub(MAX_COPY);
            (self.from, self.to) = (self.from.add(3 * count), self.to.add(count * MAX_COPY));
            while place.add(MAX_COPY) < self.to {
                place = place.add(stride);
                place.write(pattern);
            }
        }
    }
}
