//! The coding `snappy`: a whole body as one raw block.

use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};
use std::{fmt, io, mem};

use bytes::Bytes;
use http::HeaderMap;

use super::data::{Data, DataError};
use crate::block;
use crate::config::{Config, Offload};
use crate::error::{Error, ErrorKind};
use crate::frame::explain_block_error;
use crate::offload::SingleJob;
use crate::schedule::{Budget, Operation};
use crate::stream::BoxError;

/// A block states its plain length in 32 bits, which take at most five bytes.
const MAX_PLAIN_LEN: u64 = u32::MAX as u64;
const MAX_HEADER_LEN: usize = 5;

/// The longest body that is compressed inside `Service::call`, which cannot yield. It takes about a
/// millisecond.
const MAX_IMMEDIATE_LEN: u64 = 1 << 20;
/// Bounds the same call for a body that is made of tiny or empty frames.
const MAX_IMMEDIATE_FRAMES: usize = 4096;

/// Boxed, so that it can be polled before the request is handed on.
type BoxedData<B> = Data<Pin<Box<B>>>;

/// Gathers all of a body, and then gives one item: the block, or the block's contents.
#[derive(Debug)]
pub(super) struct RawBlock<B> {
    source: BoxedData<B>,
    coder: Coder,
    budget: Budget,
    state: State,
}

#[derive(Debug)]
struct Coder {
    direction: Direction,
    config: Config,
}

#[derive(Clone, Copy, Debug)]
enum Direction {
    Encode,
    Decode,
}

enum State {
    Gathering(BodyBuffer),
    /// The source has ended.
    Gathered(BodyBuffer),
    Working(SingleJob<Result<Vec<u8>, Error>>),
    Done,
    /// The source's error, which is given once.
    SourceFailed(Option<DataError>),
    Failed(Error),
}

/// A body that comes in one piece is not copied. Several are, as each could pin a large buffer.
enum BodyBuffer {
    One(Bytes),
    Joined(Vec<u8>),
}

impl<B> RawBlock<B> {
    pub(super) fn encoding(source: BoxedData<B>, declared: Option<u64>, config: Config) -> Self {
        Self::new(source, declared, Coder { direction: Direction::Encode, config })
    }

    pub(super) fn decoding(source: BoxedData<B>, declared: Option<u64>, config: Config) -> Self {
        let max_output = config.max_output.min(MAX_PLAIN_LEN);
        // No compressor writes more than this for the most that may be decoded.
        let longest = block::max_compressed_len(max_output as usize) as u64;
        let max_input = config.max_input.min(longest);
        let config = config.max_output(max_output).max_input(max_input);
        Self::new(source, declared, Coder { direction: Direction::Decode, config })
    }

    pub(super) fn trailers_mut(&mut self) -> &mut Option<HeaderMap> {
        Pin::new(&mut self.source).trailers_mut()
    }

    fn new(source: BoxedData<B>, declared: Option<u64>, coder: Coder) -> Self {
        let state = match coder.check_input_len(declared.unwrap_or(0)) {
            Ok(()) => State::Gathering(BodyBuffer::default()),
            Err(error) => State::Failed(error),
        };
        Self { source, coder, budget: Budget::default(), state }
    }
}

impl<B: http_body::Body> RawBlock<B> {
    /// Returns the block if the body, of `size` bytes, is all there and has no trailers. Otherwise
    /// [`RawBlock::poll_next`] carries on from where this stopped.
    pub(super) fn encode_now(&mut self, size: u64) -> Option<Bytes> {
        if size > MAX_IMMEDIATE_LEN && self.coder.config.offload != Offload::Never {
            return None;
        }
        let mut cx = Context::from_waker(Waker::noop());
        // `Client` takes a body with any type of error, so an error cannot be kept here. Trailers,
        // which can fail, are therefore left for later.
        let box_error = |_| io::Error::from(Error::from(ErrorKind::SourceFailed)).into();
        for _ in 0..MAX_IMMEDIATE_FRAMES {
            let State::Gathering(input) = &self.state else { break };
            let may_have_trailers = input.bytes().len() as u64 >= size && !self.source.has_ended();
            if may_have_trailers || self.poll_gather(&mut cx, box_error).is_pending() {
                break;
            }
        }
        // HTTP/1.1 can carry trailers only in a chunked body.
        if self.trailers_mut().is_some() {
            return None;
        }
        let State::Gathered(input) = &self.state else { return None };
        let mut block = Vec::new();
        block::compress_into(input.bytes(), self.coder.config.level, &mut block).ok()?;
        Some(block.into())
    }

    pub(super) fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Option<io::Result<Bytes>>>
    where
        B::Error: Into<BoxError>,
    {
        loop {
            self.state = match &mut self.state {
                State::Gathering(_) => {
                    ready!(self.budget.poll_proceed(cx));
                    ready!(self.poll_gather(cx, Into::into));
                    continue;
                }
                State::Gathered(input) => {
                    self.coder.start(mem::take(input)).map_or_else(State::Failed, State::Working)
                }
                State::Working(job) => match ready!(job.poll(cx)) {
                    Ok(output) => {
                        self.state = State::Done;
                        return Poll::Ready(Some(Ok(output.into())));
                    }
                    Err(error) => State::Failed(error),
                },
                State::Done => return Poll::Ready(None),
                State::SourceFailed(error) => match error.take() {
                    Some(error) => return Poll::Ready(Some(Err(io::Error::other(error)))),
                    None => State::Failed(ErrorKind::SourceFailed.into()),
                },
                State::Failed(error) => return Poll::Ready(Some(Err(error.clone().into()))),
            };
        }
    }

    /// Takes one piece of the body, or its end.
    fn poll_gather(
        &mut self,
        cx: &mut Context<'_>,
        box_error: fn(B::Error) -> BoxError,
    ) -> Poll<()> {
        let State::Gathering(input) = &mut self.state else { return Poll::Ready(()) };
        match ready!(Pin::new(&mut self.source).poll_data(cx, box_error)) {
            Some(Ok(piece)) => {
                self.budget.spend(Operation::Move, piece.len());
                if let Err(error) = self.coder.accept(input, piece) {
                    self.state = State::Failed(error);
                }
            }
            Some(Err(error)) => self.state = State::SourceFailed(Some(error)),
            None => self.state = State::Gathered(mem::take(input)),
        }
        Poll::Ready(())
    }
}

impl Coder {
    /// Adds `piece` to `input`, and fails as soon as it is clear that the body is too large.
    fn accept(&self, input: &mut BodyBuffer, piece: Bytes) -> Result<(), Error> {
        self.check_input_len(input.bytes().len() as u64 + piece.len() as u64)?;
        input.push(piece);
        if input.bytes().len() >= MAX_HEADER_LEN {
            self.plain_len(input.bytes())?;
        }
        Ok(())
    }

    fn check_input_len(&self, len: u64) -> Result<(), Error> {
        match self.direction {
            Direction::Encode if len > MAX_PLAIN_LEN => {
                Err(ErrorKind::BlockTooLarge { len: len.try_into().unwrap_or(usize::MAX) }.into())
            }
            Direction::Decode if len > self.config.max_input => {
                Err(ErrorKind::InputLimit { limit: self.config.max_input }.into())
            }
            _ => Ok(()),
        }
    }

    fn plain_len(&self, input: &[u8]) -> Result<usize, Error> {
        let limit = self.config.max_output;
        match self.direction {
            Direction::Encode => Ok(input.len()),
            Direction::Decode => match block::decompressed_len(input)? {
                len if len as u64 > limit => Err(ErrorKind::OutputLimit { limit }.into()),
                len => Ok(len),
            },
        }
    }

    fn start(&self, input: BodyBuffer) -> Result<SingleJob<Result<Vec<u8>, Error>>, Error> {
        let plain_len = self.plain_len(input.bytes())?;
        let (direction, level) = (self.direction, self.config.level);
        Ok(SingleJob::start(&self.config, plain_len, move || {
            let mut output = Vec::new();
            match direction {
                Direction::Encode => block::compress_into(input.bytes(), level, &mut output)?,
                Direction::Decode => block::decompress_into(input.bytes(), plain_len, &mut output)
                    .map_err(|error| explain_block_error(error, input.bytes()))?,
            }
            Ok(output)
        }))
    }
}

impl BodyBuffer {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::One(piece) => piece,
            Self::Joined(pieces) => pieces,
        }
    }

    fn push(&mut self, piece: Bytes) {
        match self {
            _ if piece.is_empty() => {}
            Self::One(first) if first.is_empty() => *first = piece,
            Self::One(first) => *self = Self::Joined([&first[..], &piece].concat()),
            Self::Joined(pieces) => pieces.extend_from_slice(&piece),
        }
    }
}

impl Default for BodyBuffer {
    fn default() -> Self {
        Self::One(Bytes::new())
    }
}

/// Shows the fill level, never the contents.
impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gathering(input) => write!(f, "Gathering({} bytes)", input.bytes().len()),
            Self::Gathered(input) => write!(f, "Gathered({} bytes)", input.bytes().len()),
            Self::SourceFailed(_) => f.write_str("SourceFailed"),
            Self::Working(_) => f.write_str("Working"),
            Self::Done => f.write_str("Done"),
            Self::Failed(error) => f.debug_tuple("Failed").field(error).finish(),
        }
    }
}
