//! What only some systems can say about a file.

use std::fs::Metadata;

pub(crate) use self::system::{identity, is_character_device, is_disk};

/// A file's device and inode.
pub(crate) type Identity = (u64, u64);

/// Whether `now` is the file that `then` was, with nothing done to it since.
pub(crate) fn is_unchanged(then: &Metadata, now: &Metadata) -> bool {
    let state = |it: &Metadata| (identity(it), it.len(), it.modified().ok(), system::changed(it));
    state(then) == state(now)
}

#[cfg(unix)]
mod system {
    use std::fs::Metadata;
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    pub(crate) fn identity(file: &Metadata) -> Option<super::Identity> {
        Some((file.dev(), file.ino()))
    }

    /// Unlike the modification time, a program cannot set this back.
    pub(super) fn changed(file: &Metadata) -> Option<(i64, i64)> {
        Some((file.ctime(), file.ctime_nsec()))
    }

    pub(crate) fn is_disk(file: &Metadata) -> bool {
        file.file_type().is_block_device()
    }

    pub(crate) fn is_character_device(file: &Metadata) -> bool {
        file.file_type().is_char_device()
    }
}

#[cfg(not(unix))]
mod system {
    use std::fs::Metadata;

    pub(crate) fn identity(_: &Metadata) -> Option<super::Identity> {
        None
    }

    pub(super) fn changed(_: &Metadata) -> Option<(i64, i64)> {
        None
    }

    pub(crate) fn is_disk(_: &Metadata) -> bool {
        false
    }

    pub(crate) fn is_character_device(_: &Metadata) -> bool {
        false
    }
}
