//! Tells the crate what the compiler and the target offer; see `src/compiler.rs`.

use std::env;
use std::process::Command;

fn main() {
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let minor = stable_minor_version().unwrap_or(0);
    let has_neon = target("ARCH") == "aarch64"
        && target("ENDIAN") == "little"
        && target("FEATURE").split(',').any(|feature| feature == "neon");
    for (name, is_set) in [
        ("has_select_unpredictable", minor >= 88),
        ("has_avx512", minor >= 89 && target("ARCH") == "x86_64"),
        ("has_cold_path", minor >= 95),
        ("has_neon", has_neon),
        ("unoptimised", env::var("OPT_LEVEL").is_ok_and(|level| level == "0")),
    ] {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if is_set {
            println!("cargo::rustc-cfg={name}");
        }
    }
    println!("cargo::rerun-if-changed=build.rs");
}

/// The `x` of the newest Rust 1.x whose features the compiler is sure to have.
fn stable_minor_version() -> Option<u32> {
    let output = Command::new(env::var_os("RUSTC")?).arg("--version").output().ok()?;
    let version = String::from_utf8(output.stdout).ok()?;
    let minor: u32 = version.split('.').nth(1)?.parse().ok()?;
    // A nightly may predate what its release made stable.
    minor.checked_sub(u32::from(version.contains("-nightly") || version.contains("-dev")))
}
