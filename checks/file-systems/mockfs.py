"""mockfs.py BACKING MOUNT QUIRK: passes calls through, but like NFS has no rename flags and no O_TMPFILE.

none     has no other quirk
full     accepts writes and loses them; close and fsync then give ENOSPC
dirsync  gives EIO when a folder is synced
nochmod  gives EOPNOTSUPP for chmod
notimes  gives EPERM when times are set, as a share whose files all belong to someone else does
stall    makes BACKING.stalled at a write, and holds the write until that file has been removed
"""
import errno
import os
import sys
import time

from fusepy import FUSE, FuseOSError, Operations

root, mount, quirk = sys.argv[1:]
FIELDS = "st_mode st_size st_uid st_gid st_nlink st_mtime st_atime st_ctime".split()


class Mock(Operations):
    lost = set()

    def __call__(self, operation, path, *rest):
        return super().__call__(operation, root + (path or ""), *rest)

    def getattr(self, path, handle=None):
        status = os.lstat(path)
        return {field: getattr(status, field) for field in FIELDS}

    def write(self, path, data, offset, handle):
        if quirk == "stall":
            open(root + ".stalled", "w").close()
            while os.path.exists(root + ".stalled"):
                time.sleep(0.01)
        if quirk == "full":
            self.lost.add(handle)
            return len(data)
        return os.pwrite(handle, data, offset)

    def flush(self, path, handle):
        if handle in self.lost:
            self.lost.discard(handle)
            raise FuseOSError(errno.ENOSPC)

    def fsyncdir(self, path, data_only, handle):
        if quirk == "dirsync":
            raise FuseOSError(errno.EIO)

    def chmod(self, path, mode):
        if quirk == "nochmod":
            raise FuseOSError(errno.EOPNOTSUPP)
        os.chmod(path, mode)

    def utimens(self, path, times=None):
        if quirk == "notimes":
            raise FuseOSError(errno.EPERM)
        os.utime(path, times)

    def fsync(self, path, data_only, handle): self.flush(path, handle)
    def readdir(self, path, handle): return [".", ".."] + os.listdir(path)
    def create(self, path, mode, info=None): return os.open(path, os.O_RDWR | os.O_CREAT, mode)
    def open(self, path, flags): return os.open(path, flags)
    def read(self, path, size, offset, handle): return os.pread(handle, size, offset)
    def release(self, path, handle): os.close(handle)
    def chown(self, path, user, group): os.chown(path, user, group)
    def truncate(self, path, size, handle=None): os.truncate(path, size)
    def rename(self, old, new): os.rename(old, root + new)
    def unlink(self, path): os.unlink(path)


FUSE(Mock(), mount, foreground=True, default_permissions=True,
     nothreads=quirk != "stall", attr_timeout=0, entry_timeout=0)
