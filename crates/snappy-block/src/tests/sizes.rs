//! The limits on the size of the output, on generated data and on real files.

use super::{families, survey};
use crate::level::Level;
use crate::paths::Path;

/// Each level's limit, as a multiple of snap's size.
const LIMITS: [(Level, f64); 3] = [(Level::Fast, 1.2), (Level::Dense, 1.2), (Level::Fastest, 1.6)];

/// Checks `input` against the limits on every path. Returns each path's size at the default level, as a
/// multiple of snap's.
fn check_limits(input: &[u8], name: &str) -> Vec<f64> {
    let snaps = snap::raw::Encoder::new().compress_vec(input).unwrap().len();
    let check = |path: Path| {
        let [default, ..] = LIMITS.map(|(level, limit)| {
            let mut block = Vec::new();
            path.compress_into(input, level, &mut block);
            let read_back = snap::raw::Decoder::new().decompress_vec(&block).unwrap();
            assert!(read_back == input, "{path:?} {level:?}: {name}");
            let size = block.len() as f64 / snaps as f64;
            assert!(size <= limit, "{size:.3} of snap's size with {path:?} {level:?}: {name}");
            size
        });
        default
    };
    Path::all().map(check).collect()
}

/// `SNAPPY_SEEDS=100000` searches further, which is worth doing after any change to a search.
/// `SNAPPY_FIRST_SEED` moves on to seeds that the change was not fitted to.
#[test]
fn no_generated_input_is_much_larger_than_with_snap() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count): (u64, u64) =
        (setting("SNAPPY_FIRST_SEED", 0), setting("SNAPPY_SEEDS", 400));
    let is_too_large = |&seed: &u64| {
        let (name, input) = families::generate(seed);
        std::panic::catch_unwind(|| check_limits(&input, &format!("seed {seed}, {name}"))).is_err()
    };
    let failures: Vec<_> = (first..first + count).filter(is_too_large).collect();
    assert!(failures.is_empty(), "{} of {count} seeds failed: {failures:?}", failures.len());
}

#[test]
fn no_known_pattern_is_much_larger_than_with_snap() {
    for (name, input) in families::known_patterns() {
        check_limits(&input, &name);
    }
}

#[test]
#[ignore = "reads the folder that SNAPPY_SURVEY names"]
fn real_files_are_about_as_small_as_with_snap() {
    let folder =
        std::env::var_os("SNAPPY_SURVEY").expect("set SNAPPY_SURVEY to a folder such as /usr");
    let mut sizes = vec![Vec::new(); Path::all().count()];
    for (name, start) in survey::sample(folder.as_ref(), 10, 128 << 10) {
        let on_each_path = check_limits(&start, &name.to_string_lossy());
        sizes.iter_mut().zip(on_each_path).for_each(|(sizes, size)| sizes.push(size));
    }
    for (path, mut sizes) in Path::all().zip(sizes) {
        assert!(sizes.len() >= 100, "only {} files are long enough", sizes.len());
        sizes.sort_by(f64::total_cmp);
        let mean = sizes.iter().sum::<f64>() / sizes.len() as f64;
        let (most, worst) = (sizes[sizes.len() * 95 / 100], sizes[sizes.len() - 1]);
        println!(
            "{path:?}, {} files: mean {mean:.3}, 95% {most:.3}, worst {worst:.3}",
            sizes.len()
        );
        assert!(mean <= 1.0 && most <= 1.05, "{path:?}");
    }
}
