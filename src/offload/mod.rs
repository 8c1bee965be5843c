//! Workers on `spawn_blocking` that speed streams up, but that no stream depends on.
//!
//! "Offload" in `docs/architecture.md` shows the life of a job, and what each heuristic is for.
//!
//! | File | Purpose |
//! |---|---|
//! | `workers` | Starts workers, and limits their number in the whole process |
//! | `job_list` | One stream's jobs, shared with its workers |
//! | `load` | Counts the tasks that are busy with compression |
//! | `throttle` | Decides whether a stream gets workers, and how far it may work ahead |
//! | `queue` | Runs the jobs of a task that can yield |
//! | `batch` | Runs the jobs of a caller that cannot yield |
//! | `single_job` | Runs one long job that cannot be split |
//! | `sync` | What the model check replaces |

mod batch;
mod job_list;
mod load;
mod queue;
#[cfg(feature = "http")]
mod single_job;
mod sync;
#[cfg(test)]
mod tests;
mod throttle;
mod workers;

#[cfg(feature = "http")]
pub(crate) use self::single_job::SingleJob;
#[cfg(feature = "fs")]
pub(crate) use self::sync::{lock, try_update};
pub(crate) use self::{batch::Batch, job_list::Job, queue::Queue};

/// The plain bytes in a full job. Its input and output stay in the cache, and a task that runs one
/// itself is not blocked for long.
pub(crate) const JOB_LEN: usize = 64 * 1024;

/// The plain bytes in a full job of compression. It is a whole number of chunks, so that the output
/// does not depend on how the input was cut into jobs.
#[inline]
pub(crate) fn job_len(chunk_len: usize) -> usize {
    JOB_LEN - JOB_LEN % chunk_len
}
