//! Puts the path in an error's message, and keeps the error itself within reach.

use std::path::Path;
use std::{fmt, io};

use crate::error::Error;

/// What a copy does with a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Write,
}

#[derive(Debug)]
struct Explained(String, io::Error);

impl Access {
    pub(super) fn failed(self, path: &Path, cause: io::Error) -> io::Error {
        let verb = if self == Self::Read { "read" } else { "write" };
        explain(format!("cannot {verb} {}", path.display()), cause)
    }
}

/// Names the file if `error` is a fault in its data. The [`Error`] is not wrapped, as callers downcast
/// the payload.
pub(super) fn in_file(path: &Path, error: io::Error) -> io::Error {
    match error.downcast::<Error>() {
        Ok(fault) => fault.with_context(format!("in the file {}", path.display())).into(),
        Err(from_the_system) => from_the_system,
    }
}

/// For what fails after the rename.
pub(super) fn in_place(problem: &str, cause: io::Error) -> io::Error {
    explain(format!("the new file is in place, but {problem}"), cause)
}

pub(super) fn explain(what_failed: String, cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), Explained(what_failed, cause))
}

impl fmt::Display for Explained {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.0, self.1)
    }
}

impl std::error::Error for Explained {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.1)
    }
}
