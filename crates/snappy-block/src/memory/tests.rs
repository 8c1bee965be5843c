//! That each check fails just past its bound, and not at it.

use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::*;

/// `attempt` must pass with `bound`, and panic with one more.
#[track_caller]
fn assert_bound<R>(bound: usize, mut attempt: impl FnMut(usize) -> R) {
    attempt(bound);
    assert!(catch_unwind(AssertUnwindSafe(|| attempt(bound + 1))).is_err());
}

#[test]
fn a_pointer_may_not_leave_its_buffer_even_if_it_is_never_used() {
    let bytes = [0_u8; 30];
    let start = Source::new(&bytes[10..20]);
    // SAFETY: the checks stop what would leave the buffer.
    unsafe {
        assert_bound(10, |len| start.add(len));
        assert_bound(4, |len| start.add(4).sub(len));
        assert_bound(0, |len| start.wrapping_sub(len).add(5));
        assert_bound(10, |len| start.wrapping_add(len).sub(5));
        assert_eq!(start.wrapping_sub(99).wrapping_add(99).read::<u8>(), 0);
    }
}

#[test]
fn every_access_stays_within_its_buffer() {
    let (bytes, mut space) = ([0_u8; 30], [MaybeUninit::new(0); 30]);
    let (from, to) = (Source::new(&bytes[10..20]), Target::new(&mut space[10..20]));
    // SAFETY: the checks stop what would leave the buffer.
    unsafe {
        assert_bound(6, |at| from.add(at).read::<u32>());
        assert_bound(9, |at| from.add(at).read_volatile());
        assert_bound(7, |len| from.add(3).slice(len));
        assert_bound(2, |at| from.add(at).array::<8>());
        assert_bound(6, |at| to.add(at).write(0_u32));
        assert_bound(2, |at| to.add(at).copy_from(from, 8));
        assert_bound(2, |at| to.copy_from(from.add(at), 8));
        assert_bound(2, |at| to.add(at).copy_from_nonoverlapping(from, 8));
        assert_bound(2, |at| to.copy_from_nonoverlapping(from.add(at), 8));
        assert_bound(4, |len| to.add(4).copy_from_nonoverlapping(to.as_source(), len));
        assert_bound(9, |index| entry(&bytes[10..20], index));
        assert_bound(9, |index| *entry_mut(&mut space[10..20], index));
    }
}

#[test]
fn output_that_has_not_been_written_may_be_copied_but_not_read() {
    let mut space = [MaybeUninit::new(0); 30];
    // SAFETY: every access is within the buffer, which is initialised.
    unsafe {
        let end = Target::new(&mut space).add(10);
        end.copy_from(end.as_source().sub(2), 16);
        assert_bound(2, |len| end.as_source().sub(2).slice(len));
    }
}

#[cfg(any(target_arch = "x86_64", has_neon))]
#[test]
fn an_array_gives_back_only_the_entries_that_were_written() {
    let mut array = UninitArray::<u16, 16>::new();
    // SAFETY: the checks stop what is outside the array or was never written.
    unsafe {
        assert_bound(12, |index| array.write(index, [1_u16; 4]));
        array.write(2, [7_u16; 4]);
        assert_bound(5, |index| assert_eq!(array.get(index), 7));
        #[cfg(target_arch = "x86_64")]
        assert_bound(4, |index| array.read::<u32>(index));
    }
}
