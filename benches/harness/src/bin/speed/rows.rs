//! Tables with a row for each file.

use harness::Set;

use harness::race::geometric_mean;

/// The set's name, with the CPU path if one is forced.
pub fn title(set: &Set) -> String {
    on_path(&set.name)
}

/// `title`, with the CPU path if one is forced.
pub fn on_path(title: &str) -> String {
    match std::env::var("SNAPPY_CODEC_CPU") {
        Ok(path) => format!("{title}, {path} path"),
        Err(_) => title.into(),
    }
}

/// Prints a row for each file and one of geometric means, each column to its number of decimals.
pub fn print_rows(set: &Set, decimals: &[usize], row: impl Fn(usize) -> Vec<f64>) {
    let mut rows: Vec<_> = (0..set.files.len()).map(row).collect();
    rows.push(
        (0..decimals.len())
            .map(|column| geometric_mean(rows.iter().map(|row| row[column])))
            .collect(),
    );
    for (name, row) in
        set.files.iter().map(|file| &*file.name).chain(["**geometric mean**"]).zip(rows)
    {
        let cells: String = row
            .iter()
            .zip(decimals)
            .map(|(value, decimals)| format!(" {value:.decimals$} |"))
            .collect();
        println!("| {name} |{cells}");
    }
}
