//! Makes a module of each code block in the manual's HTTP page, named after its heading.

use std::path::Path;
use std::{env, fs};

const PAGE: &str = "../../../docs/http.md";

fn main() {
    println!("cargo::rerun-if-changed={PAGE}");
    let mut modules = String::new();
    for section in fs::read_to_string(PAGE).unwrap().split("\n## ") {
        let name = section.lines().next().unwrap().to_lowercase().replace(' ', "_");
        for rest in section.split("```rust\n").skip(1) {
            let (code, _) = rest.split_once("```").unwrap();
            modules += &format!("pub(crate) mod {name} {{\n{code}}}\n");
        }
    }
    fs::write(Path::new(&env::var("OUT_DIR").unwrap()).join("recipes.rs"), modules).unwrap();
}
