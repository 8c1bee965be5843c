//! Blocking threads that help streams along, and that no stream depends on.
//!
//! | File | Shared by | Decides |
//! |---|---|---|
//! | `crew` | the process | whether there is a core and a thread for another worker |
//! | `pace` | one stream | whether help is worth having, and how far to work ahead |
//! | `backlog` | one stream and its workers | who runs each job |
//! | `queue`, `errand` | one stream | when the task runs a job itself |
//!
//! A task waits only for a job that a worker is running, and jobs never wait for anything. So a
//! pool that is full, shut down or out of threads costs speed and nothing else.

mod backlog;
mod batch;
mod crew;
#[cfg(feature = "http")]
mod errand;
mod pace;
mod queue;

#[cfg(feature = "http")]
pub(crate) use self::errand::Errand;
pub(crate) use self::{backlog::Job, batch::Batch, queue::Queue};

/// The plain bytes in a full job. Its input and output stay in the cache, and a task that runs one
/// itself is not kept long.
pub(crate) const JOB_LEN: usize = 64 * 1024;
