//! The names of the stream formats.

/// A stream format: one of the two Snappy framings, or Kafka's or Hadoop's container.
///
/// A container has no checksum and no end marker, so it is read only if you set
/// [`Config::accept_only`](crate::Config::accept_only) or
/// [`Config::detect_format`](crate::Config::detect_format).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The current framing, with chunks of up to 64 KiB. It is what other libraries read.
    #[default]
    V2013,
    /// The earlier draft, with chunks of up to 32 KiB, for peers that still speak it.
    V2011,
    /// The container of xerial's snappy-java, which Kafka uses.
    Xerial,
    /// Hadoop's container: the `.snappy` files of Spark, Hive and Trino.
    Hadoop,
}

impl Format {
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::V2013 => "the 2013 framing",
            Self::V2011 => "the 2011 framing",
            Self::Xerial => "xerial's container",
            Self::Hadoop => "Hadoop's container",
        }
    }
}
