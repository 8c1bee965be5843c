//! The hash table that remembers where each key was last seen. Both searches use it.

use super::measure::bytes_at;
use crate::compiler::select_unpredictable;
use crate::memory::entry_mut;

/// A large odd number, which spreads a key well over the high bits of a product.
pub(super) const MULTIPLIER: u64 = 0x9e37_79b1_85eb_ca87;
/// The slots of a table with [`Key::Five`]. The L1 cache can hold this many.
pub(super) const SLOTS: usize = 1 << 14;
/// Fewer slots than this lose matches even in a tiny input.
pub(super) const MIN_SLOTS: usize = 256;

/// How many bytes at a position are hashed. A longer key finds fewer matches, but longer ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Key {
    Four,
    Five,
}

/// Each slot holds a position in this fragment, or zero.
pub(super) struct Table<'a> {
    slots: &'a mut [u16],
    key: Key,
    /// Turns 32 bits of hash into a slot.
    shift: u32,
}

impl<'a> Table<'a> {
    /// `slots` are all zero, and their number is a power of two.
    #[inline(always)]
    pub(super) fn new(slots: &'a mut [u16], key: Key) -> Self {
        assert!(slots.len() > 1 && (key == Key::Four || slots.len() == SLOTS));
        Self { key, shift: 32 - slots.len().ilog2(), slots }
    }

    /// Empties as many of `slots` as suit an input of `len` bytes.
    #[inline(always)]
    pub(super) fn cleared(slots: &'a mut [u16], len: usize, key: Key) -> Self {
        let count = len.next_power_of_two().clamp(MIN_SLOTS, slots.len());
        slots[..count].fill(0);
        Self::new(&mut slots[..count], key)
    }

    #[inline(always)]
    pub(super) fn key(&self) -> Key {
        self.key
    }

    /// A second handle that the compiler can keep in registers, as no store can alias it. Naming
    /// the table's `key` makes that a constant.
    #[inline(always)]
    pub(super) fn local(&mut self, key: Key) -> Table<'_> {
        assert!(key == self.key);
        Table { slots: self.slots, key, shift: self.shift }
    }

    /// Starts again with [`Key::Four`], and with some of the positions before `end`. That is enough for
    /// the longer matches.
    #[inline(always)]
    pub(super) fn rewind(&mut self, input: &[u8], end: usize) {
        /// About how many are recorded.
        const COUNT: usize = 2048;

        self.slots.fill(0);
        self.key = Key::Four;
        // The last eight bytes start at `end - 1`. The searches' safety relies on that.
        let (mut table, input) = (self.local(Key::Four), &input[..input.len().min(end + 7)]);
        // An odd step seldom agrees with a period of the data.
        let step = (end / COUNT) | 1;
        let mut position = 0;
        while let Some(&bytes) = input.get(position..).and_then(<[u8]>::first_chunk) {
            // The middle of a run would displace its start, so it goes under some other key.
            let bytes = u64::from_le_bytes(bytes);
            let is_run = bytes as u32 == (bytes as u32).rotate_left(16);
            table.swap(select_unpredictable(is_run, 1, bytes), position);
            position += step;
        }
    }

    /// Records that the key at the low end of `bytes` is at `position`, and returns what its slot
    /// held.
    #[inline(always)]
    pub(super) fn swap(&mut self, bytes: u64, position: usize) -> usize {
        let slot = match self.key {
            Key::Four => (bytes as u32).wrapping_mul((MULTIPLIER >> 32) as u32) >> self.shift,
            // Only five of the bytes reach the top of this product.
            Key::Five => {
                (bytes.wrapping_mul((MULTIPLIER >> 24 | 1) << 24) >> (64 - SLOTS.ilog2())) as u32
            }
        };
        // SAFETY: there are at least `2^(32 - shift)` slots, and `SLOTS` for a key of five.
        unsafe { self.replace(slot, position) }
    }

    /// [`Table::swap`] that returns the earlier place only if it has the same first word.
    ///
    /// # Safety
    ///
    /// The table holds only positions before `position`, which a word of `input` follows.
    #[inline(always)]
    pub(super) unsafe fn look_up(
        &mut self,
        input: &[u8],
        bytes: u64,
        position: usize,
    ) -> Option<usize> {
        let earlier = self.swap(bytes, position);
        debug_assert!(earlier < position);
        // SAFETY: the caller's promise.
        (u32::from_le_bytes(*unsafe { bytes_at(input, earlier) }) == bytes as u32)
            .then_some(earlier)
    }

    /// [`Table::swap`] for a key of sixteen bytes.
    #[inline(always)]
    pub(super) fn swap_long(&mut self, bytes: u128, position: usize) -> usize {
        let folded = bytes as u64 ^ ((bytes >> 64) as u64).rotate_left(29);
        // SAFETY: there are at least `2^(32 - shift)` slots.
        unsafe {
            self.replace((folded.wrapping_mul(MULTIPLIER) >> 32) as u32 >> self.shift, position)
        }
    }

    /// # Safety
    ///
    /// The slot exists.
    #[inline(always)]
    unsafe fn replace(&mut self, slot: u32, position: usize) -> usize {
        debug_assert!(position <= 0xffff);
        // SAFETY: the caller's promise.
        std::mem::replace(unsafe { entry_mut(self.slots, slot as usize) }, position as u16).into()
    }
}
