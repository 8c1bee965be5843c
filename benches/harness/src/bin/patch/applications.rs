//! Parquet and Avro from end to end.
//!
//! A patch applies to a whole build, so the two sides are two programs, which take turns.

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::{name, speedup};

pub fn print_table(files: &[PathBuf]) -> io::Result<()> {
    println!("| File | MB | Read | Write | Size |\n|---|--:|--:|--:|--:|");
    for file in files {
        let mut ours = Application::start("patched-application", file)?;
        let mut original = Application::start("application", file)?;
        let size = ours.answer() / original.answer();
        let [read, write] =
            ["read", "write"].map(|work| speedup(|| ours.time(work), || original.time(work)));
        let megabytes = file.metadata()?.len() as f64 / 1e6;
        println!("| {} | {megabytes:.1} | {read:.2} | {write:.2} | {size:.3} |", name(file));
        // Waiting closes a program's input, which ends it.
        assert!(ours.process.wait()?.success() && original.process.wait()?.success());
    }
    Ok(())
}

struct Application {
    process: Child,
    answers: io::Lines<BufReader<ChildStdout>>,
}

impl Application {
    fn start(program: &str, file: &Path) -> io::Result<Self> {
        let mut command = Command::new(std::env::current_exe()?.with_file_name(program));
        let mut process = command.arg(file).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let answers = BufReader::new(process.stdout.take().unwrap()).lines();
        Ok(Self { process, answers })
    }

    fn time(&mut self, work: &str) -> f64 {
        writeln!(self.process.stdin.as_ref().unwrap(), "{work}").unwrap();
        self.answer()
    }

    fn answer(&mut self) -> f64 {
        self.answers.next().expect("the application ended").unwrap().parse().unwrap()
    }
}
