//! The life of an output file, from open to rename. All of it blocks, and so runs in calls.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use super::calls::{Cancelled, closed};
use super::early_sync::EarlySync;
use super::error::{Access, in_place};
use super::links;
use super::system::{self, Attributes, Pipe};
use super::temporary::{Name, Temporary, check_free};
use crate::config::Config;

#[derive(Clone)]
pub(super) struct Request {
    pub(super) path: PathBuf,
    pub(super) placement: Placement,
    pub(super) source: Option<Attributes>,
    pub(super) config: Config,
    pub(super) name: Arc<Name>,
}

/// Where the output goes.
#[derive(Clone, Copy)]
pub(super) enum Placement {
    /// Links are followed. A regular file is replaced, and anything else is written in place.
    Follow,
    /// Whatever has the name is replaced.
    Replace,
    /// Into what is there, which was a FIFO with no reader at an earlier try.
    InPlace,
}

pub(super) struct Destination {
    request: Request,
    /// `None` when writing in place.
    temporary: Option<Temporary>,
    file: Arc<File>,
    early_sync: EarlySync,
}

impl Request {
    /// Returns a pipe, or else puts a file in `slot`.
    pub(super) fn open(self, slot: &mut Option<Destination>) -> io::Result<Option<Pipe>> {
        let (mut file, mut pipe, temporary) = (None, None, self.temporary()?);
        if let Some(temporary) = &temporary {
            file = Some(temporary.create()?);
        } else if self.source.as_ref().is_some_and(|source| source.is_of(&self.path)) {
            let why = "it is the source, and would be read as it is written";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        } else {
            (_, pipe) = system::open(&self.path, Access::Write, &mut file)?;
        }
        let early_sync = EarlySync::default();
        *slot =
            file.map(|it| Destination { request: self, temporary, file: it.into(), early_sync });
        Ok(pipe)
    }

    /// `None` for a descriptor, a device or a pipe, which must not be replaced.
    fn temporary(&self) -> io::Result<Option<Temporary>> {
        let (target, existing) = match self.placement {
            Placement::InPlace => return Ok(None),
            Placement::Follow if system::is_special(&self.path) => return Ok(None),
            Placement::Follow => match if_present(fs::metadata(&self.path))? {
                Some(existing) if !existing.is_file() => return Ok(None),
                existing => (links::chain(&self.path).last().unwrap_or_default(), existing),
            },
            Placement::Replace => (self.path.clone(), if_present(self.path.symlink_metadata())?),
        };
        match existing {
            Some(existing) if existing.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            _ if !self.config.overwrite => check_free(&self.path)?,
            Some(_) => system::check_replaceable(&target)?,
            None => {}
        }
        Temporary::new(Arc::clone(&self.name), &target).map(Some)
    }
}

impl Destination {
    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        (&*self.file).write_all(bytes)?;
        if self.request.config.durable {
            self.early_sync.wrote(&self.file, bytes.len())?;
        }
        Ok(())
    }

    pub(super) fn commit(self, cancelled: Cancelled) -> io::Result<()> {
        self.early_sync.finish()?;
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
        source.filter(|_| !is_given).inspect(|source| _ = source.give_rest_to(&file));
        system::sync_folder(&temporary.folder.path, &file).map_err(|it| in_place("not synced", it))
    }
}

fn if_present(metadata: io::Result<Metadata>) -> io::Result<Option<Metadata>> {
    match metadata {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        metadata => metadata.map(Some),
    }
}
