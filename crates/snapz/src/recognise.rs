//! Works out what an input holds.

use std::fs::Metadata;
use std::io::{self, Read};

use snappy_block::lookalike::Guess;
use snappy_codec::{Config, Error, ErrorKind, block, blocking};

use crate::advice::{self, TRY_SALVAGE};
use crate::arguments::Arguments;
use crate::decode::Contents;
use crate::elements::{Elements, Verdict};
use crate::format::{FileFormat, decompressed_name};
use crate::report;
use crate::source::Source;
use crate::streams::Place;

/// What [`snappy_codec::Format::detect`] needs, after any zeros.
const START_LEN: usize = 32;
/// The library takes this many zeros for damage, and fewer for empty Hadoop files.
const DAMAGE_LEN: usize = 4096;
/// How far to look for the end of the zeros, to say whether anything is left to salvage.
const MAX_ZEROS: usize = 1 << 20;
/// This much UTF-8 text is not the start of a block by chance.
const LONG_TEXT_LEN: usize = 1024;
const CRASH: &str = "probably left by a crash or an unfinished copy";
const TEXT: &str = "it is plain text, not Snappy";
const IWA: &str = "it looks like Apple's IWA format, which snapz does not read";

/// Looks at the start of `source`, and leaves it unread.
pub(crate) async fn contents(
    source: &mut Source,
    place: &Place,
    arguments: &Arguments,
) -> io::Result<Contents> {
    let config = arguments.config();
    if let Some(format) = arguments.format {
        return in_format(format, source, arguments).await;
    }

    let start = source.peek(is_enough_to_detect).await?;
    let mut detected =
        snappy_codec::Format::detect(start).map(FileFormat::of_stream).transpose()?;
    let may_pass = arguments.passes_through(place);
    let has_suffix = matches!(place, Place::Path(path) if decompressed_name(&path.shown).is_some());
    let may_be_plain = may_pass && !has_suffix;
    if detected == Some(FileFormat::Hadoop) && may_be_plain && contradicts_hadoop(source).await? {
        detected = None;
    }
    let start = source.peek(|_| true).await?;
    match detected {
        // The two framings may be joined in one file, so neither is insisted on.
        Some(format) if format.has_checksums() => return Ok(stream(format, config)),
        Some(FileFormat::Xerial) if arguments.salvage => {
            return Err(io::Error::other(advice::no_checksums(FileFormat::Xerial)));
        }
        // Damage can look like Hadoop's lengths. The library refuses only a block that decodes.
        _ if arguments.salvage => return Ok(stream(FileFormat::V2013, config.detect_format(true))),
        None if start.is_empty() => return Ok(stream(FileFormat::V2013, config)),
        // A raw block of under 128 bytes can start like a Hadoop record of over 16 MiB.
        Some(FileFormat::Hadoop) if start[0] != 0 => {}
        Some(format) => return Ok(container(format, config)),
        None => {}
    }

    let decoded = read_block(source, may_pass).await?;
    let start = source.peek(|_| true).await?;
    let is_text = Guess::of(start).may_be_text;
    match (decoded, detected) {
        // A short line of text can happen to be a valid block.
        (Ok(_), _) if may_be_plain && *place != Place::Standard && is_text => Ok(Contents::Plain),
        (Ok(plain), _) => raw(plain, arguments),
        (Err(_), Some(format)) => Ok(container(format, config)),
        // A binary file that is named as Snappy is more likely damaged than plain.
        (Err(_), None) if may_pass && (!has_suffix || is_text) => Ok(Contents::Plain),
        (Err(_), None) if could_be_empty_parts(start, place) => {
            let warning = "it holds only zeros: either empty Hadoop files, or what a crash left";
            report::warn(place, arguments, warning);
            Ok(container(FileFormat::Hadoop, config))
        }
        (Err(error), None) => Err(io::Error::other(match is_iwa(source).await? {
            true => IWA.into(),
            false => why_unrecognised(source.peek(|_| true).await?, error),
        })),
    }
}

/// For an input whose format the user has named.
async fn in_format(
    format: FileFormat,
    source: &mut Source,
    arguments: &Arguments,
) -> io::Result<Contents> {
    let not_snappy = || Err(io::Error::other(TEXT));
    if format == FileFormat::Hadoop {
        // It has no magic number, so the library would report text as an enormous block.
        let start = source.peek(|start| start.len() >= 4).await?;
        if !start.is_empty() && Guess::of(start).may_be_text {
            return not_snappy();
        }
    }
    if let Some(only) = format.stream() {
        return Ok(stream(format, arguments.config().accept_only(only)));
    }
    let decoded = read_block(source, false).await?;
    let start = source.peek(|_| true).await?;
    match decoded {
        Ok(plain) => raw(plain, arguments),
        Err(_) if !start.is_empty() && Guess::of(start).may_be_text => not_snappy(),
        Err(error) if error.kind() == ErrorKind::NotABlock => {
            Err(advice::reword(error.into(), None, arguments))
        }
        Err(error) => Err(io::Error::other(block_failure(error, start))),
    }
}

fn stream(format: FileFormat, config: Config) -> Contents {
    Contents::Stream(format, Box::new(config))
}

fn container(format: FileFormat, config: Config) -> Contents {
    stream(format, config.accept_only(format.stream().expect("a container is a stream")))
}

fn raw(plain: Vec<u8>, arguments: &Arguments) -> io::Result<Contents> {
    if arguments.index {
        return Err(io::Error::other("a raw block has no index; leave out --index"));
    }
    Ok(Contents::Block(plain))
}

fn leading_zeros(start: &[u8]) -> usize {
    start.iter().take_while(|&&byte| byte == 0).count()
}

fn is_enough_to_detect(start: &[u8]) -> bool {
    match leading_zeros(start) {
        MAX_ZEROS.. => true,
        zeros if zeros == start.len() => false,
        zeros => start.len() >= zeros + START_LEN || snappy_codec::Format::detect(start).is_some(),
    }
}

/// Whether the input may be many empty Hadoop files, joined. Those are not named `.sz` or `.tsz`.
fn could_be_empty_parts(start: &[u8], place: &Place) -> bool {
    let is_named_framed = matches!(place, Place::Path(path)
        if decompressed_name(&path.shown).is_some()
            && path.shown.extension().is_some_and(|end| !end.eq_ignore_ascii_case("snappy")));
    let len = start.len();
    leading_zeros(start) == len && len % 4 == 0 && len < DAMAGE_LEN && !is_named_framed
}

/// Decodes the whole input as one block, leaving it unread. Other data is not read into memory far
/// beyond what shows that it is no block. The outer error is the input's own.
async fn read_block(source: &mut Source, may_pass: bool) -> io::Result<Result<Vec<u8>, Error>> {
    // A file in `/proc` claims to be empty.
    let file_len = source.metadata().map(Metadata::len).filter(|&len| len > 0);
    let mut elements = Elements::within(file_len.unwrap_or(u64::MAX));
    let is_enough = |start: &[u8]| match elements.check(start) {
        Verdict::Contradicted => true,
        // A block spends at most six bytes on each plain one.
        Verdict::Convincing => {
            block::decompressed_len(start).is_ok_and(|len| start.len() / 6 > len)
        }
        // A byte order mark reads as a length of hundreds of megabytes.
        Verdict::Whole | Verdict::Partial => {
            may_pass && start.len() >= LONG_TEXT_LEN && Guess::of(start).is_utf8_text
        }
    };
    let len = source.peek(is_enough).await?.len();
    // An error says more if it has seen a little more, such as a run of zeros.
    let wanted = if may_pass { START_LEN } else { len + 2 * DAMAGE_LEN };
    Ok(block::decompress(source.peek(|start| start.len() >= wanted).await?, usize::MAX))
}

/// Whether the first block of what starts like Hadoop's format is no block.
async fn contradicts_hadoop(source: &mut Source) -> io::Result<bool> {
    let start = source.peek(|_| true).await?;
    let empty_records = leading_zeros(start) / 4 * 4;
    let size = match start[empty_records..] {
        // An empty record of python-snappy's, which is as good as a magic number.
        [0, 0, 0, 1, 0, ..] if empty_records > 0 => return Ok(false),
        [_, _, _, _, a, b, c, d, ..] => u32::from_be_bytes([a, b, c, d]),
        _ => return Ok(false),
    };
    Ok(check_block(source, empty_records + 8, size).await? == Verdict::Contradicted)
}

/// Whether it starts as the files inside a Pages, Numbers or Keynote document do: with a zero, a
/// size in three bytes, and a block of that size.
async fn is_iwa(source: &mut Source) -> io::Result<bool> {
    let [0, a, b, c, ..] = *source.peek(|_| true).await? else { return Ok(false) };
    let verdict = check_block(source, 4, u32::from_le_bytes([a, b, c, 0])).await?;
    Ok(matches!(verdict, Verdict::Whole | Verdict::Convincing))
}

/// Looks at no more of the input than it takes to tell whether `size` bytes at `offset` are a block.
async fn check_block(source: &mut Source, offset: usize, size: u32) -> io::Result<Verdict> {
    let mut elements = Elements::within(size.into());
    let mut check = |start: &[u8]| elements.check_sized(&start[offset..]);
    let start = source.peek(|start| check(start) != Verdict::Partial).await?;
    Ok(check(start))
}

fn why_unrecognised(start: &[u8], as_block: Error) -> String {
    let guess = Guess::of(start);
    if guess.signature.is_some() && !guess.may_be_text {
        // The reader names the format, or says that its own identifier is cut short.
        let as_stream = blocking::Reader::new(start).read(&mut [0]).err();
        if let Some(error) = as_stream.as_ref().and_then(|error| Error::find(error)) {
            return error.clone().without_advice().to_string();
        }
    }
    let why = match leading_zeros(start) {
        MAX_ZEROS.. => format!("it starts with over 1 MiB of zeros, {CRASH}; {TRY_SALVAGE}"),
        zeros if zeros == start.len() => format!("it holds only zeros, {CRASH}"),
        zeros @ 4.. => format!("it starts with {zeros} zeros, {CRASH}; {TRY_SALVAGE}"),
        _ if guess.may_be_text => TEXT.into(),
        _ if guess.may_be_block => {
            format!("read as a raw block, {}; {TRY_SALVAGE}", block_failure(as_block, start))
        }
        _ => format!("its start is not recognised; {TRY_SALVAGE}"),
    };
    format!("not in any Snappy format: {why}")
}

fn block_failure(error: Error, block: &[u8]) -> String {
    // Any run of a page covers one of these pieces.
    let has_zeros =
        block.chunks_exact(DAMAGE_LEN / 2).any(|piece| leading_zeros(piece) == piece.len());
    let error = error.without_advice();
    if has_zeros { format!("{error}: it has a run of zeros, {CRASH}") } else { error.to_string() }
}
