//! The settings that every entry point takes.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

pub use snappy_block::Level;

use crate::error::Error;
pub use crate::format::Format;

/// The settings for every codec, reader, writer and copy in this crate.
///
/// ```
/// use snappy_codec::{Config, Level, SnappyWriter};
///
/// let config = Config::new().level(Level::Dense).index(true);
/// let writer = SnappyWriter::with_config(tokio::io::sink(), config);
/// ```
///
/// # Which type uses which setting
///
/// A type ignores the settings that are blank in its column.
///
/// | Setting | Encoder | Decoder | Async writers | Async readers | `blocking::Writer` | `blocking::Reader` | `SnappySeekReader` |
/// |---|---|---|---|---|---|---|---|
/// | `format`, `level` | yes | | yes | | yes | | |
/// | `index`, `pad_to_multiple` | an error | | yes | | yes | | |
/// | `finish_on_drop` | | | | | yes | | |
/// | `full_chunks` | | | yes | | yes | | |
/// | `flush_delay` | | | all but `SnappyWriter` and `SnappyStream` | | | | |
/// | `whole_items` | yes | yes | | see below | | see below | |
/// | `checked_items` | yes | yes | | | | | |
/// | `max_block_len` | yes | yes | yes | yes | yes | yes | yes |
/// | `accept_only`, `detect_format`, `require_identifier`, `firefox_checksums` | | yes | | yes | | yes | yes |
/// | `max_output`, `max_input`, `require_index` | | yes | | yes | | yes | yes |
/// | `on_skippable`, `on_damage` | | yes | | yes | | yes | |
/// | `offload`, `offload_threshold`, `offload_threads` | yes | | yes | yes | | | |
/// | `keep_modified`, `overwrite`, `durable` | | | only `fs` | only `fs` | | | |
///
/// - The encoder and decoder are `SnappyFrameEncoder`, `SnappyFrameDecoder` and the two halves of
///   `SnappyFrameCodec`.
/// - The async writers are the types that write a stream: `SnappyWriter`, `CompressReader`,
///   `compress`, `stream::Compress` and `fs::compress`.
/// - The async readers are the types that read a stream: `SnappyReader`, `DecompressWriter`,
///   `decompress`, `stream::Decompress` and `fs::decompress`.
/// - `SnappyStream` and the HTTP layers are both async writers and async readers. The HTTP layers
///   never read or write a container. For a raw block they use only `level`, `max_output`,
///   `max_input`, `offload` and `offload_threshold`.
/// - A reader delivers bytes, not items. There `whole_items` has two effects: containers are
///   refused, and the chunks that announce an item's length are not passed to `on_skippable`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Config {
    pub(crate) format: Format,
    pub(crate) level: Level,
    pub(crate) index: bool,
    pub(crate) pad_to_multiple: u32,
    pub(crate) finish_on_drop: bool,
    pub(crate) full_chunks: bool,
    pub(crate) flush_delay: Option<Duration>,
    pub(crate) max_item_len: Option<usize>,
    pub(crate) checked_items: bool,
    pub(crate) accept_only: Option<Format>,
    pub(crate) detect_format: bool,
    pub(crate) require_identifier: bool,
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

/// Whether compression and decompression may use worker threads. [`Config`] lists the types that
/// have workers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Offload {
    /// A long, fast stream shares its chunks with workers on
    /// [`spawn_blocking`](tokio::task::spawn_blocking), if there is a runtime and a spare core. The
    /// stream's own task does any work that no worker has started, so a full pool cannot stall it.
    ///
    /// The codec's encoder shares a large item in the same way, but cannot yield. The codec's
    /// decoder always works in its own task.
    #[default]
    Auto,
    /// All work runs in the task that polls. Readers and writers yield between chunks.
    Never,
}

/// A skippable chunk, as given to [`Config::on_skippable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skippable<'a> {
    /// The chunk's first byte: 0x80 or more.
    pub chunk_type: u8,
    /// The chunk's contents. No checksum covers them, except with [`Config::checked_items`].
    pub data: &'a [u8],
    /// How many plain bytes came before it.
    pub plain_offset: u64,
}

/// A damaged stretch of input that was skipped, as given to [`Config::on_damage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage<'a> {
    /// Where the stretch starts in the compressed stream.
    pub offset: u64,
    /// How many compressed bytes were skipped. The number of plain bytes lost is not known.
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
    /// The defaults: the 2013 framing, the fast level, offload, and no limit on a stream's size.
    pub const fn new() -> Self {
        Self {
            format: Format::V2013,
            level: Level::Fast,
            index: false,
            pad_to_multiple: 1,
            finish_on_drop: true,
            full_chunks: false,
            flush_delay: None,
            max_item_len: None,
            checked_items: false,
            accept_only: None,
            detect_format: false,
            require_identifier: true,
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

    /// Sets the format to write. To read a container, see [`accept_only`](Self::accept_only).
    pub fn format(mut self, format: Format) -> Self {
        self.format = format;
        self
    }

    /// Sets how hard to compress. The default is [`Level::Fast`].
    pub fn level(mut self, level: Level) -> Self {
        self.level = level;
        self
    }

    /// Ends the stream with an index, which other decoders skip. The index makes seeking quick, and
    /// lets [`require_index`](Self::require_index) detect a stream that is cut between chunks.
    ///
    /// `shutdown` and `finish` write the index, and `flush` does not. With a
    /// [`blocking::Writer`](crate::blocking::Writer), also set
    /// [`finish_on_drop(false)`](Self::finish_on_drop), so that an abandoned stream gets no index.
    ///
    /// Only the 2013 framing has an index. A codec cannot write an index, because it is not told
    /// when its stream ends. In both cases writing fails with
    /// [`ErrorKind::InvalidRequest`](crate::ErrorKind::InvalidRequest).
    pub fn index(mut self, index: bool) -> Self {
        self.index = index;
        self
    }

    /// Pads the finished stream, including its index, to a multiple of `size` bytes. Zero and one
    /// mean no padding. With a codec or a container, writing fails with
    /// [`ErrorKind::InvalidRequest`](crate::ErrorKind::InvalidRequest).
    pub fn pad_to_multiple(mut self, size: u32) -> Self {
        self.pad_to_multiple = size.max(1);
        self
    }

    /// Sets whether dropping a [`blocking::Writer`](crate::blocking::Writer) finishes its stream.
    /// The default is `true`.
    ///
    /// With `false`, a drop flushes the data but writes no index or padding. Use it whenever that
    /// writer has an [`index`](Self::index). Otherwise an early return, such as a `?`, writes a
    /// valid index after incomplete data, and [`require_index`](Self::require_index) accepts it.
    pub fn finish_on_drop(mut self, finish: bool) -> Self {
        self.finish_on_drop = finish;
        self
    }

    /// Makes a flush pass on only full chunks, and keep the rest until its chunk is full. `finish`
    /// and `shutdown` write what is left. The default is `false`.
    ///
    /// **Use it for files and uploads only. It would stall a conversation**, because the peer does
    /// not get the end of a message when you flush.
    ///
    /// It is for code that flushes more often than you want, as `tokio::io::copy` and tar builders
    /// do. The stream then has the same bytes as if it came from one large write. The setting also
    /// covers the flushes that [`compress`](crate::compress) and similar types make when their
    /// source stalls.
    ///
    /// A chunk still ends early if you write padding or a skippable chunk, if a source fails, or if
    /// you drop a `blocking::Writer`.
    ///
    /// ```
    /// use snappy_codec::{Config, SnappyWriter};
    /// use tokio::io::AsyncWriteExt;
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
    /// let mut writer = SnappyWriter::with_config(Vec::new(), Config::new().full_chunks(true));
    /// tokio::io::copy(&mut &b"less than a chunk"[..], &mut writer).await?;
    /// assert!(writer.get_ref().is_empty());
    /// writer.shutdown().await?;
    /// assert!(!writer.get_ref().is_empty());
    /// # Ok(()) }
    /// ```
    pub fn full_chunks(mut self, full: bool) -> Self {
        self.full_chunks = full;
        self
    }

    /// Lets [`compress`](crate::compress), [`CompressReader`](crate::CompressReader),
    /// [`stream::Compress`](crate::stream::Compress) and HTTP bodies wait up to `delay` for more
    /// input before they flush. Fewer, longer chunks compress better. The delay counts from the
    /// oldest unflushed byte, and `Duration::MAX` means never.
    ///
    /// By default they flush as soon as the source has nothing ready. If input keeps trickling in,
    /// they flush within 20 ms and one turn of the scheduler. A source that is always ready just
    /// fills whole chunks. `fs::compress` uses the delay only for a pipe, a socket or a terminal.
    ///
    /// The delay needs a Tokio runtime whose timer is running. Outside a runtime, the default applies.
    /// [Guarantees and limits](crate::manual::guarantees#limits-shared-with-tokio) says what happens
    /// on a runtime without a timer, where a program built with `panic = "abort"` aborts.
    ///
    /// A `SnappyWriter` flushes only when you tell it to. [Logs](crate::manual::logs) shows how to
    /// do that on a timer.
    pub fn flush_delay(mut self, delay: Duration) -> Self {
        self.flush_delay = Some(delay);
        self
    }

    /// Makes every codec item of up to `max_len` bytes arrive as exactly one item.
    ///
    /// Set it on both ends. Add [`checked_items`](Self::checked_items) too, unless the peer runs
    /// release 0.4 or earlier. Without that check, a peer that lacks `whole_items` causes no error: an
    /// item longer than a chunk arrives as several, and an empty item does not arrive at all.
    ///
    /// The encoder announces an empty or long item in a skippable chunk, so other libraries still
    /// read the bytes. Other items cost nothing extra. The decoder takes memory only as an item
    /// arrives, and a stream that ends inside an item is an error.
    ///
    /// For an item over `max_len`, the encoder returns [`ErrorKind::ItemTooLarge`]. The decoder
    /// returns [`ErrorKind::ItemLimit`] as soon as such an item is announced. This setting cannot
    /// be combined with a container or with [`on_damage`](Self::on_damage).
    ///
    /// [`ErrorKind::ItemTooLarge`]: crate::ErrorKind::ItemTooLarge
    /// [`ErrorKind::ItemLimit`]: crate::ErrorKind::ItemLimit
    pub fn whole_items(mut self, max_len: usize) -> Self {
        self.max_item_len = Some(max_len);
        self
    }

    /// Makes a codec fail rather than deliver items that are not the ones sent. The default is
    /// `false`. [`SnappyFrameCodec::for_messages`] sets it together with
    /// [`whole_items`](Self::whole_items). Setting it alone gives [`ErrorKind::InvalidRequest`].
    ///
    /// The encoder marks its stream once, and puts a guard with a checksum before each announcement,
    /// padding or skippable chunk. The mark and each guard take 16 bytes. An item of one chunk still
    /// costs nothing extra, except a few bytes if its CRC is `ffffffff`. Any Snappy decoder still
    /// reads the bytes.
    ///
    /// The decoder refuses a stream without the mark before it delivers any item, with
    /// [`ErrorKind::MissingMark`]. It skips no chunk that lacks a guard, so a flipped bit anywhere in
    /// the stream is an error if it would change the items.
    /// [Messages](crate::manual::messages#upgrading-a-running-service) shows how to turn it on for
    /// one half of the codec at a time.
    ///
    /// [`SnappyFrameCodec::for_messages`]: crate::SnappyFrameCodec::for_messages
    /// [`ErrorKind::InvalidRequest`]: crate::ErrorKind::InvalidRequest
    /// [`ErrorKind::MissingMark`]: crate::ErrorKind::MissingMark
    pub fn checked_items(mut self, checked: bool) -> Self {
        self.checked_items = checked;
        self
    }

    /// Reads only this format. By default both framings are read, and containers are refused.
    pub fn accept_only(mut self, format: Format) -> Self {
        self.accept_only = Some(format);
        self
    }

    /// Also reads [`Format::Xerial`] and [`Format::Hadoop`], if the stream starts like either.
    /// These containers have no checksum, so damage may go undetected.
    /// [`accept_only`](Self::accept_only) overrides this setting.
    pub fn detect_format(mut self, detect: bool) -> Self {
        self.detect_format = detect;
        self
    }

    /// Sets whether a framed stream must start with its identifier. The default is `true`.
    ///
    /// With `false`, a reader can start at the offset of any chunk of a stored stream.
    /// [Logs](crate::manual::logs#resuming-at-an-offset) shows how to keep such an offset. Totals,
    /// limits and the offsets in errors count from where the reader starts.
    ///
    /// The chunks are read in the 2013 framing, unless [`accept_only`](Self::accept_only) names the
    /// 2011 framing. Three settings depend on the start of the stream:
    ///
    /// - [`require_index`](Self::require_index) fails if data was left out, because the index gives
    ///   the size of the whole stream.
    /// - [`checked_items`](Self::checked_items) refuses the stream, because its mark was left out.
    /// - [`detect_format`](Self::detect_format) no longer reads Hadoop's format, because that cannot
    ///   always be told from a chunk.
    pub fn require_identifier(mut self, require: bool) -> Self {
        self.require_identifier = require;
        self
    }

    /// Limits the plain bytes in one block of a container. The default is 8 MiB, and zero acts as
    /// one.
    ///
    /// A reader holds each block in memory whole. It refuses a longer block as soon as it sees the
    /// length, with [`ErrorKind::BlockLimit`](crate::ErrorKind::BlockLimit). A writer keeps its
    /// blocks within the limit.
    pub fn max_block_len(mut self, bytes: usize) -> Self {
        self.max_block_len = bytes.max(1);
        self
    }

    /// Limits the plain bytes to decode. A chunk that would exceed the limit is refused before it
    /// is decoded, with [`ErrorKind::OutputLimit`](crate::ErrorKind::OutputLimit).
    ///
    /// The count covers a whole connection, until a `reset`. To limit each message instead, use
    /// [`whole_items`](Self::whole_items).
    pub fn max_output(mut self, bytes: u64) -> Self {
        self.max_output = bytes;
        self
    }

    /// Limits the compressed bytes to consume, counting every kind of chunk. A chunk that would
    /// exceed the limit is refused as soon as its header arrives, with
    /// [`ErrorKind::InputLimit`](crate::ErrorKind::InputLimit).
    ///
    /// The count covers a whole connection, until a `reset`.
    pub fn max_input(mut self, bytes: u64) -> Self {
        self.max_input = bytes;
        self
    }

    /// Treats a stream as cut short unless it ends with an [`index`](Self::index) whose sizes match
    /// what was decoded. If several streams are joined, each needs its own index.
    ///
    /// The check comes after the data, so read to the end. The index, of up to 1.3 MiB, is held in
    /// memory. A container has no index, and is refused.
    pub fn require_index(mut self, require: bool) -> Self {
        self.require_index = require;
        self
    }

    /// Also accepts the variant checksum in Firefox's IndexedDB and cache files.
    pub fn firefox_checksums(mut self, accept: bool) -> Self {
        self.firefox_checksums = accept;
        self
    }

    /// Calls `handler` with each skippable chunk of up to `max_len` bytes, after the data before
    /// that chunk has been delivered. The chunk is held in memory whole.
    ///
    /// Longer chunks are skipped without being held. Padding is also skipped, except in the 2011
    /// framing, where type 0xfe is an ordinary skippable chunk.
    ///
    /// The handler runs inside a poll, so it should be quick. `SnappySeekReader` does not call it.
    pub fn on_skippable(
        mut self,
        max_len: usize,
        handler: impl Fn(Skippable<'_>) + Send + Sync + 'static,
    ) -> Self {
        let call = Arc::new(handler);
        self.on_skippable = Some(SkippableHandler { max_len, call });
        self
    }

    /// Reads on past damage, and calls `handler` once for each damaged stretch.
    ///
    /// The call comes after the data before the stretch has been delivered. Reading resumes at the
    /// next identifier, or the next data chunk whose checksum passes. A stream that is cut short
    /// ends with a damaged stretch instead of an error.
    ///
    /// The size limits still apply. A chunk that crosses `max_input` is searched as damage, up to
    /// the limit. [`require_index`](Self::require_index) fails after everything that can be saved
    /// has been delivered. A container is refused.
    ///
    /// This mode is slower, because every chunk is decoded twice and without workers. A skippable
    /// chunk, of up to 16 MiB, is held in memory whole. [Logs](crate::manual::logs#salvage) says
    /// what can mislead the search.
    ///
    /// The handler runs inside a poll, so it should be quick. `SnappySeekReader` does not call it.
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

    /// Makes the functions in `fs` give the destination the source's modification time. A file
    /// system that refuses to set times is not an error.
    pub fn keep_modified(mut self, keep: bool) -> Self {
        self.keep_modified = keep;
        self
    }

    /// Sets whether the functions in `fs` may replace a file. The default is `true`.
    ///
    /// With `false`, they fail with `AlreadyExists`, even if the file appears while they run. They
    /// still write to devices, pipes and descriptors.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Sets whether the functions in `fs` sync their result to the disk before they return. The
    /// default is `true`.
    ///
    /// With `false`, a system crash soon afterwards may lose both the new file and the file that it
    /// replaced.
    pub fn durable(mut self, durable: bool) -> Self {
        self.durable = durable;
        self
    }

    /// Sets whether large work may run on worker threads. The default is [`Offload::Auto`].
    pub fn offload(mut self, offload: Offload) -> Self {
        self.offload = offload;
        self
    }

    /// Sets how many plain bytes a stream must move in quick succession before it gets workers. For
    /// the codec's encoder, it is the size of the smallest item to share with workers, and an item
    /// of one chunk is never shared.
    ///
    /// The default is 128 KiB. Values above 512 KiB act as 512 KiB, so use [`Offload::Never`] to
    /// turn workers off.
    pub fn offload_threshold(mut self, bytes: usize) -> Self {
        self.offload_threshold = bytes.min(512 * 1024);
        self
    }

    /// Limits the blocking threads that one direction of one stream uses at once. The default is
    /// the number of cores, up to four, and zero acts as one. All the streams of a process together
    /// use at most one worker for each core.
    pub fn offload_threads(mut self, threads: usize) -> Self {
        self.offload_threads = Some(threads.max(1));
        self
    }

    /// Why neither half of the codec can honour the settings for items, if that is so.
    pub(crate) fn item_conflict(&self) -> Option<&'static str> {
        (self.checked_items && self.max_item_len.is_none())
            .then_some("`checked_items` needs `whole_items`")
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
