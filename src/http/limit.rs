//! How a request's body tells its response that it was too large.

use std::io;
use std::sync::{Arc, OnceLock};

use crate::error::{Error, ErrorKind};

/// Shared by the two, because a handler may turn the body's error into any answer at all.
#[derive(Clone, Debug, Default)]
pub(super) struct ExceededLimit(Arc<OnceLock<ErrorKind>>);

impl ExceededLimit {
    /// Remembers `error` if it is that of a limit.
    pub(super) fn note(&self, error: &io::Error) {
        if let Some(kind @ (ErrorKind::OutputLimit { .. } | ErrorKind::InputLimit { .. })) =
            Error::find(error).map(Error::kind)
        {
            self.0.get_or_init(|| kind);
        }
    }

    /// The limit that the body has passed, if any.
    pub(super) fn get(&self) -> Option<ErrorKind> {
        self.0.get().copied()
    }
}
