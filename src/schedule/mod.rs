//! When a task gives way to others, and how long it waits for more input.

mod budget;
mod flush_timer;
mod yielding;

pub(crate) use self::budget::{Budget, Operation};
pub(crate) use self::flush_timer::FlushTimer;
pub(crate) use self::yielding::{yield_if_interrupted, yield_turn};
