//! What each path and level writes is read back by snap and by us, and is the same the next time,
//! in a slice of the greatest size or of exactly its own. The dense level writes the same on every path.
#![no_main]

use snappy_block::Level;
use snappy_block::paths::Path;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let plain = snappy_codec_fuzz::plain(data).into_boxed_slice();
    let level = [Level::Dense, Level::Fast, Level::Fastest][data.len() % 3];
    let mut first_block = None;
    for path in Path::all() {
        let [block, _] = [&plain[..], &plain[plain.len() / 3..]].map(|input| {
            let mut block = Vec::new();
            path.compress_into(input, level, &mut block);
            block
        });
        if level == Level::Dense {
            assert!(*first_block.get_or_insert_with(|| block.clone()) == block, "{path:?}");
        }
        let most = snappy_block::max_compressed_len(plain.len());
        let mut again = vec![0; if data.len().is_multiple_of(2) { most } else { block.len() }]
            .into_boxed_slice();
        let size = path.compress_to_slice(&plain, level, &mut again).unwrap();
        assert!(
            size <= most && block == again[..size],
            "{path:?}: the scratch from other input shows"
        );
        assert!(snap::raw::Decoder::new().decompress_vec(&block).unwrap() == *plain, "{path:?}");
        let mut output = vec![0; plain.len()].into_boxed_slice();
        assert!(
            path.decompress_to_slice(&block, &mut output) == Ok(plain.len()) && output == plain,
            "{path:?}"
        );
    }
});
