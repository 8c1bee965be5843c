//! State that a forked child does not share with its parent.

use std::process;
use std::sync::OnceLock;

/// A forked child has none of its parent's threads, and the locks that they held stay locked. So it
/// leaves its parent's value alone, and adds its own to the chain.
pub(super) struct PerProcess<T>(OnceLock<Box<Link<T>>>);

struct Link<T> {
    process: u32,
    value: T,
    child: PerProcess<T>,
}

impl<T: Default> PerProcess<T> {
    pub(super) const fn new() -> Self {
        Self(OnceLock::new())
    }

    pub(super) fn get(&self) -> &T {
        let process = process::id();
        let new = || Box::new(Link { process, value: T::default(), child: Self::new() });
        let link = self.0.get_or_init(new);
        // Only the last link can be ours, although an ancestor may have had the same ID.
        let is_ours = link.process == process && link.child.0.get().is_none();
        if is_ours { &link.value } else { link.child.get() }
    }
}
