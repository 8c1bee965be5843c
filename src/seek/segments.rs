//! The segments of a file between its index's entries, each checked before it is used.
//!
//! A segment is good if walking its headers ends where the index says. Entries are stored as
//! differences, so damage to one shifts all that follow. A segment is therefore trusted only if the
//! last one is good too, or else every one before it.

use super::window::{Stop, Window, step};
use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::frame::{Framing, Layout, Parser, Position};
use crate::index::{Entry, Index};

#[derive(Debug)]
pub(super) struct Segments {
    /// From the start of the file to the start of the index.
    bounds: Vec<Position>,
    results: Vec<Option<Result<(), Error>>>,
    /// How many segments from the start are known to be good.
    good_prefix: usize,
    /// The segment being checked, and how far that has got.
    checking: Option<(usize, Parser)>,
    /// An index that does not state its stream's size may be for the last of several.
    claims_whole_file: bool,
}

impl Segments {
    /// `None` unless the index, at `offset`, could cover all the file before it.
    pub(super) fn new(index: Index, offset: u64) -> Option<Self> {
        let Index { plain_len, stream_size, entries } = index;
        if stream_size.is_some_and(|size| size != offset)
            || entries.last().is_some_and(|last| last.offset > offset)
        {
            return None;
        }
        let inner = entries.into_iter().filter(|entry| entry.plain > 0);
        let layout = Layout::Framed(Framing::V2013);
        let later = inner
            .chain([Entry { offset, plain: plain_len }])
            .map(|Entry { offset, plain }| Position { offset, plain, layout });
        let bounds: Vec<_> = [Position::default()].into_iter().chain(later).collect();
        let results = vec![None; bounds.len() - 1];
        Some(Self {
            bounds,
            results,
            good_prefix: 0,
            checking: None,
            claims_whole_file: stream_size.is_some(),
        })
    }

    /// The bounds of the segment that holds `plain`, or of the last if none does. `None` if the
    /// index turns out to be for only a part of the file.
    pub(super) fn find_checked(
        &mut self,
        plain: u64,
        config: &Config,
        file_len: u64,
        window: Window<'_>,
    ) -> Result<Option<(Position, Position)>, Stop> {
        let last = self.results.len() - 1;
        let wanted = last.min(self.bounds.partition_point(|bound| bound.plain <= plain) - 1);
        match self.check(last, config, file_len, window) {
            Err(Stop::Fault(_)) if !self.claims_whole_file => return Ok(None),
            Err(Stop::Fault(_)) => {
                while self.good_prefix < wanted {
                    self.check(self.good_prefix, config, file_len, window)?;
                    self.good_prefix += 1;
                }
            }
            outcome => outcome?,
        }
        self.check(wanted, config, file_len, window)?;
        Ok(Some((self.bounds[wanted], self.bounds[wanted + 1])))
    }

    fn check(
        &mut self,
        segment: usize,
        config: &Config,
        file_len: u64,
        window: Window<'_>,
    ) -> Result<(), Stop> {
        let result = match self.results[segment].take() {
            Some(result) => result,
            None => match self.walk(segment, config, file_len, window) {
                Ok(()) => Ok(()),
                Err(Stop::Fault(error)) => Err(error),
                Err(need) => return Err(need),
            },
        };
        self.results[segment].insert(result).clone().map_err(Stop::Fault)
    }

    fn walk(
        &mut self,
        segment: usize,
        config: &Config,
        file_len: u64,
        window: Window<'_>,
    ) -> Result<(), Stop> {
        let (start, end) = (self.bounds[segment], self.bounds[segment + 1]);
        self.checking.take_if(|(other, _)| *other != segment);
        let (_, parser) =
            self.checking.get_or_insert_with(|| (segment, Parser::resume(config.clone(), start)));
        while parser.position().offset < end.offset {
            if let Some(chunk) = step(parser, file_len, window)? {
                parser.pass(chunk);
            }
        }
        if parser.position() != end {
            let error = Error::from(ErrorKind::BadIndex).at(start.offset);
            let error = error.with_hint("it or the chunks here are damaged");
            return Err(Stop::Fault(error.with_advice("; `SnappyReader` does without it")));
        }
        Ok(())
    }
}
