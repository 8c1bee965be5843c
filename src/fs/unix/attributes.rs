//! Gives a copy its source's owner and rights, or failing that fewer rights, but never more.

use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use rustix::io::Errno;
use xattr::FileExt;

const OWNER: u32 = 0o700;
const OTHERS: u32 = 0o007;
/// What Linux shows for every user or group that the caller's user namespace does not map.
const OVERFLOW_ID: u32 = 65_534;
const ACL: &str = "system.posix_acl_access";

/// What a copy inherits from its source.
#[derive(Clone)]
pub(crate) struct Attributes {
    metadata: Metadata,
    /// With an access control list, the group's bits are the most that anyone on the list may have.
    acl: Option<Vec<u8>>,
}

impl Attributes {
    pub(crate) fn of(file: &File, metadata: &Metadata) -> Self {
        Self { metadata: metadata.clone(), acl: file.get_xattr(ACL).ok().flatten() }
    }

    pub(crate) fn is_of(&self, path: &Path) -> bool {
        let identity = |file: &Metadata| (file.dev(), file.ino());
        fs::metadata(path).is_ok_and(|file| identity(&file) == identity(&self.metadata))
    }

    /// `file` is ours and private. No step opens it to anyone who cannot open the source. Returns
    /// false if the owner is left to give after the rename.
    pub(crate) fn give_to(&self, file: &File, keep_modified: bool) -> io::Result<bool> {
        if keep_modified {
            file.set_modified(self.metadata.modified()?)?;
        }
        let group = known(self.metadata.gid(), "/proc/self/gid_map");
        let is_unmapped = fchown(file, None, group)
            .is_err_and(|error| Errno::from_io_error(&error) == Some(Errno::INVAL));
        // Some file systems only claim to have changed the group, so it is the result that counts.
        let ours = file.metadata()?;
        let has_group = !is_unmapped && group == Some(ours.gid());

        let remove_acl =
            || file.remove_xattr(ACL).is_ok() || !matches!(file.get_xattr(ACL), Ok(Some(_)));
        // Set-user-ID and the like are left out: the contents are not the source's.
        let mode = self.metadata.mode() & 0o777;
        let mode = Permissions::from_mode(match self.acl.as_deref() {
            Some(acl) if has_group && file.set_xattr(ACL, acl).is_ok() => mode,
            // Its entries may deny what the bits allow.
            Some(_) => mode & OWNER,
            // A list from the folder would share the group's bits with whoever it names.
            None if remove_acl() && has_group => mode,
            // The source's group now count as others, so others get no more than the group had.
            None => (mode & OWNER) | (mode & (mode >> 3) & OTHERS),
        });
        match file.set_permissions(mode.clone()) {
            // FAT and some network file systems have no modes to set.
            Err(error) if super::is_unsupported(&error, &[Errno::PERM, Errno::ACCESS]) => {}
            outcome => outcome?,
        }
        if ours.uid() == self.metadata.uid() {
            return Ok(true);
        }
        // A caller may have the right to give a file away, and none to rename or remove it then.
        // The same right covers `chmod`, so that is the test, and such a caller takes the file back.
        self.give_rest_to(file);
        Ok(file.set_permissions(mode).is_ok() || fchown(file, Some(ours.uid()), None).is_err())
    }

    /// Gives the owner. Few callers may do this.
    pub(crate) fn give_rest_to(&self, file: &File) {
        let _ = fchown(file, known(self.metadata.uid(), "/proc/self/uid_map"), None);
    }
}

/// `None` if `id` may stand for any unmapped ID. It cannot where all 2³² - 1 IDs are mapped.
fn known(id: u32, map: &str) -> Option<u32> {
    let maps_all = || fs::read_to_string(map).is_ok_and(|map| map.contains(" 4294967295"));
    (id != OVERFLOW_ID || !cfg!(target_os = "linux") || maps_all()).then_some(id)
}
