//! Names the CPU, without which a figure means little.

use std::env::consts::{ARCH, OS};
use std::process::Command;
use std::{env, fs};

pub(crate) fn describe() -> String {
    let model = model().unwrap_or_else(|| "unknown".into());
    format!("{} ({ARCH}, {OS})", model.trim())
}

fn model() -> Option<String> {
    match OS {
        "windows" => env::var("PROCESSOR_IDENTIFIER").ok(),
        "macos" => {
            let sysctl = Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"]).output();
            String::from_utf8(sysctl.ok()?.stdout).ok()
        }
        _ => linux_model(&fs::read_to_string("/proc/cpuinfo").ok()?),
    }
}

/// ARM gives no name, and a virtual machine may give only a brand, so the numbers are shown too.
fn linux_model(cpuinfo: &str) -> Option<String> {
    let first_core = cpuinfo.lines().map_while(|line| line.split_once(':'));
    let fields = first_core.filter_map(|(key, value)| match key.trim() {
        "model name" => Some(value.trim().into()),
        key @ ("cpu family" | "model" | "CPU implementer" | "CPU part") => {
            Some(format!("{key}{value}"))
        }
        _ => None,
    });
    fields.reduce(|all, field| format!("{all}, {field}"))
}
