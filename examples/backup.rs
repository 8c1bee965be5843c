//! Backs a folder up to an object store as a compressed tar, and then restores one file by range.
//!
//!     cargo run --release --example backup src seek/reader.rs
//!
//! The store here is in memory. Any other `ObjectStore`, such as S3, works the same way.

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{self, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use futures::TryStreamExt;
use object_store::buffered::{BufReader, BufWriter};
use object_store::memory::InMemory;
use object_store::{ObjectStore, ObjectStoreExt};
use snappy_codec::{Config, SnappySeekReader, SnappyWriter, Totals};
use tokio::io::{AsyncSeekExt, AsyncWrite, AsyncWriteExt};
use tokio_tar::{Archive, Builder};

const ARCHIVE: &str = "backup.tar.sz";
const MANIFEST: &str = "backup.json";
/// The smallest part that S3 takes. An archive that is longer goes by multipart upload.
const PART_LEN: usize = 5 << 20;

/// Where each file's entry starts in the uncompressed tar.
type Manifest = BTreeMap<PathBuf, u64>;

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

async fn back_up(store: &Arc<dyn ObjectStore>, folder: &Path) -> io::Result<Totals> {
    let upload = BufWriter::with_capacity(Arc::clone(store), ARCHIVE.into(), PART_LEN);
    // The tar builder flushes every 8 KiB. `full_chunks` keeps that from ending the chunks early.
    let mut writer = SnappyWriter::with_config(upload, Config::new().full_chunks(true).index(true));
    let manifest = match write_archive(&mut writer, folder).await {
        Ok(manifest) => manifest,
        Err(error) => {
            // Otherwise the store keeps the parts that it has. The first error matters more.
            let _ = writer.get_mut().abort().await;
            return Err(error);
        }
    };
    // This completes the upload. Until then, the object does not exist.
    writer.shutdown().await?;
    store.put(&MANIFEST.into(), serde_json::to_vec(&manifest)?.into()).await?;
    Ok(writer.totals())
}

async fn write_archive(
    writer: &mut SnappyWriter<BufWriter>,
    folder: &Path,
) -> io::Result<Manifest> {
    let mut tar = Builder::new_non_terminated(writer);
    tar.follow_symlinks(false);
    let (mut manifest, mut folders) = (Manifest::new(), vec![PathBuf::new()]);
    while let Some(parent) = folders.pop() {
        let mut entries = tokio::fs::read_dir(folder.join(&parent)).await?;
        while let Some(entry) = entries.next_entry().await? {
            let (name, kind) = (parent.join(entry.file_name()), entry.file_type().await?);
            if kind.is_dir() {
                folders.push(name.clone());
            } else if kind.is_file() {
                manifest.insert(name.clone(), tar.get_ref().totals().plain);
            }
            tar.append_path_with_name(entry.path(), name).await?;
        }
    }
    // This writes the index, while the upload can still be aborted.
    tar.into_inner().await?.finish().await?;
    Ok(manifest)
}

async fn restore(
    store: &Arc<dyn ObjectStore>,
    file: &Path,
    mut destination: impl AsyncWrite + Unpin,
) -> Result<Totals, Box<dyn Error>> {
    let manifest = store.get(&MANIFEST.into()).await?.bytes().await?;
    let manifest: Manifest = serde_json::from_slice(&manifest)?;
    let &offset = manifest.get(file).ok_or("that file is not in the backup")?;

    let download = BufReader::new(Arc::clone(store), &store.head(&ARCHIVE.into()).await?);
    let mut reader = SnappySeekReader::with_config(download, Config::new().require_index(true));
    reader.seek(SeekFrom::Start(offset)).await?;
    {
        let mut tar = Archive::new(&mut reader);
        let mut entry = tar.entries()?.try_next().await?.ok_or("the archive ends too early")?;
        tokio::io::copy(&mut entry, &mut destination).await?;
    }
    Ok(reader.totals())
}
