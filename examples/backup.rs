//! Backs a folder up to an object store as a compressed tar, and then restores one file by range.
//!
//!     cargo run --release --example backup src seek/reader.rs
//!
//! The store here is in memory. Any other `ObjectStore`, such as S3, works the same way.
//!
//! The backup is one object, so it replaces the last backup whole or not at all. A manifest follows
//! the end of the tar, where `tar` ignores it:
//!
//! ```text
//! the tar | for each file: its name, a zero byte, its offset in the tar | the manifest's offset
//! ```

use std::error::Error;
use std::fs::Metadata;
use std::io::{self, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use futures::TryStreamExt;
use object_store::buffered::{BufReader, BufWriter};
use object_store::memory::InMemory;
use object_store::{ObjectStore, ObjectStoreExt};
use snappy_codec::{Config, SnappySeekReader, SnappyWriter, Totals};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncSeekExt, AsyncWrite, AsyncWriteExt};
use tokio_tar::{Archive, Builder};

const ARCHIVE: &str = "backup.tar.sz";
/// S3 takes at most 10,000 parts, of 5 MiB to 5 GiB each.
const MAX_PARTS: u64 = 10_000;
const MIN_PART_LEN: u64 = 5 << 20;
const MAX_PART_LEN: u64 = 5 << 30;
/// Parts are held in memory while they are sent, so fewer are sent at once if they are large.
const BYTES_IN_FLIGHT: u64 = 8 * MIN_PART_LEN;
/// Allows for an entry's headers, its padding, and its name in the tar and in the manifest.
const ENTRY_OVERHEAD: u64 = 4096;

/// A name inside the folder, and what it names.
type Entry = (PathBuf, Metadata);

#[tokio::main]
async fn main() -> ExitCode {
    if let Err(error) = run().await {
        eprintln!("backup: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

async fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [folder, file] = &arguments[..] else {
        return Err("usage: backup FOLDER FILE, where FILE is a path inside FOLDER".into());
    };
    let store: Arc<dyn ObjectStore> = Arc::new(InMemory::new());

    let saved = back_up(&store, folder).await?;
    eprintln!("backed up {} bytes in {} bytes", saved.plain, saved.compressed);
    let restored = restore(&store, file, tokio::io::stdout()).await?;
    eprintln!("restored the file by reading {} bytes", restored.compressed);
    Ok(())
}

async fn back_up(store: &Arc<dyn ObjectStore>, folder: &Path) -> Result<Totals, Box<dyn Error>> {
    let entries = list(folder).await?;
    let part_len = part_len(&entries);
    if part_len > MIN_PART_LEN {
        eprintln!("uploading in parts of {part_len} bytes");
    }
    let upload = BufWriter::with_capacity(Arc::clone(store), ARCHIVE.into(), part_len.try_into()?)
        .with_max_concurrency((BYTES_IN_FLIGHT / part_len).max(2) as usize);
    // The tar builder flushes every 8 KiB. `full_chunks` keeps that from ending the chunks early.
    let mut writer = SnappyWriter::with_config(upload, Config::new().full_chunks(true).index(true));
    if let Err(error) = write_archive(&mut writer, folder, entries).await {
        // After an error, `abort` is the only call that a `BufWriter` can take. Without it, the
        // store keeps the parts that it has. The first error matters more than this one's.
        let _ = writer.get_mut().abort().await;
        return Err(error.into());
    }
    // This completes the upload. Until then, the last backup stays in place.
    writer.shutdown().await?;
    Ok(writer.totals())
}

async fn list(folder: &Path) -> io::Result<Vec<Entry>> {
    let (mut entries, mut folders) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(parent) = folders.pop() {
        let mut children = tokio::fs::read_dir(folder.join(&parent)).await?;
        while let Some(child) = children.next_entry().await? {
            let (name, metadata) = (parent.join(child.file_name()), child.metadata().await?);
            if metadata.is_dir() {
                folders.push(name.clone());
            }
            entries.push((name, metadata));
        }
    }
    Ok(entries)
}

/// Enough even if nothing compresses, and the files double in size during the backup.
fn part_len(entries: &[Entry]) -> u64 {
    let sizes = entries.iter().map(|(_, metadata)| metadata.len() + ENTRY_OVERHEAD);
    sizes.fold(0, u64::saturating_add).div_ceil(MAX_PARTS / 2).clamp(MIN_PART_LEN, MAX_PART_LEN)
}

async fn write_archive(
    writer: &mut SnappyWriter<BufWriter>,
    folder: &Path,
    entries: Vec<Entry>,
) -> io::Result<()> {
    let (mut tar, mut manifest) = (Builder::new_non_terminated(writer), Vec::new());
    tar.follow_symlinks(false);
    for (name, metadata) in entries {
        if metadata.is_file() {
            manifest.extend(manifest_key(&name));
            manifest.extend(tar.get_ref().totals().plain.to_be_bytes());
        }
        tar.append_path_with_name(folder.join(&name), name).await?;
    }
    let writer = tar.into_inner().await?;
    manifest.extend(writer.totals().plain.to_be_bytes());
    writer.write_all(&manifest).await?;
    // This writes the index, while the upload can still be aborted.
    writer.finish().await
}

/// A name need not be UTF-8, but it never holds a zero byte.
fn manifest_key(name: &Path) -> Vec<u8> {
    let name: PathBuf = name.components().collect();
    [name.as_os_str().as_encoded_bytes(), b"\0"].concat()
}

async fn restore(
    store: &Arc<dyn ObjectStore>,
    file: &Path,
    mut destination: impl AsyncWrite + Unpin,
) -> Result<Totals, Box<dyn Error>> {
    let download = BufReader::new(Arc::clone(store), &store.head(&ARCHIVE.into()).await?);
    let mut reader = SnappySeekReader::with_config(download, Config::new().require_index(true));
    let offset = look_up(&mut reader, file).await?.ok_or("that file is not in the backup")?;
    reader.seek(SeekFrom::Start(offset)).await?;
    {
        let mut tar = Archive::new(&mut reader);
        let mut entry = tar.entries()?.try_next().await?.ok_or("the archive ends too early")?;
        tokio::io::copy(&mut entry, &mut destination).await?;
    }
    Ok(reader.totals())
}

/// Where the file's entry starts in the tar.
async fn look_up(reader: &mut SnappySeekReader<BufReader>, file: &Path) -> io::Result<Option<u64>> {
    let end = reader.seek(SeekFrom::End(-8)).await?;
    let start = reader.read_u64().await?;
    reader.seek(SeekFrom::Start(start)).await?;
    let mut manifest = reader.take(end.saturating_sub(start));
    let (wanted, mut key) = (manifest_key(file), Vec::new());
    while manifest.read_until(0, &mut key).await? > 0 {
        let offset = manifest.read_u64().await?;
        if key == wanted {
            return Ok(Some(offset));
        }
        key.clear();
    }
    Ok(None)
}
