//! `snapz`: compresses and decompresses Snappy files, in the manner of gzip and zstd.

#![forbid(unsafe_code)]

mod advice;
mod arguments;
mod convert;
mod decode;
mod destination;
mod directory;
mod elements;
mod file_path;
mod format;
mod list;
mod manual;
mod metadata;
mod pipe_size;
mod range;
mod recognise;
mod report;
mod signals;
mod source;
mod streams;
mod walk;

use std::io;
use std::process::ExitCode;

use crate::arguments::{Arguments, Mode};
use crate::convert::Condition;
use crate::signals::Signals;
use crate::streams::Place;
use crate::walk::Found;

/// From best to worst. 2 is for a wrong command line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success,
    Salvaged,
    Failure,
}

fn main() -> ExitCode {
    let arguments = Arguments::from_command_line();
    let status =
        tokio::runtime::Builder::new_current_thread().enable_all().build().and_then(|runtime| {
            let status = runtime.block_on(run(&arguments));
            runtime.shutdown_background();
            status
        });
    match status {
        Ok(Status::Success) => ExitCode::SUCCESS,
        Ok(Status::Salvaged) => ExitCode::from(3),
        Ok(Status::Failure) => ExitCode::FAILURE,
        Err(error) => {
            report::say(format_args!("snapz: {error}"));
            ExitCode::FAILURE
        }
    }
}

async fn run(arguments: &Arguments) -> io::Result<Status> {
    match manual::print(arguments) {
        Some(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            signals::end_for_closed_pipe()
        }
        Some(Err(error)) => return Err(error),
        Some(Ok(())) => return streams::check_standard_output().await.map(|()| Status::Success),
        None => {}
    }
    let mut signals = Signals::new()?;
    let mut outputs = destination::Outputs::default();
    let (mut listing, mut worst) = (list::Listing::default(), Status::Success);
    for (place, directory) in walk::inputs(arguments).into_iter().map(Found::locate) {
        let outcome = match directory {
            Err(error) => Err(error),
            Ok(_directory) if arguments.mode() == Mode::List => {
                listing.add(&place, arguments).await.map(|()| Condition::Intact)
            }
            Ok(_directory) => convert::run(&place, arguments, &mut signals, &mut outputs).await,
        };
        worst = worst.max(status_of(&place, outcome));
    }
    let total = listing.finish().await.map(|()| Condition::Intact);
    Ok(worst.max(status_of(&Place::Standard, total)))
}

fn status_of(place: &Place, outcome: io::Result<Condition>) -> Status {
    match outcome {
        Ok(Condition::Intact) => Status::Success,
        Ok(Condition::Salvaged) => Status::Salvaged,
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => signals::end_for_closed_pipe(),
        Err(error) => {
            report::failure(place, &error);
            Status::Failure
        }
    }
}
