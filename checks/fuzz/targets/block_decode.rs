//! Every path gives the verdict and the bytes of the naive decoder, and of snap, both when
//! appending and in a slice of exactly the declared length.
#![no_main]

use snappy_block::paths::{Path, naive_decompress};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for block in snappy_codec_fuzz::blocks(data) {
        let expected = naive_decompress(&block);
        for path in Path::all() {
            // Of exactly its size, so that the sanitizer sees any read past the end.
            let (block, mut output) = (Box::<[u8]>::from(&block[..]), Vec::new());
            let decoded =
                path.decompress_into(&block, block.len(), &mut output).ok().map(|()| output);
            assert!(decoded == expected, "{path:?}");
            let declared = snappy_block::decompressed_len(&block).unwrap_or(0);
            let mut slice = vec![0; declared.min(22 * block.len())].into_boxed_slice();
            let written = path.decompress_to_slice(&block, &mut slice).ok();
            assert!(written.map(|len| &slice[..len]) == expected.as_deref(), "{path:?}");
        }
        // snap allocates whatever is declared, and is more lenient about the length's own bytes.
        if snappy_block::decompressed_len(&block).is_ok_and(|len| len < 1 << 20) {
            let snaps = snap::raw::Decoder::new().decompress_vec(&block).ok();
            // It wants four bytes after a long literal's tag, even if the block needs fewer.
            let ends_in_a_wasteful_literal =
                block.iter().rev().take(4).any(|&tag| tag & 0xf3 == 0xf0);
            assert!(snaps == expected || (snaps.is_none() && ends_in_a_wasteful_literal));
        }
    }
});
