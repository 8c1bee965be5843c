//! The man page and the shell completions, which are generated from the arguments.

use std::io::{self, Write};

use clap::CommandFactory;

use crate::arguments::Arguments;

/// Prints what `--man` or `--completions` asks for. Returns `None` if neither was given.
pub(crate) fn print(arguments: &Arguments) -> Option<io::Result<()>> {
    if let Some(shell) = arguments.completions {
        // The generator would panic if it could not write to standard output.
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Arguments::command(), "snapz", &mut script);
        return Some(io::stdout().write_all(&script));
    }
    arguments.man.then(|| clap_mangen::Man::new(Arguments::command()).render(&mut io::stdout()))
}
