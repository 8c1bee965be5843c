//! Runs one stream through every decoder, and checks that they agree.

use std::io;

use futures::{Stream, StreamExt};
use snappy_codec::stream::Decompress;
use snappy_codec::{
    Config, DecompressWriter, Error, ErrorKind, SnappyFrameDecoder, SnappyReader, SnappyStream,
    Totals, blocking,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_util::codec::FramedRead;
use tokio_util::io::ReaderStream;

use super::{Awkward, Habits, modes, sizes};

/// How many times [`decode_with_habits`] decodes its stream.
pub(crate) const DECODERS: usize = 17;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) data: Vec<u8>,
    pub(crate) error: Option<(io::ErrorKind, ErrorKind, Option<u64>)>,
}

impl Outcome {
    pub(crate) fn kind(&self) -> Option<ErrorKind> {
        self.error.map(|(_, kind, _)| kind)
    }

    #[track_caller]
    pub(crate) fn assert_is(&self, plain: &[u8]) {
        assert_eq!(self.error, None);
        assert!(self.data == plain, "{} bytes, for {}", self.data.len(), plain.len());
    }

    fn assert_counted(&self, totals: Totals, stream: &[u8]) {
        let (plain, compressed) = sizes(totals);
        assert_eq!(plain, self.data.len());
        assert!(compressed == stream.len() || (self.error.is_some() && compressed < stream.len()));
    }

    fn fail(&mut self, failure: &io::Error) {
        let error = failure.get_ref().unwrap().downcast_ref::<Error>().unwrap();
        let error = (failure.kind(), error.kind(), error.offset());
        assert_eq!(*self.error.get_or_insert(error), error, "an error must not change");
    }

    fn deliver(&mut self, bytes: &[u8]) {
        assert_eq!(self.error, None, "data after an error");
        self.data.extend(bytes);
    }
}

pub(crate) async fn decode_every_way(stream: &[u8], config: Config) -> Outcome {
    decode_with_habits(stream, config, Habits::NONE).await
}

pub(crate) async fn decode_with_habits(stream: &[u8], config: Config, habits: Habits) -> Outcome {
    let source = || Awkward::new(stream, habits);
    let codec = SnappyFrameDecoder::with_config(config.clone());
    let mut items = FramedRead::new(source(), codec);
    let expected = collect(&mut items, true).await;
    let mut totals = vec![items.decoder().totals()];
    let mut reader = blocking::Reader::with_config(source(), config.clone());
    let blocking = read(async |buffer| io::Read::read(&mut reader, buffer)).await;
    assert_eq!(blocking.error, expected.error, "blocking");
    assert!(blocking.data == expected.data, "blocking");
    totals.push(reader.totals());
    for config in modes(&config) {
        let mut reader = SnappyReader::with_config(source(), config.clone());
        let mut duplex = SnappyStream::with_config(source(), config.clone());
        let mut items = Decompress::with_config(ReaderStream::new(source()), config.clone());
        let transport = Awkward::new(Vec::new(), habits);
        let mut writer = DecompressWriter::with_config(transport, config.clone());
        let mut copy = Outcome::default();
        if let Err(error) =
            snappy_codec::decompress(&mut source(), &mut copy.data, config.clone()).await
        {
            copy.fail(&error);
        }
        for (name, outcome) in [
            ("reader", read(async |buffer| reader.read(buffer).await).await),
            ("duplex", read(async |buffer| duplex.read(buffer).await).await),
            ("adapter", collect(&mut items, false).await),
            ("writer", write(stream, habits.max_len, &mut writer).await),
            ("copy", copy),
        ] {
            assert_eq!(outcome.error, expected.error, "{name}, {config:?}");
            assert!(outcome.data == expected.data, "{name}, {config:?}");
        }
        totals.extend([reader.totals(), duplex.read_totals(), items.totals(), writer.totals()]);
    }
    totals.into_iter().for_each(|totals| expected.assert_counted(totals, stream));
    expected
}

/// Writes `stream` in pieces. An error must come from every later call too.
async fn write(
    stream: &[u8],
    piece_len: usize,
    writer: &mut DecompressWriter<Awkward<Vec<u8>>>,
) -> Outcome {
    let written = async {
        for piece in stream.chunks(piece_len) {
            writer.write_all(piece).await?;
        }
        writer.shutdown().await
    };
    let (written, mut outcome) = (written.await, Outcome::default());
    outcome.deliver(&writer.get_ref().inner);
    assert_eq!(writer.get_ref().flushed, outcome.data.len());
    if let Err(error) = &written {
        outcome.fail(error);
        outcome.fail(&writer.write(b"more").await.unwrap_err());
        outcome.fail(&writer.flush().await.unwrap_err());
        outcome.fail(&writer.shutdown().await.unwrap_err());
    }
    assert_eq!(writer.get_ref().is_shut_down, written.is_ok());
    assert_eq!(writer.get_ref().moved, outcome.data.len(), "data after an error");
    outcome
}

/// Reads on after an error, which must come again and again.
async fn read(mut read: impl AsyncFnMut(&mut [u8]) -> io::Result<usize>) -> Outcome {
    let (mut outcome, mut buffer, mut errors) = (Outcome::default(), vec![0; 50_000], 0);
    while errors < 3 {
        match read(&mut buffer).await {
            Ok(len) => {
                outcome.deliver(&buffer[..len]);
                if len == 0 {
                    break;
                }
            }
            Err(error) => {
                outcome.fail(&error);
                errors += 1;
            }
        }
    }
    outcome
}

/// The same for a stream of items.
async fn collect(
    mut items: impl Stream<Item = io::Result<bytes::Bytes>> + Unpin,
    is_framed: bool,
) -> Outcome {
    let (mut outcome, mut polls_after_error) = (Outcome::default(), 0);
    while polls_after_error < 5 {
        match items.next().await {
            Some(Ok(item)) => {
                assert!(!item.is_empty());
                outcome.deliver(&item);
            }
            Some(Err(error)) => outcome.fail(&error),
            None if outcome.error.is_none() => break,
            // `FramedRead` gives these without asking the codec, which `codec` tests directly.
            None => assert!(is_framed, "a clean end after an error"),
        }
        polls_after_error += usize::from(outcome.error.is_some());
    }
    outcome
}
