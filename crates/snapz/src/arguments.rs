//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, ValueEnum};
use clap_complete::Shell;
use snappy_codec::{Config, Offload};

use crate::file_path::printable;
use crate::format::FileFormat;
use crate::range::Range;
use crate::streams::Place;

/// The longest block that snappy-java writes. Memory is taken only as a block arrives.
const MAX_BLOCK_LEN: usize = 512 << 20;

/// Compress or decompress Snappy files: framed, Kafka's, Hadoop's or raw.
#[derive(Parser)]
#[command(version, args_override_self = true)]
#[command(after_help = "Exit status: 0 for success, 1 for a failure, 2 for a wrong command line, \
                        3 if --salvage met damage.")]
pub(crate) struct Arguments {
    /// Each is compressed to FILE.sz, and kept. With none, or -, use the standard streams
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Decompress, recognising the format from the contents
    #[arg(short, long, alias = "uncompress")]
    decompress: bool,
    /// Check that each file decompresses, and write nothing
    #[arg(short, long, conflicts_with_all = ["list", "output", "range", "rm"])]
    test: bool,
    /// List each file's format, sizes, ratio and index
    #[arg(short, long, conflicts_with_all = ["output", "range", "rm", "salvage"])]
    list: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with_all = ["output", "rm"])]
    stdout: bool,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Work on the files in each directory, and in its subdirectories
    #[arg(short, long, conflicts_with = "output")]
    pub(crate) recursive: bool,
    /// Overwrite files, compress a FILE.sz again, and let compressed data use a terminal; with -dc,
    /// copy input that is not Snappy unchanged
    #[arg(short, long)]
    pub(crate) force: bool,
    /// Remove each input once its output is safely on the disk
    #[arg(long, overrides_with = "keep", conflicts_with_all = ["range", "salvage"])]
    pub(crate) rm: bool,
    /// Keep each input (the default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,

    /// The format to write [default: 2013], or the only one to read
    #[arg(long)]
    pub(crate) format: Option<FileFormat>,
    /// How hard to compress; -1 to -5 mean fast, and -6 and up mean dense
    #[arg(long, default_value = "fast", overrides_with_all = ["fast", "best"])]
    level: LevelName,
    #[arg(short = '1', long, short_aliases = ['2', '3', '4', '5'], hide = true)]
    #[arg(overrides_with_all = ["level", "best"])]
    fast: bool,
    #[arg(short = '9', long, short_aliases = ['6', '7', '8'], hide = true)]
    #[arg(overrides_with_all = ["level", "fast"])]
    best: bool,
    /// Write an index, for quick seeks and to detect a cut between chunks; when reading, require one
    #[arg(long)]
    pub(crate) index: bool,
    /// Decompress only these bytes, such as 1G..1025M or 100.., to standard output or -o
    #[arg(long, value_name = "START..END", conflicts_with = "salvage")]
    pub(crate) range: Option<Range>,
    /// Decompress what can be saved of a damaged file, and report each gap
    #[arg(long)]
    pub(crate) salvage: bool,

    /// The most threads to compute on; 0 is one for each core, up to 5
    #[arg(short = 'T', long, value_name = "N", default_value = "0")]
    threads: usize,
    /// Show only errors
    #[arg(short, long, overrides_with = "verbose")]
    pub(crate) quiet: bool,
    /// Report on each file, even in a pipeline or a script
    #[arg(short, long, overrides_with = "quiet")]
    pub(crate) verbose: bool,

    /// Print a completion script for this shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub(crate) completions: Option<Shell>,
    /// Print the man page, in roff
    #[arg(long, exclusive = true)]
    pub(crate) man: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Compress,
    Decompress,
    Test,
    List,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum LevelName {
    Fastest,
    Fast,
    Dense,
}

impl Arguments {
    /// Ends the process if the command line is wrong, or asks for help.
    pub(crate) fn from_command_line() -> Self {
        let words = with_long_levels_shortened(std::env::args_os());
        let arguments = Self::try_parse_from(&words).unwrap_or_else(|error| {
            // The message may quote a file's name that looks like an option.
            let masked = words.iter().map(|word| printable(&word.to_string_lossy()));
            Self::try_parse_from(masked).err().unwrap_or(error).exit()
        });
        if let Some(why) = arguments.contradiction() {
            Self::command().error(ErrorKind::ArgumentConflict, why).exit();
        }
        arguments
    }

    pub(crate) fn mode(&self) -> Mode {
        if self.list {
            Mode::List
        } else if self.test {
            Mode::Test
        } else if self.decompress || self.salvage || self.range.is_some() {
            Mode::Decompress
        } else {
            Mode::Compress
        }
    }

    pub(crate) fn places(&self) -> Vec<Place> {
        match &self.files[..] {
            [] => vec![Place::Standard],
            files => files.iter().map(|file| Place::named(file)).collect(),
        }
    }

    /// Where all output goes, unless each file's is named after it.
    pub(crate) fn output(&self) -> Option<Place> {
        match &self.output {
            Some(path) => Some(Place::named(path)),
            // A part must not be given the name of the whole.
            None => (self.stdout || self.range.is_some()).then_some(Place::Standard),
        }
    }

    /// Whether input that is not Snappy is copied as it is, as by `gzip -dcf`.
    pub(crate) fn passes_through(&self, place: &Place) -> bool {
        let goes_to_stdout = self.output().as_ref().unwrap_or(place) == &Place::Standard;
        let insists_on_snappy = self.index || self.salvage || self.format.is_some();
        self.force && self.mode() == Mode::Decompress && goes_to_stdout && !insists_on_snappy
    }

    pub(crate) fn level(&self) -> snappy_codec::Level {
        match self.level {
            _ if self.best => snappy_codec::Level::Dense,
            LevelName::Fastest => snappy_codec::Level::Fastest,
            LevelName::Fast => snappy_codec::Level::Fast,
            LevelName::Dense => snappy_codec::Level::Dense,
        }
    }

    /// Every setting but the format.
    pub(crate) fn config(&self) -> Config {
        let config = Config::new()
            .level(self.level())
            .index(self.index)
            .require_index(self.index)
            .firefox_checksums(true)
            // The same input gives the same bytes, however a pipe delivers it.
            .flush_delay(Duration::MAX)
            .keep_modified(true)
            .overwrite(self.force)
            .durable(self.rm);
        // Salvage reads no container, and damage that looks like one must not take that memory.
        let config = if self.salvage { config } else { config.max_block_len(MAX_BLOCK_LEN) };
        match self.threads {
            0 => config,
            1 => config.offload(Offload::Never),
            // The main thread is one of them.
            threads => config.offload_threads(threads - 1),
        }
    }

    fn contradiction(&self) -> Option<&'static str> {
        let (has_several, is_standard) =
            (self.files.len() > 1 || self.recursive, self.output() == Some(Place::Standard));
        let writes_raw = self.mode() == Mode::Compress && self.format == Some(FileFormat::Raw);
        if has_several && self.output.is_some() && !is_standard {
            Some("-o takes one input; -c joins several")
        } else if has_several && is_standard && writes_raw {
            Some("raw blocks cannot be joined")
        } else if self.rm && is_standard {
            Some("--rm cannot know that standard output is safe")
        } else if self.index && self.format.is_some_and(|format| format != FileFormat::V2013) {
            Some("only --format 2013 has an index")
        } else if self.salvage && self.format.is_some_and(|format| !format.has_checksums()) {
            Some("--salvage needs checksums, which only --format 2013 and 2011 have")
        } else {
            None
        }
    }
}

/// Turns zstd's `-10` and up into `-9`. clap would read `-12` as `-1 -2`, which is the fast level.
fn with_long_levels_shortened(words: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut has_options_left = true;
    let shorten = |word: OsString| {
        has_options_left &= word != "--";
        let is_short = |word: &&str| word.starts_with('-') && !word.starts_with("--");
        let Some(text) = word.to_str().filter(is_short).filter(|_| has_options_left) else {
            return word;
        };
        // The digits in `-T12` and `-o12` are those options' values.
        let (flags, value) = text.split_at(text.find(['T', 'o']).unwrap_or(text.len()));
        let runs = flags.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        let flags = runs.map(|run| match run {
            [b'1'..=b'9', _, ..] => "9".into(),
            _ => String::from_utf8_lossy(run),
        });
        (flags.collect::<String>() + value).into()
    };
    words.map(shorten).collect()
}
