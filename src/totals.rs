/// How many bytes have passed through a reader, a writer, a stream adapter or a half of the codec.
///
/// Once a stream has ended cleanly, these are its true sizes. Until then, they count like this:
///
/// | Type | A `plain` byte counts when | A `compressed` byte counts when |
/// |---|---|---|
/// | `SnappyWriter`, `blocking::Writer` | a write accepts it | the transport accepts it |
/// | `CompressReader`, `stream::Compress` | it is taken from the source to be compressed | you receive it |
/// | `SnappyFrameEncoder` | its item is encoded | it is added to the sink's buffer |
/// | `SnappyReader`, `stream::Decompress` | you receive it | you receive the first byte of its chunk |
/// | `DecompressWriter` | the transport accepts it | the transport accepts the first byte of its chunk |
/// | `SnappyFrameDecoder`, `blocking::Reader` | you receive it | its chunk has been decoded |
/// | `SnappySeekReader` | you receive it, each time | it is read from the transport, each time |
///
/// A byte from `fill_buf` is received when you `consume` it. A chunk that holds no data, such as an
/// identifier or an index, counts once all of it has been passed.
///
/// Except in `SnappySeekReader`, input that has only been read ahead does not count, and neither
/// does a chunk that fails. So if you read exactly the contents of a stream that sits inside
/// another protocol, `compressed` is that stream's size.
///
/// The totals run on over joined streams. A `reset` sets them to zero, as it does the limits.
///
/// ```
/// use snappy_codec::SnappyWriter;
/// use tokio::io::AsyncWriteExt;
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
/// let mut writer = SnappyWriter::new(Vec::new());
/// writer.write_all(&[b'a'; 1000]).await?;
/// writer.shutdown().await?;
///
/// let totals = writer.totals();
/// assert_eq!((totals.plain, totals.compressed), (1000, writer.get_ref().len() as u64));
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Uncompressed bytes.
    pub plain: u64,
    /// Bytes of the stream, including its identifier, headers, checksums, padding and index.
    pub compressed: u64,
}
