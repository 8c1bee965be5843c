//! What the copies need of Windows, or of any other system that is not Unix.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Component, Path, Prefix};

use super::error::Access;

/// No path opens as a pipe here, so no value of this type is ever made.
pub(super) type Pipe = tokio::io::Empty;

/// What a copy inherits from its source.
#[derive(Clone)]
pub(super) struct Attributes(Metadata);

impl Attributes {
    pub(super) fn of(_: &File, metadata: &Metadata) -> Self {
        Self(metadata.clone())
    }

    pub(super) fn is_of(&self, _: &Path) -> bool {
        false
    }

    /// Returns false if the read-only flag is left to give. It could stop a rename or a removal.
    pub(super) fn give_to(&self, file: &File, keep_modified: bool) -> io::Result<bool> {
        if keep_modified {
            file.set_modified(self.0.modified()?)?;
        }
        Ok(!self.0.permissions().readonly())
    }

    pub(super) fn give_rest_to(&self, file: &File) {
        let _ = file.set_permissions(self.0.permissions());
    }
}

pub(super) fn open(
    path: &Path,
    access: Access,
    slot: &mut Option<File>,
) -> io::Result<(Metadata, Option<Pipe>)> {
    let is_read = access == Access::Read;
    let file = slot.insert(File::options().read(is_read).write(!is_read).open(path)?);
    // A device has no metadata, and none can be made up, so that of the root folder stands in.
    Ok((if is_special(path) { fs::metadata("/") } else { file.metadata() }?, None))
}

/// Whether `path` names a device such as `NUL`, or a named pipe.
pub(super) fn is_special(path: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    let Prefix::DeviceNS(device) = prefix.kind() else { return false };
    device.eq_ignore_ascii_case("pipe") || path.file_name().is_none()
}

/// Windows does not replace a read-only file, so the flag is cleared first.
#[expect(clippy::permissions_set_readonly_false, reason = "this is not Unix")]
pub(super) fn replace(new: &Path, target: &Path) -> io::Result<()> {
    fs::rename(new, target).or_else(|error| {
        let old = fs::metadata(target).ok().map(|old| old.permissions());
        let old = old.filter(|old| old.readonly()).ok_or(error)?;
        let mut writable = old.clone();
        writable.set_readonly(false);
        fs::set_permissions(target, writable)?;
        fs::rename(new, target).inspect_err(|_| _ = fs::set_permissions(target, old))
    })
}

/// Forgives a file that has no sync. A device is known by refusing to give its metadata too.
pub(super) fn sync(file: &File, sync: fn(&File) -> io::Result<()>) -> io::Result<()> {
    // ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED and ERROR_INVALID_PARAMETER.
    let is_refusal = |error: &io::Error| matches!(error.raw_os_error(), Some(1 | 50 | 87));
    let is_device = || file.metadata().is_err_and(|error| is_refusal(&error));
    sync(file).or_else(|error| if is_refusal(&error) || is_device() { Ok(()) } else { Err(error) })
}

/// A folder cannot be opened, but the sync of the file after its rename commits the name on NTFS.
pub(super) fn sync_folder(_: &Path, file: &File) -> io::Result<()> {
    sync(file, File::sync_all)
}

/// Windows reports no failed write when a file is closed.
pub(super) fn close(_: File) -> io::Result<()> {
    Ok(())
}
