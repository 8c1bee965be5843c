//! Runs a test's script where there is no `sh`. It knows `;`, `|`, `<`, `>`, `cat` and `snapz`.

use std::fs::File;
use std::io::Write;
use std::process::{Command, Output, Stdio};

use crate::support::{Folder, SNAPZ};

/// Like `sh -e`, it stops at the first pipeline that fails.
pub(crate) fn run(folder: &Folder, script: &str) -> Output {
    let mut all = Output { status: Default::default(), stdout: Vec::new(), stderr: Vec::new() };
    for pipeline in script.split(';') {
        let mut piped = Vec::new();
        for command in pipeline.split('|') {
            let output = run_command(folder, command, piped);
            all.stderr.extend(output.stderr);
            (all.status, piped) = (output.status, output.stdout);
        }
        all.stdout.extend(piped);
        if !all.status.success() {
            break;
        }
    }
    all
}

fn run_command(folder: &Folder, command: &str, input: Vec<u8>) -> Output {
    let mut words = command.split_whitespace().filter(|&word| word != "2>/dev/null");
    match words.next() {
        Some("snapz") => {}
        Some("cat") => {
            let stdout = words.flat_map(|name| folder.read(name)).collect();
            return Output { status: Default::default(), stdout, stderr: Vec::new() };
        }
        _ => panic!("this needs a real shell: {command}"),
    }
    let mut snapz = Command::new(SNAPZ);
    snapz.current_dir(folder.path(""));
    snapz.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    while let Some(word) = words.next() {
        match word {
            "<" => snapz.stdin(File::open(folder.path(words.next().unwrap())).unwrap()),
            ">" => snapz.stdout(File::create(folder.path(words.next().unwrap())).unwrap()),
            _ => snapz.arg(word),
        };
    }
    let mut child = snapz.spawn().unwrap();
    let stdin = child.stdin.take();
    // The command need not read all of its input.
    std::thread::spawn(move || stdin.map(|mut stdin| stdin.write_all(&input)));
    let mut output = child.wait_with_output().unwrap();
    // Wine itself says this now and then, when a process ends that still has other threads.
    let noise = b"wine client error";
    if let Some(start) = output.stderr.windows(noise.len()).position(|bytes| bytes == noise) {
        output.stderr.truncate(start);
    }
    output
}
