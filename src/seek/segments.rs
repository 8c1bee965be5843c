//! The segments of a file between its index's entries, each checked before it is used.
//!
//! A segment is good if walking its headers ends where the index says. Entries are stored as
//! differences, so damage to one shifts all that follow. A segment is therefore trusted only if the
//! last one is good too, or else every one before it.
//!
//! The check reads past the chunk that is wanted. So it keeps the bytes from that chunk on, or from
//! as much earlier as fits, and a lookup need not seek back for them.

use super::window::{Stop, Window};
use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::frame::{Framing, Layout, Parser, Position};
use crate::index::{Entry, Index};

/// Holds a whole segment if the entries are 1 MiB apart, even if nothing in it is compressed.
pub(super) const MAX_KEPT: usize = 1152 * 1024;

#[derive(Debug)]
pub(super) struct Segments {
    /// From the start of the file to the start of the index.
    bounds: Vec<Position>,
    results: Vec<Option<Result<(), Error>>>,
    /// How many segments from the start are known to be good.
    good_prefix: usize,
    /// The last check to have begun.
    check: Option<Check>,
    /// An index that does not state its stream's size may be for the last of several.
    claims_whole_file: bool,
}

#[derive(Debug)]
struct Check {
    segment: usize,
    parser: Parser,
    /// The first chunk that has been kept.
    kept: Option<Position>,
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
            check: None,
            claims_whole_file: stream_size.is_some(),
        })
    }

    /// Where to walk from to reach `plain`, and the end of its segment, or of the last segment if
    /// none holds it. `None` if the index turns out to be for only a part of the file.
    pub(super) fn find_checked(
        &mut self,
        plain: u64,
        config: &Config,
        window: &mut Window<'_>,
    ) -> Result<Option<(Position, Position)>, Stop> {
        let last = self.results.len() - 1;
        let wanted = last.min(self.bounds.partition_point(|bound| bound.plain <= plain) - 1);
        match self.check(last, plain, config, window) {
            Err(Stop::Fault(_)) if !self.claims_whole_file => return Ok(None),
            Err(Stop::Fault(_)) => {
                while self.good_prefix < wanted {
                    self.check(self.good_prefix, plain, config, window)?;
                    self.good_prefix += 1;
                }
            }
            outcome => outcome?,
        }
        self.check(wanted, plain, config, window)?;
        let kept = self.check.as_ref().filter(|it| it.segment == wanted).and_then(|it| it.kept);
        let start = kept.filter(|kept| kept.plain <= plain).unwrap_or(self.bounds[wanted]);
        Ok(Some((start, self.bounds[wanted + 1])))
    }

    fn check(
        &mut self,
        segment: usize,
        plain: u64,
        config: &Config,
        window: &mut Window<'_>,
    ) -> Result<(), Stop> {
        let result = match self.results[segment].take() {
            Some(result) => result,
            None => match self.walk(segment, plain, config, window) {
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
        plain: u64,
        config: &Config,
        window: &mut Window<'_>,
    ) -> Result<(), Stop> {
        let (start, end) = (self.bounds[segment], self.bounds[segment + 1]);
        self.check.take_if(|other| other.segment != segment);
        let Check { parser, kept, .. } = self.check.get_or_insert_with(|| Check {
            segment,
            parser: Parser::resume(config.clone(), start),
            kept: None,
        });
        while parser.position().offset < end.offset {
            let Some(chunk) = window.step(parser)? else { continue };
            let at = parser.position();
            let left = end.offset - at.offset;
            let is_wanted =
                plain.checked_sub(at.plain).is_some_and(|it| it < chunk.plain_len as u64);
            if kept.is_none() && (is_wanted || left <= MAX_KEPT as u64) {
                window.keep(at.offset, left.min(MAX_KEPT as u64) as usize)?;
                *kept = Some(at);
            }
            parser.pass(chunk);
        }
        if parser.position() != end {
            let error = Error::from(ErrorKind::BadIndex).at(start.offset);
            let error = error.with_hint("it or the chunks here are damaged");
            return Err(Stop::Fault(error.with_advice("; `SnappyReader` does without it")));
        }
        Ok(())
    }
}
