// `benches/run --against` appends this to an earlier `snappy-block`, to make a shared library of it.

macro_rules! export {
    ($name:ident, $work:expr) => {
        #[doc(hidden)]
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            from: *const u8,
            len: usize,
            to: *mut u8,
            room: usize,
        ) -> usize {
            use std::slice::{from_raw_parts, from_raw_parts_mut};
            // SAFETY: the benchmark passes the parts of two slices.
            let (input, output) =
                unsafe { (from_raw_parts(from, len), from_raw_parts_mut(to, room)) };
            $work(input, output).unwrap()
        }
    };
}

export!(compress_fastest, |input, output| compress_to_slice(input, Level::Fastest, output));
export!(compress_fast, |input, output| compress_to_slice(input, Level::Fast, output));
export!(compress_dense, |input, output| compress_to_slice(input, Level::Dense, output));
export!(decompress_block, decompress_to_slice);
