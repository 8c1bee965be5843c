//! The life of an output file, from open to rename. All of it runs on the file's own thread.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::error::{Access, in_place};
use super::file_thread::{Cancelled, closed, no_thread};
use super::links;
use super::system::{self, Attributes, Pipe};
use super::temporary::{Name, Temporary, check_free};
use crate::config::Config;

/// A sync is started after this many bytes, so that the disk works alongside the cores.
const SYNC_EVERY: usize = 8 << 20;
/// How often to look for a FIFO's reader. The call that waits for one cannot be cancelled.
const RETRY: Duration = Duration::from_millis(10);

pub(super) struct Request {
    pub(super) path: PathBuf,
    pub(super) source: Option<Attributes>,
    pub(super) config: Config,
    pub(super) name: Arc<Name>,
    pub(super) can_wait: bool,
}

pub(super) struct Destination {
    request: Request,
    /// `None` when writing in place.
    temporary: Option<Temporary>,
    file: Arc<File>,
    unsynced: usize,
    syncing: Option<JoinHandle<io::Result<()>>>,
}

type Opened = io::Result<Option<Pipe>>;

impl Request {
    /// Returns a pipe, or else puts a file in `slot`.
    pub(super) fn open(self, slot: &mut Option<Destination>, cancelled: Cancelled) -> Opened {
        let (mut file, mut pipe, temporary) = (None, None, self.temporary()?);
        if let Some(temporary) = &temporary {
            file = Some(temporary.create()?);
        } else if self.source.as_ref().is_some_and(|source| source.is_of(&self.path)) {
            let why = "it is the source, and would be read as it is written";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        }
        while file.is_none() && pipe.is_none() && !cancelled() {
            match system::open(&self.path, Access::Write, &mut file) {
                Err(error) if error.kind() != io::ErrorKind::WouldBlock => return Err(error),
                Err(_) if !self.can_wait => return Err(no_thread()),
                Err(_) => thread::sleep(RETRY),
                Ok(opened) => (_, pipe) = opened,
            }
        }
        let new = |file| Destination { request: self, temporary, file, unsynced: 0, syncing: None };
        *slot = file.map(Arc::new).map(new);
        Ok(pipe)
    }

    /// `None` for a descriptor, a device or a pipe, which must not be replaced.
    fn temporary(&self) -> io::Result<Option<Temporary>> {
        if system::is_special(&self.path) {
            return Ok(None);
        }
        match fs::metadata(&self.path) {
            Ok(metadata) if !metadata.is_file() => return Ok(None),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ if self.config.overwrite => {}
            _ => check_free(&self.path)?,
        }
        let end = links::chain(&self.path).last().unwrap_or_default();
        let (name, target) = (Arc::clone(&self.name), std::path::absolute(&end).unwrap_or(end));
        Ok(Some(Temporary { name, folder: links::folder_of(&target).into(), target }))
    }
}

impl Destination {
    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        (&*self.file).write_all(bytes)?;
        self.unsynced = self.unsynced.saturating_add(bytes.len());
        let is_due = self.request.config.durable && self.unsynced >= SYNC_EVERY;
        if is_due && self.syncing.as_ref().is_none_or(JoinHandle::is_finished) {
            self.join_sync()?;
            let file = Arc::clone(&self.file);
            let sync = move || system::sync(&file, File::sync_data);
            self.syncing = thread::Builder::new().spawn(sync).ok();
            self.unsynced = 0;
        }
        Ok(())
    }

    pub(super) fn commit(mut self, cancelled: Cancelled) -> io::Result<()> {
        self.join_sync()?;
        let Request { source, config, .. } = self.request;
        let file = Arc::into_inner(self.file).ok_or_else(closed)?;
        let Some(mut temporary) = self.temporary else {
            config.durable.then(|| system::sync(&file, File::sync_all)).transpose()?;
            return system::close(file);
        };
        // It is named before the sync, as some file systems do not sync a file that has no name.
        #[cfg(target_os = "linux")]
        let file = temporary.link_or_copy(&file)?.unwrap_or(file);
        let given = source.as_ref().map(|source| source.give_to(&file, config.keep_modified));
        let is_given = given.unwrap_or(Ok(true))?;
        // A file that stays open until after the rename is synced, as the close may report nothing.
        let sync = || system::sync(&file, File::sync_all).and_then(|()| file.try_clone());
        let still_open = (config.durable || !is_given).then(sync).transpose()?;
        // A network disk may report only now that it is full.
        system::close(file)?;
        if cancelled() { Err(closed()) } else { temporary.rename(config.overwrite) }?;
        let Some(file) = still_open else { return Ok(()) };
        source.filter(|_| !is_given).inspect(|source| source.give_rest_to(&file));
        system::sync_folder(&temporary.folder, &file).map_err(|it| in_place("not synced", it))
    }

    /// An early sync's error must be seen, as a later sync may not repeat it.
    fn join_sync(&mut self) -> io::Result<()> {
        self.syncing.take().map_or(Ok(()), |sync| sync.join().unwrap_or_else(|_| Err(closed())))
    }
}
