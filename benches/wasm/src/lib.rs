//! The engine and snap on raw blocks of 64 KiB, for `race.mjs` to time.

use std::cell::RefCell;

use snappy_block::{Level, compress_to_slice, decompress_to_slice, max_compressed_len};

const BLOCK: usize = 1 << 16;

struct File {
    plain: Vec<u8>,
    /// As snap writes them.
    blocks: Vec<Vec<u8>>,
}

struct State {
    files: Vec<File>,
    output: Vec<u8>,
    snap: snap::raw::Encoder,
}

thread_local!(static STATE: RefCell<State> = RefCell::new(State {
    files: Vec::new(),
    output: vec![0; max_compressed_len(BLOCK)],
    snap: snap::raw::Encoder::new(),
}));

/// Adds a file of `len` bytes, and returns where the caller is to put them.
#[unsafe(no_mangle)]
pub extern "C" fn add_file(len: usize) -> *mut u8 {
    STATE.with_borrow_mut(|state| {
        state.files.push(File { plain: vec![0; len], blocks: Vec::new() });
        state.files.last_mut().unwrap().plain.as_mut_ptr()
    })
}

/// Makes the blocks that are decompressed, once every file is in place.
#[unsafe(no_mangle)]
pub extern "C" fn prepare() {
    STATE.with_borrow_mut(|State { files, snap, .. }| {
        for File { plain, blocks } in files {
            *blocks = plain.chunks(BLOCK).map(|plain| snap.compress_vec(plain).unwrap()).collect();
        }
    });
}

/// Compresses a file, and returns its size. If `check`, snap must read every block back.
#[unsafe(no_mangle)]
pub extern "C" fn compress(file: usize, is_ours: bool, check: bool) -> usize {
    STATE.with_borrow_mut(|State { files, output, snap }| {
        let compress = |plain| {
            let size = if is_ours {
                compress_to_slice(plain, Level::Fast, output).unwrap()
            } else {
                snap.compress(plain, output).unwrap()
            };
            let read_back = || snap::raw::Decoder::new().decompress_vec(&output[..size]).unwrap();
            assert!(!check || read_back() == plain);
            size
        };
        files[file].plain.chunks(BLOCK).map(compress).sum()
    })
}

/// Decompresses a file, and returns its length. If `check`, every byte must be right.
#[unsafe(no_mangle)]
pub extern "C" fn decompress(file: usize, is_ours: bool, check: bool) -> usize {
    STATE.with_borrow_mut(|State { files, output, .. }| {
        let File { plain, blocks } = &files[file];
        let decompress = |(block, plain): (&Vec<u8>, &[u8])| {
            let len = if is_ours {
                decompress_to_slice(block, output).unwrap()
            } else {
                snap::raw::Decoder::new().decompress(block, output).unwrap()
            };
            assert!(!check || output[..len] == *plain);
            len
        };
        blocks.iter().zip(plain.chunks(BLOCK)).map(decompress).sum()
    })
}
