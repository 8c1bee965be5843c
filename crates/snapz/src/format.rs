//! The formats that the command reads and writes.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use clap::ValueEnum;

/// The extensions of compressed files, each with the extension that replaces it on decompressing.
const EXTENSIONS: [(&str, &str); 3] = [("sz", ""), ("snappy", ""), ("tsz", "tar")];

/// The name that `path` decompresses to, if it has one of those extensions in any letter case.
pub(crate) fn decompressed_name(path: &Path) -> Option<PathBuf> {
    let extension = path.extension()?;
    let (_, plain) = EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known))?;
    Some(path.with_extension(plain))
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum FileFormat {
    /// The standard framing
    #[default]
    #[value(name = "2013", alias = "framed")]
    V2013,
    /// Its earlier draft
    #[value(name = "2011")]
    V2011,
    /// snappy-java's container, as in Kafka
    #[value(alias = "kafka")]
    Xerial,
    /// The container of Hadoop, Spark, Hive and Trino
    Hadoop,
    /// One bare block, held in memory
    Raw,
}

impl FileFormat {
    pub(crate) fn of_stream(format: snappy_codec::Format) -> io::Result<Self> {
        let known = Self::value_variants().iter().find(|known| known.stream() == Some(format));
        known.copied().ok_or_else(|| io::Error::other(format!("{format:?} needs a newer snapz")))
    }

    /// `None` for a raw block, which is no stream.
    pub(crate) fn stream(self) -> Option<snappy_codec::Format> {
        match self {
            Self::V2013 => Some(snappy_codec::Format::V2013),
            Self::V2011 => Some(snappy_codec::Format::V2011),
            Self::Xerial => Some(snappy_codec::Format::Xerial),
            Self::Hadoop => Some(snappy_codec::Format::Hadoop),
            Self::Raw => None,
        }
    }

    pub(crate) fn has_checksums(self) -> bool {
        matches!(self, Self::V2013 | Self::V2011)
    }

    /// Other programs take `.sz` to mean the framing, and Hadoop knows its files by `.snappy`.
    pub(crate) fn extension(self) -> &'static str {
        if self.has_checksums() { "sz" } else { "snappy" }
    }
}

/// The name that `--format` takes.
impl fmt::Display for FileFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}
