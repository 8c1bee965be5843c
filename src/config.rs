//! The settings that every entry point takes.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

pub use snappy_block::Level;

use crate::error::Error;
pub use crate::format::Format;

/// Settings for any codec, wrapper or helper. Each uses those that concern it and ignores the rest.
///
/// ```
/// use snappy_codec::{Config, Level, SnappyWriter};
///
/// let config = Config::new().level(Level::Dense).index(true);
/// let writer = SnappyWriter::with_config(tokio::io::sink(), config);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Config {
    pub(crate) format: Format,
    pub(crate) level: Level,
    pub(crate) index: bool,
    pub(crate) pad_to_multiple: u32,
    pub(crate) finish_on_drop: bool,
    pub(crate) flush_delay: Option<Duration>,
    pub(crate) max_item_len: Option<usize>,
    pub(crate) accept_only: Option<Format>,
    pub(crate) detect_format: bool,
    pub(crate) max_block_len: usize,
    pub(crate) max_output: u64,
    pub(crate) max_input: u64,
    pub(crate) require_index: bool,
    pub(crate) firefox_checksums: bool,
    pub(crate) on_skippable: Option<SkippableHandler>,
    pub(crate) on_damage: Option<DamageHandler>,
    #[cfg_attr(not(feature = "fs"), allow(dead_code))]
    pub(crate) keep_modified: bool,
    #[cfg_attr(not(feature = "fs"), allow(dead_code))]
    pub(crate) overwrite: bool,
    #[cfg_attr(not(feature = "fs"), allow(dead_code))]
    pub(crate) durable: bool,
    pub(crate) offload: Offload,
    pub(crate) offload_threshold: usize,
    pub(crate) offload_threads: Option<usize>,
}

/// Where the wrappers, helpers and adapters compress and decompress. Codecs always work inline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Offload {
    /// A long, fast stream shares its chunks with workers on
    /// [`spawn_blocking`](tokio::task::spawn_blocking), while there is a runtime and a core to
    /// spare. It never waits for the pool: the task that polls does what no worker has begun.
    #[default]
    Auto,
    /// All work runs in the task that polls, a chunk at a time, yielding as it goes.
    Never,
}

/// A skippable chunk, as given to [`Config::on_skippable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skippable<'a> {
    /// The chunk's first byte: 0x80 or more.
    pub chunk_type: u8,
    /// The chunk's contents, which no checksum covers.
    pub data: &'a [u8],
    /// How many plain bytes came before it.
    pub plain_offset: u64,
}

/// A stretch of input that was passed over, as given to [`Config::on_damage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage<'a> {
    /// Where it starts in the compressed stream.
    pub offset: u64,
    /// How many compressed bytes it covers. What they held is not known.
    pub len: u64,
    /// How many plain bytes were delivered before it.
    pub plain_offset: u64,
    /// What is wrong with its first chunk.
    pub error: &'a Error,
}

#[derive(Clone)]
pub(crate) struct DamageHandler(pub(crate) Arc<dyn Fn(Damage<'_>) + Send + Sync>);

#[derive(Clone)]
pub(crate) struct SkippableHandler {
    pub(crate) max_len: usize,
    pub(crate) call: Arc<dyn Fn(Skippable<'_>) + Send + Sync>,
}

impl Config {
    /// The defaults: the 2013 framing, the fast level, offload, and no limits.
    pub const fn new() -> Self {
        Self {
            format: Format::V2013,
            level: Level::Fast,
            index: false,
            pad_to_multiple: 1,
            finish_on_drop: true,
            flush_delay: None,
            max_item_len: None,
            accept_only: None,
            detect_format: false,
            max_block_len: 8 << 20,
            max_output: u64::MAX,
            max_input: u64::MAX,
            require_index: false,
            firefox_checksums: false,
            on_skippable: None,
            on_damage: None,
            keep_modified: false,
            overwrite: true,
            durable: true,
            offload: Offload::Auto,
            offload_threshold: 128 * 1024,
            offload_threads: None,
        }
    }

    /// The format to write. To read a container, see [`accept_only`](Self::accept_only).
    pub fn format(mut self, format: Format) -> Self {
        self.format = format;
        self
    }

    /// How hard to compress.
    pub fn level(mut self, level: Level) -> Self {
        self.level = level;
        self
    }

    /// Ends the stream with an index, which other decoders skip. It lets
    /// [`require_index`](Self::require_index) detect a cut between chunks, and makes seeking quick.
    /// It is written by `shutdown` or `finish`, not by `flush`.
    ///
    /// Only the 2013 framing has an index, and a codec is not told when its stream ends. Otherwise
    /// writing fails with [`ErrorKind::InvalidRequest`](crate::ErrorKind::InvalidRequest).
    pub fn index(mut self, index: bool) -> Self {
        self.index = index;
        self
    }

    /// Pads the finished stream, index included, to a multiple of `size` bytes. Zero and one mean
    /// no padding. A codec or a container refuses this setting, as it does [`index`](Self::index).
    pub fn pad_to_multiple(mut self, size: u32) -> Self {
        self.pad_to_multiple = size.max(1);
        self
    }

    /// Sets whether dropping a [`blocking::Writer`](crate::blocking::Writer) finishes its stream.
    /// The default is `true`.
    ///
    /// With `false`, a drop flushes the data but writes no index or padding. Use it whenever that
    /// writer has an [`index`](Self::index). Otherwise an early return, such as a `?`, ends half of
    /// the data with a valid index, and [`require_index`](Self::require_index) accepts it.
    pub fn finish_on_drop(mut self, finish: bool) -> Self {
        self.finish_on_drop = finish;
        self
    }

    /// Lets [`compress`](crate::compress), [`stream::Compress`](crate::stream::Compress) and HTTP
    /// bodies gather a trickle for up to `delay` after the oldest byte that is not yet flushed.
    /// Fewer, longer chunks compress better. By default they flush as soon as the source is quiet,
    /// and within 20 ms and a turn of the scheduler if it never quite is.
    /// `Duration::MAX` means never.
    ///
    /// It takes the runtime's timer. With no runtime the default applies. So it does on one without
    /// a timer, but only after a panic of Tokio's has been caught. A writer flushes only when told
    /// to; `docs/logs.md` shows how to time that.
    pub fn flush_delay(mut self, delay: Duration) -> Self {
        self.flush_delay = Some(delay);
        self
    }

    /// Makes every codec item of 0 to `max_len` bytes arrive as one item. Both ends need it.
    ///
    /// An item that is empty or longer than a chunk is announced in a skippable chunk, so other
    /// libraries still read the bytes, and other items cost nothing more. The encoder refuses a
    /// longer item with [`ErrorKind::ItemTooLarge`], and the decoder with [`ErrorKind::ItemLimit`]
    /// as soon as it is announced. Memory is taken only as an item arrives, and a cut inside one is
    /// an error. It cannot go with a container or with [`on_damage`](Self::on_damage).
    ///
    /// [`ErrorKind::ItemTooLarge`]: crate::ErrorKind::ItemTooLarge
    /// [`ErrorKind::ItemLimit`]: crate::ErrorKind::ItemLimit
    pub fn whole_items(mut self, max_len: usize) -> Self {
        self.max_item_len = Some(max_len);
        self
    }

    /// Reads only this format. By default both framings are read, and neither container.
    pub fn accept_only(mut self, format: Format) -> Self {
        self.accept_only = Some(format);
        self
    }

    /// Also reads [`Format::Xerial`] and [`Format::Hadoop`], if the stream starts like one. They
    /// have no checksum, so damage may go unseen. [`accept_only`](Self::accept_only) overrides this.
    pub fn detect_format(mut self, detect: bool) -> Self {
        self.detect_format = detect;
        self
    }

    /// The most plain bytes in one block of a container: 8 MiB by default, and at least one. A
    /// reader holds whole blocks, and refuses a longer one on its first bytes with
    /// [`ErrorKind::BlockLimit`](crate::ErrorKind::BlockLimit). A writer makes none longer.
    pub fn max_block_len(mut self, bytes: usize) -> Self {
        self.max_block_len = bytes.max(1);
        self
    }

    /// The most plain bytes to decode. A chunk that would pass the limit is refused whole, before
    /// it is decoded, with [`ErrorKind::OutputLimit`](crate::ErrorKind::OutputLimit).
    ///
    /// It counts over a whole connection, until a `reset`. To limit each message instead, use
    /// [`whole_items`](Self::whole_items).
    pub fn max_output(mut self, bytes: u64) -> Self {
        self.max_output = bytes;
        self
    }

    /// The most compressed bytes to consume, counting every kind of chunk. One that would pass the
    /// limit is refused on its header, with
    /// [`ErrorKind::InputLimit`](crate::ErrorKind::InputLimit). It counts over a whole
    /// connection, until a `reset`.
    pub fn max_input(mut self, bytes: u64) -> Self {
        self.max_input = bytes;
        self
    }

    /// Treats a stream as cut short unless it ends with an [`index`](Self::index) that gives the
    /// sizes that were decoded. Each of several joined streams needs its own. The check comes after
    /// the data, so read to the end. The index is held whole: up to 1.3 MiB. A container is refused.
    pub fn require_index(mut self, require: bool) -> Self {
        self.require_index = require;
        self
    }

    /// Also accepts the variant checksum in Firefox's IndexedDB and cache files.
    pub fn firefox_checksums(mut self, accept: bool) -> Self {
        self.firefox_checksums = accept;
        self
    }

    /// Calls `handler` with each skippable chunk of up to `max_len` bytes, which is held whole,
    /// once the data before it has been delivered. Longer ones are still skipped without being
    /// held, and so is padding, except in the 2011 framing, where its type 0xfe is like any other.
    ///
    /// The handler runs inside a poll, so it should be quick. The seeking reader does not call it.
    pub fn on_skippable(
        mut self,
        max_len: usize,
        handler: impl Fn(Skippable<'_>) + Send + Sync + 'static,
    ) -> Self {
        let call = Arc::new(handler);
        self.on_skippable = Some(SkippableHandler { max_len, call });
        self
    }

    /// Reads on past damage. Each damaged stretch is given to `handler` once, after the data before
    /// it, and reading resumes at the next identifier or data chunk whose checksum passes. A cut at
    /// the end is such a stretch too, and no error.
    ///
    /// The limits still hold, and [`require_index`](Self::require_index) fails, after all that can
    /// be saved. A chunk that crosses `max_input` is searched like damage, up to the limit. A
    /// container is refused. Every chunk is decoded twice and inline, and a skippable
    /// one is held whole, up to 16 MiB. `docs/logs.md` says what can mislead the search.
    ///
    /// The handler runs inside a poll, so it should be quick. The seeking reader does not call it.
    ///
    /// ```
    /// use std::io::Read;
    /// use snappy_codec::{Config, blocking::Reader};
    ///
    /// let whole = b"\xff\x06\x00\x00sNaPpY\x01\x09\x00\x00\xbb\x1f\x1c\x19hello";
    /// let log = [&whole[..20], whole].concat();
    /// let config = Config::new().on_damage(|gap| eprintln!("lost {}: {}", gap.len, gap.error));
    ///
    /// let mut text = String::new();
    /// Reader::with_config(&log[..], config).read_to_string(&mut text)?;
    /// assert_eq!(text, "hello");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn on_damage(mut self, handler: impl Fn(Damage<'_>) + Send + Sync + 'static) -> Self {
        self.on_damage = Some(DamageHandler(Arc::new(handler)));
        self
    }

    /// Makes the copies in `fs` give the destination the source's modification time.
    pub fn keep_modified(mut self, keep: bool) -> Self {
        self.keep_modified = keep;
        self
    }

    /// Whether the copies in `fs` may replace a file, as they do by default. If not, they fail with
    /// `AlreadyExists`, even if the file appears while they run. Devices, pipes and descriptors are
    /// still written to.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Whether the copies in `fs` wait until their result is on the disk, as they do by default. If
    /// not, a crash of the system soon afterwards may lose both it and the file that it replaced.
    pub fn durable(mut self, durable: bool) -> Self {
        self.durable = durable;
        self
    }

    /// Where large work runs.
    pub fn offload(mut self, offload: Offload) -> Self {
        self.offload = offload;
        self
    }

    /// The plain bytes that a stream must move at speed before it gets workers. The default is
    /// 128 KiB. Values above 512 KiB act as that; [`Offload::Never`] turns offload off.
    pub fn offload_threshold(mut self, bytes: usize) -> Self {
        self.offload_threshold = bytes.min(512 * 1024);
        self
    }

    /// The most blocking threads that one direction of one stream uses at once, at least one. The
    /// default is the number of cores, up to four. All the streams of a process together use no more
    /// than it has cores.
    pub fn offload_threads(mut self, threads: usize) -> Self {
        self.offload_threads = Some(threads.max(1));
        self
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for SkippableHandler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SkippableHandler").field("max_len", &self.max_len).finish_non_exhaustive()
    }
}

impl fmt::Debug for DamageHandler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DamageHandler").finish_non_exhaustive()
    }
}
