//! Compresses, decompresses or tests one file.

use std::fs::{self, Metadata};
use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use snappy_codec::block;
use tokio::io::{AsyncWrite, AsyncWriteExt};

use crate::arguments::{Arguments, Mode};
use crate::decode::Contents;
use crate::destination::Outputs;
use crate::file_path::FilePath;
use crate::metadata::{identity, is_unchanged};
use crate::report::Report;
use crate::signals::Signals;
use crate::source::Source;
use crate::streams::{OutputStream, Place, discard};
use crate::{advice, destination, directory, recognise};

/// How an input that did not fail was found.
#[derive(Clone, Copy)]
pub(crate) enum Condition {
    Intact,
    Salvaged,
}

pub(crate) async fn run(
    place: &Place,
    arguments: &Arguments,
    signals: &mut Signals,
    outputs: &mut Outputs,
) -> io::Result<Condition> {
    let report = Report::new(place, arguments);
    let source = open(place, arguments, &report).await?;
    let metadata = source.metadata().cloned();
    let to_remove = match place {
        Place::Path(path) if arguments.rm => Some(removable(&path.real, metadata.as_ref())?),
        _ => None,
    };
    let destination = match arguments.mode() {
        Mode::Test => None,
        _ => Some(destination::choose(place, metadata.as_ref(), arguments)?),
    };
    let derived = match (place, &destination, arguments.output()) {
        (Place::Path(input), Some(Place::Path(output)), None) => Some((input, output)),
        _ => None,
    };
    if let Some((input, output)) = derived {
        outputs.check(input, output)?;
    }
    report.begin(metadata.as_ref().map(Metadata::len), destination.as_ref());

    let conversion = convert(source, place, destination.as_ref(), arguments, &report);
    let (written, condition) = match destination {
        Some(Place::Path(_)) => signals.clean_up_on_signal(conversion).await?,
        _ => conversion.await?,
    };
    if let Some((input, output)) = derived {
        outputs.add(input, output);
    }
    if let Some((path, metadata)) = to_remove {
        remove(path, metadata)?;
    }
    report.end(written, destination.as_ref(), matches!(condition, Condition::Intact));
    Ok(condition)
}

/// Opens the input, unless that would leave the user staring at a terminal that waits for binary.
pub(crate) async fn open(
    place: &Place,
    arguments: &Arguments,
    report: &Report<'_>,
) -> io::Result<Source> {
    let is_typed = *place == Place::Standard && io::stdin().is_terminal();
    if is_typed && arguments.mode() != Mode::Compress && !arguments.force {
        return Err(io::Error::other("compressed data is not read from a terminal without -f"));
    }
    if matches!(place, Place::Path(path) if path.real.is_dir()) {
        return Err(io::Error::other("it is a directory; -r works on the files in it"));
    }
    let source = Source::open(place, report.bar()).await?;
    if let Place::Path(FilePath { real, is_named: false, .. }) = place {
        // It was no link a moment ago, but the open would have followed one.
        if source.metadata().map(identity) != Some(identity(&real.symlink_metadata()?)) {
            return Err(directory::replaced());
        }
    }
    Ok(source)
}

async fn convert(
    mut source: Source,
    place: &Place,
    destination: Option<&Place>,
    arguments: &Arguments,
    report: &Report<'_>,
) -> io::Result<(u64, Condition)> {
    let mut writer = match destination {
        Some(destination) => destination.create(&source.reader, &arguments.config()).await?,
        None => OutputStream::Nowhere(tokio::io::sink()),
    };
    let outcome = match arguments.mode() {
        Mode::Compress => compress(&mut source, writer.get_mut(), arguments)
            .await
            .map(|written| (written, Condition::Intact)),
        _ => decompress(source, place, writer.get_mut(), arguments, report).await,
    };
    match outcome {
        Ok(_) => writer.commit().await?,
        Err(_) => discard(writer),
    }
    outcome
}

async fn compress(
    source: &mut Source,
    writer: &mut (dyn AsyncWrite + Send + Unpin),
    arguments: &Arguments,
) -> io::Result<u64> {
    if let Some(format) = arguments.format.unwrap_or_default().stream() {
        let config = arguments.config().format(format);
        return Ok(snappy_codec::compress(source, writer, config).await?.written);
    }
    let is_too_long = |len: u64| len > u32::MAX.into();
    if source.metadata().is_some_and(|file| is_too_long(file.len())) {
        return Err(io::Error::other("a raw block holds less than 4 GiB"));
    }
    let (plain, mut packed) =
        (source.peek(|plain| is_too_long(plain.len() as u64)).await?, Vec::new());
    block::compress_into(plain, arguments.level(), &mut packed)?;
    writer.write_all(&packed).await?;
    Ok(packed.len() as u64)
}

async fn decompress(
    mut source: Source,
    place: &Place,
    writer: &mut (dyn AsyncWrite + Send + Unpin),
    arguments: &Arguments,
    report: &Report<'_>,
) -> io::Result<(u64, Condition)> {
    let mut contents = recognise::contents(&mut source, place, arguments).await?;
    let (format, is_damaged) = (contents.format(), Arc::new(AtomicBool::new(false)));
    if let (Contents::Stream(_, config), true) = (&mut contents, arguments.salvage) {
        let (is_damaged, tell) = (Arc::clone(&is_damaged), report.for_damage());
        **config = config.clone().on_damage(move |damage| {
            is_damaged.store(true, Relaxed);
            tell(damage);
        });
    }
    let written = contents.write_to(writer, source, place, arguments.range).await;
    let written = written.map_err(|error| advice::reword(error, format, arguments))?;
    match (is_damaged.load(Relaxed), written) {
        (false, _) => Ok((written, Condition::Intact)),
        (true, 0) => Err(io::Error::other("nothing could be saved")),
        (true, _) => Ok((written, Condition::Salvaged)),
    }
}

fn removable<'a>(
    path: &'a Path,
    metadata: Option<&'a Metadata>,
) -> io::Result<(&'a Path, &'a Metadata)> {
    match metadata {
        Some(metadata) if !path.is_symlink() => Ok((path, metadata)),
        _ => Err(io::Error::other("--rm removes only regular files, and no links")),
    }
}

fn remove(path: &Path, as_opened: &Metadata) -> io::Result<()> {
    let removed = path.symlink_metadata().and_then(|now| {
        if !is_unchanged(as_opened, &now) {
            return Err(io::Error::other("it changed while it was being read"));
        }
        // Windows does not remove a read-only file.
        #[cfg(windows)]
        if now.permissions().readonly() {
            let mut writable = now.permissions();
            #[expect(clippy::permissions_set_readonly_false, reason = "this is not Unix")]
            writable.set_readonly(false);
            fs::set_permissions(path, writable)?;
            return fs::remove_file(path)
                .inspect_err(|_| _ = fs::set_permissions(path, now.permissions()));
        }
        fs::remove_file(path)
    });
    removed.map_err(|error| io::Error::other(format!("not removed: {error}")))
}
