//! Everything that goes to standard error: the progress bar, summaries and errors.

use std::error::Error;
use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use indicatif::{HumanBytes, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use snappy_codec::Damage;

use crate::arguments::{Arguments, Mode};
use crate::file_path::printable;
use crate::streams::Place;

const BAR: &str = "{msg} {wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}";
const COUNTER: &str = "{msg} {bytes} {bytes_per_sec}";

/// What the user is told about one file.
pub(crate) struct Report<'a> {
    place: &'a Place,
    arguments: &'a Arguments,
    bar: ProgressBar,
    is_wanted: AtomicBool,
}

impl<'a> Report<'a> {
    pub(crate) fn new(place: &'a Place, arguments: &'a Arguments) -> Self {
        let bar = ProgressBar::hidden().with_finish(ProgressFinish::AndClear);
        Self { place, arguments, bar: bar.with_message(place.to_string()), is_wanted: false.into() }
    }

    /// Its position is the count of bytes read.
    pub(crate) fn bar(&self) -> ProgressBar {
        self.bar.clone()
    }

    /// Shows the bar, if someone is watching and no other program may be using the screen.
    pub(crate) fn begin(&self, len: Option<u64>, destination: Option<&Place>) {
        let shares_screen = (destination == Some(&Place::Standard) && !is_redirected_to_file())
            || (*self.place == Place::Standard && io::stdin().is_terminal());
        let is_watched = io::stderr().is_terminal() && !shares_screen;
        self.is_wanted
            .store(self.arguments.verbose || (is_watched && !self.arguments.quiet), Relaxed);
        if self.is_wanted.load(Relaxed) && self.arguments.range.is_none() {
            let template = len.inspect(|&len| self.bar.set_length(len)).map_or(COUNTER, |_| BAR);
            self.bar.set_style(ProgressStyle::with_template(template).expect("it is valid"));
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
    }

    /// Reports a gap, even with `-q`: data has been lost.
    pub(crate) fn for_damage(&self) -> impl Fn(Damage<'_>) + Send + Sync + use<> {
        let (bar, place) = (self.bar(), self.place.clone());
        move |Damage { offset, len, plain_offset, error, .. }| {
            let error = error.clone().without_advice();
            bar.suspend(|| {
                say(format_args!(
                    "snapz: {place}: skipped {len} bytes at {offset}, \
                     leaving a gap after {plain_offset} bytes of output: {error}"
                ));
            });
        }
    }

    pub(crate) fn end(&self, written: u64, destination: Option<&Place>, is_intact: bool) {
        let (place, read, written) =
            (self.place, HumanBytes(self.bar.position()), HumanBytes(written));
        self.bar.finish_and_clear();
        // A crash can leave such a file, but snap also writes one for empty input.
        if destination.is_none() && self.bar.position() == 0 {
            return warn(place, self.arguments, "OK, but the file is empty");
        }
        if !self.is_wanted.load(Relaxed) {
            return;
        }
        let destination = match destination {
            Some(Place::Standard) => "(stdout)".into(),
            Some(path) => path.to_string(),
            None if is_intact => return say(format_args!("{place}: OK, {written}")),
            None => return say(format_args!("{place}: damaged, {written} can be saved")),
        };
        match (self.arguments.mode(), self.arguments.range) {
            (Mode::Decompress, Some(_)) => say(format_args!("{place} -> {destination}: {written}")),
            _ => say(format_args!("{place} -> {destination}: {read} -> {written}")),
        }
    }
}

pub(crate) fn failure(place: &Place, error: &io::Error) {
    let hint = if error.kind() == io::ErrorKind::AlreadyExists { "; -f overwrites it" } else { "" };
    // One with a source is from the system, and has been given its path.
    match (error.source(), place) {
        (Some(_), Place::Path(path)) => {
            say(format_args!("snapz: {}{hint}", path.reword(error.to_string())));
        }
        (Some(_), Place::Standard) => say(format_args!("snapz: {error}{hint}")),
        (None, _) => say(format_args!("snapz: {place}: {error}")),
    }
}

/// Tells of something that is not a failure, unless `-q` was given.
pub(crate) fn warn(place: &Place, arguments: &Arguments, warning: &str) {
    if !arguments.quiet {
        say(format_args!("snapz: {place}: {warning}"));
    }
}

/// Prints a line in one write. Unlike `eprintln!`, it does not panic if no one is listening.
pub(crate) fn say(line: fmt::Arguments<'_>) {
    let _ = io::stderr().write_all((printable(&line.to_string()) + "\n").as_bytes());
}

fn is_redirected_to_file() -> bool {
    std::path::Path::new("/dev/stdout").is_file()
}
