//! What a buffer held before, and what follows a block, never reach the output. A slice is
//! untouched past the contents.
#![no_main]

use snappy_block::paths::Path;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for (block, path) in snappy_codec_fuzz::blocks(data)
        .iter()
        .flat_map(|block| Path::all().map(move |path| (block, path)))
    {
        let [first, second] = [0x00, 0xff].map(|old| {
            let declared = snappy_block::decompressed_len(block).unwrap_or(0).min(22 * block.len());
            let mut slice = vec![old; declared + 100];
            let written =
                path.decompress_to_slice(block, &mut slice).map(|len| slice[..len].to_vec());
            assert!(slice[declared..] == [old; 100], "{path:?}");

            let mut output = vec![old; declared + data.len() % 1700];
            output.clear();
            let followed = [block, &vec![old; data.len() % 1100][..]].concat();
            (path.decompress_into(&followed, block.len(), &mut output), output, written)
        });
        assert!(first == second, "{path:?}");
    }
});
