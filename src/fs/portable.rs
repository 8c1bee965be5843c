//! What the copies need of Windows, or of any other system that is not Unix.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Component, Path, PathBuf, Prefix};
use std::task::{Context, Poll};

use tokio::io::ReadBuf;

use super::error::Access;
use super::links::folder_of;

/// No path opens as a pipe here.
pub(super) enum Pipe {}

/// What a copy inherits from its source.
#[derive(Clone)]
pub(super) struct Attributes(Metadata);

/// The folder of an output, by a path that means the same after a change of directory.
pub(super) struct Folder {
    pub(super) path: PathBuf,
}

impl Pipe {
    pub(super) fn poll_read(&mut self, _: &mut Context, _: &mut ReadBuf) -> Poll<io::Result<()>> {
        match *self {}
    }

    pub(super) fn poll_write(&mut self, _: &mut Context, _: &[u8]) -> Poll<io::Result<usize>> {
        match *self {}
    }
}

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
            match file.set_modified(self.0.modified()?) {
                // A share may let files be written, but not their attributes.
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {}
                Err(error) if is_refusal(&error) => {}
                outcome => outcome?,
            }
        }
        Ok(!self.0.permissions().readonly())
    }

    pub(super) fn give_rest_to(&self, file: &File) -> bool {
        file.set_permissions(self.0.permissions()).is_ok()
    }
}

impl Folder {
    pub(super) fn of(target: &Path) -> io::Result<Self> {
        Ok(Self { path: folder_of(&std::path::absolute(target)?).into() })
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

/// There are no FIFOs here.
pub(super) fn wait_for_reader<F>(mut open: impl FnMut() -> F) -> F {
    open()
}

pub(super) fn check_replaceable(_: &Path) -> io::Result<()> {
    Ok(())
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

/// ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED or ERROR_INVALID_PARAMETER.
fn is_refusal(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(1 | 50 | 87))
}
