//! A reader and a writer that are slow, get interrupted and fail, and that record how they are used.

use std::cell::RefCell;
use std::io::{self, ErrorKind, Read, Write};
use std::mem;

use super::original;

/// A finite supply of decisions.
pub(super) struct Choices(std::vec::IntoIter<u8>);

impl Choices {
    pub(super) const MAX_LEN: usize = 200_000;

    fn new(choices: &[u8]) -> Self {
        Self(Vec::from(choices).into_iter())
    }

    /// In reverse, so that the caller does not move in step with its transport.
    pub(super) fn for_caller(choices: &[u8]) -> Self {
        Self::new(&choices.iter().rev().copied().collect::<Vec<_>>())
    }

    fn next(&mut self) -> u8 {
        self.0.next().unwrap_or(u8::MAX)
    }

    pub(super) fn one_in(&mut self, count: u8) -> bool {
        self.next() < u8::MAX / count
    }

    /// A length that is often tiny, or within a few bytes of a chunk's.
    pub(super) fn len(&mut self) -> usize {
        let choice = usize::from(self.next());
        match choice {
            ..96 => choice % 6,
            96..160 => (choice - 95) * 37,
            160..208 => (1 << 16) - 3 + choice % 6,
            208..224 => (1 << 17) - 3 + choice % 6,
            _ => Self::MAX_LEN,
        }
    }

    /// How many bytes one call on a transport may move.
    fn limit(&mut self) -> io::Result<usize> {
        match self.next() {
            0 => Err(ErrorKind::BrokenPipe.into()),
            1 => Err(ErrorKind::WouldBlock.into()),
            2 => Ok(0),
            3..32 => Err(ErrorKind::Interrupted.into()),
            _ => Ok(self.len().max(1)),
        }
    }
}

pub(super) struct Source<'a> {
    pub(super) rest: &'a [u8],
    choices: Choices,
    requests: Vec<usize>,
}

impl<'a> Source<'a> {
    pub(super) fn new(rest: &'a [u8], choices: &[u8]) -> Self {
        Self { rest, choices: Choices::new(choices), requests: Vec::new() }
    }

    /// The buffer length of each read since the last call.
    pub(super) fn take_requests(&mut self) -> Vec<usize> {
        mem::take(&mut self.requests)
    }
}

impl Read for Source<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        self.requests.push(output.len());
        let len = self.choices.limit()?.min(output.len());
        self.rest.read(&mut output[..len])
    }
}

/// What an encoder asked of its writer, in terms that do not depend on the compressed bytes.
#[derive(PartialEq)]
pub(super) enum Event {
    Identifier(Vec<u8>),
    Header { checksum: Vec<u8> },
    Data { plain: Vec<u8> },
    Flush,
}

/// Makes one decision for each part of a chunk, so that it fails at the same point for two encoders
/// whose chunks differ in size.
pub(super) struct Sink(RefCell<SinkState>);

struct SinkState {
    choices: Choices,
    events: Vec<Event>,
    wire: Vec<u8>,
    has_failed: bool,
    /// The type in the last header, until that chunk's data is offered.
    open_chunk: Option<u8>,
    /// How much of the current part is still to come.
    owed: usize,
}

impl Sink {
    pub(super) fn new(choices: &[u8]) -> Self {
        let (events, wire, has_failed, open_chunk, owed) = Default::default();
        let choices = Choices::new(choices);
        Self(RefCell::new(SinkState { choices, events, wire, has_failed, open_chunk, owed }))
    }

    pub(super) fn take_events(&self) -> Vec<Event> {
        mem::take(&mut self.0.borrow_mut().events)
    }

    /// All that was written, unless a write failed.
    pub(super) fn into_undamaged_wire(self) -> Option<Vec<u8>> {
        let state = self.0.into_inner();
        (!state.has_failed).then_some(state.wire)
    }
}

impl SinkState {
    /// Records a part, and returns how much of it the first write may take.
    fn start_part(&mut self, part: &[u8]) -> io::Result<usize> {
        self.owed = part.len();
        if self.wire.is_empty() {
            // A failure here is a known difference.
            self.events.push(Event::Identifier(part.into()));
            return Ok(3);
        }
        self.events.push(match self.open_chunk.take() {
            Some(0) => {
                Event::Data { plain: original::raw::Decoder::new().decompress_vec(part).unwrap() }
            }
            Some(_) => Event::Data { plain: part.into() },
            None => {
                self.open_chunk = Some(part[0]);
                Event::Header { checksum: part[4..].into() }
            }
        });
        let limit = self.choices.limit();
        if limit.as_ref().map_or_else(|error| error.kind() != ErrorKind::Interrupted, |&n| n == 0) {
            (self.has_failed, self.open_chunk, self.owed) = (true, None, 0);
        }
        limit
    }
}

impl Write for &Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let state = &mut *self.0.borrow_mut();
        let limit = if state.owed == 0 { state.start_part(bytes)? } else { 1000 };
        let len = limit.min(bytes.len());
        state.wire.extend(&bytes[..len]);
        state.owed -= len;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.borrow_mut().events.push(Event::Flush);
        Ok(())
    }
}
