//! The hash table that remembers where each key was last seen. Both searches use it.

/// A large odd number, which spreads a key well over the high bits of a product.
const MULTIPLIER: u64 = 0x9e37_79b1_85eb_ca87;

/// How many bytes at a position are hashed. A longer key finds fewer matches, but longer ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Key {
    Four = 4,
    Five = 5,
    Six = 6,
}

impl Key {
    /// Multiplying eight bytes by this number hashes only those that belong to the key.
    #[inline(always)]
    pub(super) const fn multiplier(self) -> u64 {
        let unused_bits = 64 - 8 * self as u32;
        (MULTIPLIER >> unused_bits | 1) << unused_bits
    }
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

    /// What was recorded under the old key is found only by chance. So this records the positions of
    /// `input` again, from `start` to the last that has eight bytes.
    pub(super) fn change_key(&mut self, key: Key, input: &[u8], start: usize) {
        self.multiplier = key.multiplier();
        for (position, bytes) in input.windows(8).enumerate().skip(start) {
            self.swap(u64::from_le_bytes(bytes.try_into().expect("a window of eight")), position);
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
        debug_assert!(slot < self.slots.len() && position <= 0xffff);
        // SAFETY: there are at least `2^(64 - shift)` slots.
        std::mem::replace(unsafe { self.slots.get_unchecked_mut(slot) }, position as u16).into()
    }
}
