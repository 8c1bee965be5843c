//! The hash table that remembers where each key was last seen. Both searches use it.

use crate::compiler::select_unpredictable;
use crate::memory::entry_mut;

/// A large odd number, which spreads a key well over the high bits of a product.
pub(super) const MULTIPLIER: u64 = 0x9e37_79b1_85eb_ca87;

/// How many bytes at a position are hashed. A longer key finds fewer matches, but longer ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Key {
    Four = 4,
    Five = 5,
}

impl Key {
    /// Multiplying eight bytes by this number hashes only those that belong to the key.
    #[inline(always)]
    const fn multiplier(self) -> u64 {
        let unused_bits = 64 - 8 * self as u32;
        (MULTIPLIER >> unused_bits | 1) << unused_bits
    }
}

/// Whether a word is part of a run of one byte, or of two bytes that alternate.
#[inline(always)]
fn is_run(word: u32) -> bool {
    word == word.rotate_left(16)
}

/// Each slot holds a position in this fragment, or zero.
pub(super) struct Table<'a> {
    slots: &'a mut [u16],
    multiplier: u64,
    /// Turns a product into a slot.
    shift: u32,
}

impl<'a> Table<'a> {
    /// `slots` are a power of two of zeros.
    #[inline(always)]
    pub(super) fn new(slots: &'a mut [u16], key: Key) -> Self {
        assert!(slots.len() > 1);
        Self { multiplier: key.multiplier(), shift: 64 - slots.len().ilog2(), slots }
    }

    /// Changes to [`Key::Four`]. What was recorded under one key is found under another only by chance,
    /// so this records some of the positions before `end` again. That is enough for the longer matches.
    #[inline(always)]
    pub(super) fn shorten_key(&mut self, input: &[u8], end: usize) {
        /// About how many are recorded.
        const COUNT: usize = 2048;

        let short = Key::Four.multiplier();
        if std::mem::replace(&mut self.multiplier, short) == short {
            return;
        }
        // The last eight bytes start at `end - 1`. The searches' safety relies on that.
        let (mut table, input) = (self.local(), &input[..input.len().min(end + 7)]);
        // An odd step seldom agrees with a period of the data.
        let step = (end / COUNT) | 1;
        let mut position = 0;
        while let Some(&bytes) = input.get(position..).and_then(<[u8]>::first_chunk) {
            // The middle of a run would displace its start, so it goes under some other key.
            let bytes = u64::from_le_bytes(bytes);
            table.swap(select_unpredictable(is_run(bytes as u32), 1, bytes), position);
            position += step;
        }
    }

    /// Empties the slots that hold `position` or a later one.
    #[inline(always)]
    pub(super) fn forget_from(&mut self, position: u16) {
        for slot in self.slots.iter_mut() {
            *slot = if *slot < position { *slot } else { 0 };
        }
    }

    /// A second handle that the compiler can keep in registers, as no store can alias it.
    #[inline(always)]
    pub(super) fn local(&mut self) -> Table<'_> {
        Table { slots: self.slots, ..*self }
    }

    /// Records that the key at the low end of `bytes` is at `position`, and returns what its slot
    /// held.
    #[inline(always)]
    pub(super) fn swap(&mut self, bytes: u64, position: usize) -> usize {
        let slot = (bytes.wrapping_mul(self.multiplier) >> self.shift) as usize;
        debug_assert!(position <= 0xffff);
        // SAFETY: there are at least `2^(64 - shift)` slots.
        std::mem::replace(unsafe { entry_mut(self.slots, slot) }, position as u16).into()
    }

    /// [`Table::swap`] for a key of sixteen bytes.
    #[inline(always)]
    pub(super) fn swap_long(&mut self, bytes: u128, position: usize) -> usize {
        let folded = bytes as u64 ^ ((bytes >> 64) as u64).rotate_left(29);
        Table { multiplier: MULTIPLIER, ..self.local() }.swap(folded, position)
    }
}
