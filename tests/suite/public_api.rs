//! Every public item, with its exact type. A change that stops this compiling breaks someone's
//! program: add to this file, and never edit what is in it.

#![allow(clippy::type_complexity, reason = "the types are the point")]

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Cursor};
use std::marker::PhantomPinned;
use std::pin::{Pin, pin};

use bytes::{Bytes, BytesMut};
use futures::Stream;
use snappy_codec::stream::{Compress, Decompress};
use snappy_codec::*;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncReadExt, AsyncSeek, AsyncWrite, AsyncWriteExt};
use tokio_util::codec::{Decoder, Encoder};

use crate::support::{HELLO, IDENTIFIER};

type Io = Cursor<Vec<u8>>;
type Items = futures::stream::Empty<Result<Bytes, std::fmt::Error>>;

macro_rules! implements {
    ($($type:ty),+: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$type>();)+
    }};
}

/// The constructors and accessors that every wrapper has.
macro_rules! wraps {
    ($inner:ty: $($wrapper:ident),+) => {$(
        let _: fn($inner) -> $wrapper<$inner> = $wrapper::new;
        let _: fn($inner, Config) -> $wrapper<$inner> = $wrapper::with_config;
        let _: fn(&$wrapper<$inner>) -> &$inner = $wrapper::get_ref;
        let _: fn(&mut $wrapper<$inner>) -> &mut $inner = $wrapper::get_mut;
        let _: fn(Pin<&mut $wrapper<$inner>>) -> Pin<&mut $inner> = $wrapper::get_pin_mut;
        let _: fn($wrapper<$inner>) -> $inner = $wrapper::into_inner;
        let _: fn(PhantomPinned) -> $wrapper<PhantomPinned> = $wrapper::new;
        implements!($wrapper<$inner>: Debug + Send + Sync + Unpin);
    )+};
}

fn gives<T>(_: impl Future<Output = io::Result<T>> + Send) {}

#[expect(dead_code, reason = "compiling is the test")]
fn settings_and_errors(kind: ErrorKind, skippable: Skippable<'_>, copied: Copied) {
    const _: Config = Config::new();
    let _: fn(Config, Format) -> Config = Config::format;
    let _: fn(Config, Format) -> Config = Config::accept_only;
    let _: fn(Config, Level) -> Config = Config::level;
    let _: fn(Config, Offload) -> Config = Config::offload;
    let _: fn(Config, u32) -> Config = Config::pad_to_multiple;
    let _: [fn(Config, bool) -> Config; 3] =
        [Config::index, Config::require_index, Config::firefox_checksums];
    let _: [fn(Config, u64) -> Config; 2] = [Config::max_output, Config::max_input];
    let _: [fn(Config, usize) -> Config; 2] = [Config::offload_threshold, Config::offload_threads];
    let _: fn(Config, usize, fn(Skippable<'_>)) -> Config = Config::on_skippable;
    let _ = (
        [Format::V2013, Format::V2011],
        [Level::Fast, Level::Dense],
        [Offload::Auto, Offload::Never],
    );
    let _: (u8, &[u8], u64) = (skippable.chunk_type, skippable.data, skippable.plain_offset);
    let _: [u64; 2] = [copied.read, copied.written];
    implements!(Config: Clone + Debug + Default + Send + Sync);
    implements!(Format, Level, Offload: Copy + Debug + Default + Eq + Hash);
    implements!(Copied: Copy + Debug + Default + Eq);
    implements!(Skippable<'_>: Copy + Debug + Eq);

    let _: fn(&Error) -> ErrorKind = Error::kind;
    let _: fn(&Error) -> Option<u64> = Error::offset;
    let _: for<'a> fn(&'a (dyn std::error::Error + 'static)) -> Option<&'a Error> =
        |error| Error::find(error);
    implements!(Error: std::error::Error + Clone + Eq + Send + Sync + From<ErrorKind> + Into<io::Error>);
    implements!(ErrorKind: Copy + Debug + Display + Eq);
    use ErrorKind::*;
    match kind {
        Truncated | BadIdentifier | BlockHeader | MissingIndex | BadIndex => {}
        InvalidRequest | Finished | WriteZero | SourceFailed => {}
        FormatRefused { found, .. } => _ = found == Format::V2011,
        ReservedChunk { chunk_type, .. } => _ = chunk_type == 0_u8,
        ChunkLength { len: a, max: b, .. }
        | ChunkTooLarge { declared: a, max: b, .. }
        | CopyOffset { offset: a, produced: b, .. } => _ = [a, b, 0_usize],
        BlockLength { declared: len, .. } | BlockTooLarge { len, .. } => _ = len == 0_usize,
        IndexMismatch { stated, found, .. } => _ = [stated, found, 0_u64],
        Checksum { stored, computed, .. } => _ = [stored, computed, 0_u32],
        OutputLimit { limit, .. } | InputLimit { limit, .. } => _ = limit == 0_u64,
        _ => {}
    }
}

#[expect(dead_code, reason = "compiling is the test")]
fn blocks_and_codecs() {
    use {SnappyFrameCodec as Both, SnappyFrameDecoder as In, SnappyFrameEncoder as Out};

    let _: fn(&[u8]) -> Result<Vec<u8>, Error> = block::compress;
    let _: fn(&[u8], Level, &mut Vec<u8>) -> Result<(), Error> = block::compress_into;
    let _: fn(&[u8], usize) -> Result<Vec<u8>, Error> = block::decompress;
    let _: fn(&[u8], usize, &mut Vec<u8>) -> Result<(), Error> = block::decompress_into;
    let _: fn(&[u8]) -> Result<usize, Error> = block::decompressed_len;

    let _: (fn() -> Both, fn(Config) -> Both, fn(&mut Both)) =
        (Both::new, Both::with_config, Both::reset);
    let _: (fn() -> In, fn(Config) -> In, fn(&mut In)) = (In::new, In::with_config, In::reset);
    let _: (fn() -> Out, fn(Config) -> Out, fn(&mut Out)) =
        (Out::new, Out::with_config, Out::reset);
    let _: fn(&mut Both) -> &mut In = Both::decoder_mut;
    let _: fn(&mut Both) -> &mut Out = Both::encoder_mut;
    let _: fn(&mut In, Config) = In::reset_with;
    let _: fn(&mut Out, usize, &mut BytesMut) -> io::Result<()> = Out::encode_padding;
    let _: fn(&mut Out, u8, &[u8], &mut BytesMut) -> io::Result<()> = Out::encode_skippable;
    implements!(Both, In, Out: Clone + Debug + Default + Send + Sync + Unpin);
    implements!(Both, In: Decoder<Item = Bytes, Error = io::Error>);
    implements!(Both, Out: Encoder<Bytes, Error = io::Error>);
}

#[expect(dead_code, reason = "compiling is the test")]
fn wrappers(mut io: Io, parts: Parts<Io>) {
    wraps!(Io: SnappyReader, SnappyWriter, SnappyStream, SnappySeekReader);
    wraps!(Items: Compress, Decompress);
    implements!(SnappyReader<Io>, SnappyStream<Io>, SnappySeekReader<Io>: AsyncRead + AsyncBufRead);
    implements!(SnappyReader<Io>, SnappyWriter<Io>, SnappyStream<Io>: AsyncRead + AsyncWrite);
    implements!(SnappySeekReader<Io>: AsyncSeek);
    implements!(Compress<Items>, Decompress<Items>: Stream<Item = io::Result<Bytes>>);
    implements!(Parts<Io>: Debug);

    let _: (Io, Bytes, Bytes, Option<io::Error>) =
        (parts.io, parts.decoded, parts.unread, parts.error);
    let _: fn(Io, Config, &[u8]) -> SnappyReader<Io> = SnappyReader::with_unread;
    let _: fn(Io, Config, &[u8]) -> SnappyStream<Io> = SnappyStream::with_unread;
    let _: fn(SnappyReader<Io>) -> Parts<Io> = SnappyReader::into_parts;
    let _: fn(SnappyStream<Io>) -> Parts<Io> = SnappyStream::into_parts;
    let _: fn(&mut SnappyReader<Io>) = SnappyReader::reset;
    let _: fn(&mut SnappyReader<Io>, Config) = SnappyReader::reset_with;
    gives::<u8>(SnappyReader::new(&mut io).between_streams().read_u8());
    gives::<u64>(SnappySeekReader::new(&mut io).plain_len());
    gives::<()>(SnappyWriter::new(&mut io).finish());
    gives::<()>(SnappyWriter::new(&mut io).write_padding(0_usize));
    gives::<()>(SnappyWriter::new(&mut io).write_skippable(0_u8, b""));
    gives::<()>(SnappyStream::new(&mut io).finish());
    gives::<()>(SnappyStream::new(&mut io).write_padding(0_usize));
    gives::<()>(SnappyStream::new(&mut io).write_skippable(0_u8, b""));

    let (reader, writer): (
        &mut (dyn AsyncRead + Unpin + Send),
        &mut (dyn AsyncWrite + Unpin + Send),
    ) = (&mut io, &mut Vec::new());
    gives::<Copied>(compress(reader, writer, Config::new()));
    gives::<Copied>(decompress(reader, writer, Config::new()));
}

#[cfg(feature = "fs")]
#[expect(dead_code, reason = "compiling is the test")]
fn files(path: std::path::PathBuf) {
    gives::<Copied>(fs::compress("a", &path, Config::new()));
    gives::<Copied>(fs::decompress("a", &path, Config::new()));
    gives::<Copied>(fs::compress_with_progress("a", &path, Config::new(), |_: Copied| {}));
    gives::<Copied>(fs::decompress_with_progress("a", &path, Config::new(), |_: Copied| {}));
}

#[cfg(feature = "http")]
#[expect(dead_code, reason = "compiling is the test")]
fn layers() {
    use ::http::{Request, Response};
    use snappy_codec::http::*;
    use tower::{BoxError, Layer, Service};

    type Future = std::future::Ready<io::Result<Response<String>>>;
    type Inner = tower::util::ServiceFn<fn(Request<Body<String>>) -> Future>;

    let _: [&str; 2] = [CODING, MEDIA_TYPE];
    let _: (fn() -> ServerLayer, fn(Config) -> ServerLayer) =
        (ServerLayer::new, ServerLayer::with_config);
    let _: (fn() -> ClientLayer, fn(Config) -> ClientLayer) =
        (ClientLayer::new, ClientLayer::with_config);
    let _: fn(ServerLayer, u64) -> ServerLayer = ServerLayer::max_request_len;
    let _: fn(ClientLayer, bool) -> ClientLayer = ClientLayer::encode_requests;
    implements!(ServerLayer: Layer<Inner, Service = Server<Inner>> + Default);
    implements!(ClientLayer: Layer<Inner, Service = Client<Inner>> + Default);
    implements!(ServerLayer, ClientLayer, Server<Inner>, Client<Inner>: Clone + Debug + Send + Sync);
    implements!(Server<Inner>, Client<Inner>: Service<Request<String>, Response = Response<Body<String>>, Error = io::Error, Future = ResponseFuture<Future>>);
    implements!(ResponseFuture<Future>: Debug + Send);
    implements!(Body<String>: http_body::Body<Data = Bytes, Error = BoxError> + Debug + Default + Send + Sync + Unpin);
}

#[expect(dead_code, reason = "compiling is the test")]
fn since_0_2(kind: ErrorKind, damage: Damage<'_>) {
    use blocking::{Reader, Writer};

    let _: [fn(Config, usize) -> Config; 2] = [Config::whole_items, Config::max_block_len];
    let _: [fn(Config, bool) -> Config; 4] =
        [Config::detect_format, Config::keep_modified, Config::overwrite, Config::durable];
    let _: fn(Config, std::time::Duration) -> Config = Config::flush_delay;
    let _: fn(Config, fn(Damage<'_>)) -> Config = Config::on_damage;
    let _: ([u64; 3], &Error) = ([damage.offset, damage.len, damage.plain_offset], damage.error);
    let _: fn(&[u8]) -> Option<Format> = Format::detect;
    let _ = [Format::Xerial, Format::Hadoop];
    implements!(Damage<'_>: Copy + Debug + Eq);
    use ErrorKind::*;
    match kind {
        NotABlock => {}
        TrailingBytes { block_size: a, extra: b, .. }
        | OutputTooSmall { needed: a, available: b, .. }
        | ItemTooLarge { len: a, max: b, .. }
        | RecordLength { declared: a, left: b, .. } => _ = [a, b, 0_usize],
        OutOfMemory { len, .. } | BlockLimit { limit: len, .. } => _ = len == 0_usize,
        ItemLimit { len, limit, .. } => _ = (len, limit) == (0_u64, 0_usize),
        ItemLength { declared, .. } => _ = declared == 0_u64,
        BodyLength { declared, found, .. } => _ = [declared, found, 0_u64],
        _ => {}
    }

    const _: usize = block::max_compressed_len(0_usize);
    let _: fn(&[u8], Level, &mut [u8]) -> Result<usize, Error> = block::compress_to_slice;
    let _: fn(&[u8], &mut [u8]) -> Result<usize, Error> = block::decompress_to_slice;
    let _: fn(&[u8]) -> Vec<u8> = kafka::compress;
    let _: fn(&[u8], usize) -> Result<Vec<u8>, Error> = kafka::decompress;

    let _: (fn(Io) -> Reader<Io>, fn(Io, Config) -> Reader<Io>) =
        (Reader::new, Reader::with_config);
    let _: (fn(Io) -> Writer<Io>, fn(Io, Config) -> Writer<Io>) =
        (Writer::new, Writer::with_config);
    let _: (fn(&Reader<Io>) -> &Io, fn(&mut Reader<Io>) -> &mut Io) =
        (Reader::get_ref, Reader::get_mut);
    let _: (fn(&Writer<Io>) -> &Io, fn(&mut Writer<Io>) -> &mut Io) =
        (Writer::get_ref, Writer::get_mut);
    let _: fn(Reader<Io>) -> Io = Reader::into_inner;
    let _: fn(Writer<Io>) -> io::Result<Io> = Writer::finish;
    let _: fn(&mut Writer<Io>) -> io::Result<()> = Writer::try_finish;
    implements!(Reader<Io>: io::Read + io::BufRead + Debug + Send + Sync);
    implements!(Writer<Io>: io::Write + Debug + Send + Sync);
}

#[cfg(feature = "fs")]
#[expect(dead_code, reason = "compiling is the test")]
fn files_since_0_2(input: fs::Input, output: fs::Output) {
    gives::<fs::Input>(fs::Input::open("a"));
    let _: fn(&fs::Input) -> &std::fs::Metadata = fs::Input::metadata;
    gives::<fs::Output>(fs::Output::create("b", Some(&input), &Config::new()));
    gives::<()>(output.commit());
    implements!(fs::Input: AsyncRead + Debug + Send + Sync + Unpin);
    implements!(fs::Output: AsyncWrite + Debug + Send + Sync + Unpin);
}

#[cfg(feature = "http")]
#[expect(dead_code, reason = "compiling is the test")]
fn layers_since_0_2() {
    use ::http::{HeaderMap, request, response};
    use snappy_codec::http::*;

    type Predicate<Head> = fn(&Head, Option<u64>) -> bool;

    let _: &str = RAW_CODING;
    let _: Predicate<HeaderMap> = is_compressible;
    let _: fn(ServerLayer, bool) -> ServerLayer = ServerLayer::decode_raw_requests;
    let _: fn(ClientLayer, bool) -> ClientLayer = ClientLayer::encode_raw_requests;
    let _: fn(ServerLayer, Predicate<response::Parts>) -> ServerLayer = ServerLayer::compress_when;
    let _: fn(ClientLayer, Predicate<request::Parts>) -> ClientLayer = ClientLayer::compress_when;
}

pin_project_lite::pin_project! {
    struct Immovable<T> {
        #[pin]
        inner: T,
        #[pin]
        pinned: PhantomPinned,
    }
}

impl<T: AsyncRead> AsyncRead for Immovable<T> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut std::task::Context<'_>,
        buf: &mut tokio::io::ReadBuf<'_>,
    ) -> std::task::Poll<io::Result<()>> {
        self.project().inner.poll_read(cx, buf)
    }
}

#[tokio::test]
async fn a_transport_need_not_be_unpin() {
    let incoming = Immovable { inner: &[IDENTIFIER, HELLO].concat()[..], pinned: PhantomPinned };
    let (mut outgoing, mut text) = (Vec::new(), String::new());
    let mut stream = pin!(SnappyStream::new(tokio::io::join(incoming, &mut outgoing)));
    stream.read_to_string(&mut text).await.unwrap();
    stream.write_all(text.as_bytes()).await.unwrap();
    stream.shutdown().await.unwrap();
    assert_eq!(stream.get_ref().writer()[..], [IDENTIFIER, HELLO].concat());
}

#[expect(dead_code, reason = "compiling is the test")]
fn since_0_3() {
    let _: fn(Config, bool) -> Config = Config::finish_on_drop;
    let _: fn(Error) -> Error = Error::without_advice;
    let _ = (ErrorKind::ZeroRun, Level::Fastest);
}

/// The layers ask nothing of a body's error until the body is polled.
#[cfg(feature = "http")]
#[test]
fn the_client_layer_takes_a_body_with_any_error() {
    use ::http::{Request, Response};
    use snappy_codec::http::{Body, Client};
    use tower::Service;

    fn is_service<S: Service<R>, R>() {}
    fn for_any_body<S, B: http_body::Body>()
    where
        S: Service<Request<Body<B>>, Response = Response<B>>,
    {
        is_service::<Client<S>, Request<B>>();
    }
    type Inner = tower::util::BoxService<Request<Body<String>>, Response<String>, ()>;
    for_any_body::<Inner, String>();
}

#[expect(dead_code, reason = "compiling is the test")]
fn since_0_4(mut io: Io, totals: Totals) {
    use {SnappyFrameCodec as Both, SnappyFrameDecoder as In, SnappyFrameEncoder as Out};

    macro_rules! counts {
        ($($type:ty),+) => {$(let _: fn(&$type) -> Totals = <$type>::totals;)+};
    }

    let _: fn(Config, bool) -> Config = Config::full_chunks;
    let _: fn(&ErrorKind) -> &'static str = ErrorKind::name;
    let _: [u64; 2] = [totals.plain, totals.compressed];
    implements!(Totals: Copy + Debug + Default + Eq + Send + Sync);
    counts!(SnappyReader<Io>, SnappyWriter<Io>, SnappySeekReader<Io>, In, Out);
    counts!(CompressReader<Io>, DecompressWriter<Io>, Compress<Items>, Decompress<Items>);
    counts!(blocking::Reader<Io>, blocking::Writer<Io>);
    let _: [fn(&SnappyStream<Io>) -> Totals; 2] =
        [SnappyStream::read_totals, SnappyStream::write_totals];

    wraps!(Io: CompressReader, DecompressWriter);
    implements!(CompressReader<Io>, CompressReader<Immovable<Io>>: AsyncRead + AsyncBufRead);
    implements!(DecompressWriter<Io>, DecompressWriter<tokio::io::Join<PhantomPinned, Io>>: AsyncWrite);
    gives::<()>(DecompressWriter::new(&mut io).finish());

    let _: (fn(&Both) -> &Out, fn(&Both) -> &In) = (Both::encoder, Both::decoder);
    let _: fn(Both) -> (Out, In) = Both::into_parts;
    let _: fn(&mut SnappyStream<Io>) = SnappyStream::reset;
    let _: fn(&mut blocking::Reader<Io>) = blocking::Reader::reset;
    implements!(Compress<Items>, Decompress<Items>: futures::stream::FusedStream);
}

#[cfg(feature = "http")]
#[test]
fn a_layers_service_gives_its_inner_service_back() {
    use snappy_codec::http::{Client, ClientLayer, Server, ServerLayer};
    use tower::Layer;

    let mut both: Server<Client<u8>> = ServerLayer::new().layer(ClientLayer::new().layer(1));
    let inner: &mut u8 = both.get_mut().get_mut();
    *inner += 1;
    let inner: &u8 = both.get_ref().get_ref();
    assert_eq!(*inner, 2);
    assert_eq!(both.into_inner().into_inner(), 2_u8);
}

#[cfg(feature = "fs")]
#[test]
fn an_output_can_replace_whatever_has_its_name() {
    use snappy_codec::fs::{Input, Output};

    let _ =
        |input: Input| gives::<Output>(Output::create_regular("b", Some(&input), &Config::new()));
}

#[expect(dead_code, reason = "compiling is the test")]
fn since_0_5() {
    let _: [fn(Config, bool) -> Config; 2] = [Config::checked_items, Config::require_identifier];
    let _: fn(usize) -> SnappyFrameCodec = SnappyFrameCodec::for_messages;
    let _: fn(&mut SnappyFrameDecoder, usize) = SnappyFrameDecoder::expect_item;
    let _: fn(&mut SnappySeekReader<Io>, bool) = SnappySeekReader::set_cheap_seeks;
    let _ = [ErrorKind::MissingMark, ErrorKind::BadGuard];
}
