//! Gives a copy its source's owner and rights, or failing that fewer rights, but never more.

use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::LazyLock;

use rustix::io::Errno;
use xattr::FileExt;

const OWNER: u32 = 0o700;
const OTHERS: u32 = 0o007;
const ACL: &str = "system.posix_acl_access";

static USERS: Ids = Ids {
    map: "/proc/self/uid_map",
    overflow: LazyLock::new(|| overflow_id("/proc/sys/kernel/overflowuid")),
};
static GROUPS: Ids = Ids {
    map: "/proc/self/gid_map",
    overflow: LazyLock::new(|| overflow_id("/proc/sys/kernel/overflowgid")),
};

/// The users or the groups of the caller's user namespace, on Linux.
struct Ids {
    map: &'static str,
    /// What is shown for every ID that the namespace does not map.
    overflow: LazyLock<u32>,
}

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
            forgive_refusal(file.set_modified(self.metadata.modified()?))?;
        }
        // A sandbox may kill the process at an `fchown`, so each is made only to change something.
        let (group, mut ours) = (GROUPS.known(self.metadata.gid()), file.metadata()?);
        if group.is_some_and(|group| group != ours.gid()) && fchown(file, None, group).is_ok() {
            // Some file systems only claim to have changed the group.
            ours = file.metadata()?;
        }
        let has_group = group == Some(ours.gid());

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
        forgive_refusal(file.set_permissions(mode.clone()))?;
        if ours.uid() == self.metadata.uid() || !self.give_rest_to(file) {
            return Ok(true);
        }
        // A caller may have the right to give a file away, and none to rename or remove it then.
        // The same right covers `chmod`, so that is the test, and such a caller takes the file back.
        Ok(file.set_permissions(mode).is_ok() || fchown(file, Some(ours.uid()), None).is_err())
    }

    /// Gives the owner, and returns whether it could. Few callers may do this.
    pub(crate) fn give_rest_to(&self, file: &File) -> bool {
        USERS.known(self.metadata.uid()).is_some_and(|user| fchown(file, Some(user), None).is_ok())
    }
}

impl Ids {
    /// `None` if `id` may stand for any unmapped ID. It cannot where all 2³² - 1 IDs are mapped.
    fn known(&self, id: u32) -> Option<u32> {
        let maps_all = || fs::read_to_string(self.map).is_ok_and(|map| map.contains(" 4294967295"));
        (!cfg!(target_os = "linux") || id != *self.overflow || maps_all()).then_some(id)
    }
}

fn overflow_id(setting: &str) -> u32 {
    fs::read_to_string(setting).ok().and_then(|id| id.trim().parse().ok()).unwrap_or(65_534)
}

/// FAT has no modes, and a share whose files all belong to someone else refuses modes and times.
fn forgive_refusal(outcome: io::Result<()>) -> io::Result<()> {
    match outcome {
        Err(error) if super::is_unsupported(&error, &[Errno::PERM, Errno::ACCESS]) => Ok(()),
        outcome => outcome,
    }
}
