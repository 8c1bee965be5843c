//! The segments of a file between its index's entries, each checked before it is used.
//!
//! A segment is good if walking its headers ends where the index says. Entries are stored as
//! differences, so damage to one shifts all that follow. A segment is therefore trusted only if the
//! last one is good too, or else every one before it.

use super::check::{Check, Progress};
use super::trail::Trail;
use super::window::{Stop, Window};
use crate::config::Config;
use crate::error::Error;
use crate::frame::{DataChunk, Framing, Layout, Position};
use crate::index::{Entry, Index};

#[derive(Debug)]
pub(super) struct Segments {
    config: Config,
    /// From the start of the file to the start of the index.
    bounds: Vec<Position>,
    results: Vec<Option<Result<(), Error>>>,
    /// How many segments from the start are known to be good.
    good_prefix: usize,
    /// The last check to have begun, and its segment.
    check: Option<(usize, Check)>,
    /// Whether a good segment has skippable chunks among its data.
    has_skippable: bool,
    /// An index that does not state its stream's size may be for the last of several.
    claims_whole_file: bool,
}

/// The segment that holds a plain offset, or the last segment if none does.
pub(super) struct Segment {
    pub(super) start: Position,
    /// Where to walk from to reach the offset.
    pub(super) nearest: Position,
    pub(super) end: Position,
}

impl Segments {
    /// `None` unless the index, at `offset`, could cover all the file before it.
    pub(super) fn new(index: Index, offset: u64, config: &Config) -> Option<Self> {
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
            config: config.clone(),
            bounds,
            results,
            good_prefix: 0,
            check: None,
            has_skippable: false,
            claims_whole_file: stream_size.is_some(),
        })
    }

    /// `None` if the index turns out to be for only a part of the file.
    pub(super) fn find_checked(
        &mut self,
        plain: u64,
        window: &mut Window<'_>,
        trail: &mut Trail,
    ) -> Result<Option<Segment>, Stop> {
        let last = self.results.len() - 1;
        let wanted = last.min(self.bounds.partition_point(|bound| bound.plain <= plain) - 1);
        match self.check(last, plain, window, trail) {
            Err(Stop::Fault(_)) if !self.claims_whole_file => return Ok(None),
            Err(Stop::Fault(_)) => {
                while self.good_prefix < wanted {
                    self.check(self.good_prefix, plain, window, trail)?;
                    self.good_prefix += 1;
                }
            }
            outcome => outcome?,
        }
        self.check(wanted, plain, window, trail)?;
        let (start, end) = (self.bounds[wanted], self.bounds[wanted + 1]);
        let check = self.check.as_ref().filter(|(segment, _)| *segment == wanted);
        let nearest = check.and_then(|(_, check)| check.left_off_before(plain)).unwrap_or(start);
        Ok(Some(Segment { start, nearest, end }))
    }

    /// Notes that `chunk`, which starts at `at`, has passed its checksum.
    pub(super) fn confirm(&mut self, at: Position, chunk: DataChunk) {
        if let Some((_, check)) = &mut self.check {
            check.confirm(at, chunk);
        }
    }

    /// Checks `segment` as far as `plain` if it holds that offset, and otherwise whole.
    fn check(
        &mut self,
        segment: usize,
        plain: u64,
        window: &mut Window<'_>,
        trail: &mut Trail,
    ) -> Result<(), Stop> {
        if let Some(result) = &self.results[segment] {
            return result.clone().map_err(Stop::Fault);
        }
        self.check.take_if(|(other, _)| *other != segment);
        let (_, check) = self.check.get_or_insert_with(|| {
            let has_sure_start = segment == 0 || self.results[segment - 1] == Some(Ok(()));
            // The last segment vouches for the index, so it is always checked whole.
            let may_follow = has_sure_start && segment + 1 < self.results.len();
            let (start, end) = (self.bounds[segment], self.bounds[segment + 1]);
            (segment, Check::new(start, end, self.config.clone(), may_follow))
        });
        let result = match check.advance(plain, self.has_skippable, window, trail) {
            Ok(Progress::AsFarAsWanted) => return Ok(()),
            Ok(Progress::Complete) => Ok(()),
            Err(Stop::Fault(error)) => Err(error),
            Err(need) => return Err(need),
        };
        self.has_skippable |= result.is_ok() && check.has_skipped;
        self.results[segment].insert(result).clone().map_err(Stop::Fault)
    }
}
