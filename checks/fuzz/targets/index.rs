//! No index on a good stream causes a panic, or wrong data when reading from the start.
#![no_main]

use std::io::{Cursor, SeekFrom};

use futures::executor::block_on;
use snappy_codec::{Config, SnappyReader, SnappySeekReader};
use snappy_codec_fuzz::{checksum, varint};
use tokio::io::{AsyncReadExt, AsyncSeekExt};

/// Small, so that one byte of the index can hit the start of a chunk.
const CHUNKS: [&[u8]; 5] = [b"one", b"two2", b"", b"three", b"f"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let chunk = |chunk_type, body: &[u8]| {
        [&[chunk_type], &(body.len() as u32).to_le_bytes()[..3], body].concat()
    };
    let stored = CHUNKS.map(|plain| chunk(1, &[&checksum(plain), plain].concat()));
    let (stream, plain) = ([chunk(0xff, b"sNaPpY"), stored.concat()].concat(), CHUNKS.concat());
    let true_sizes = [plain.len(), stream.len()].map(|size| varint(2 * size as u64)).concat();

    for start in [&[][..], &true_sizes] {
        let size = (20 + start.len() + data.len()) as u32;
        let index =
            chunk(0x99, &[b"s2idx\0", start, data, &size.to_le_bytes(), b"\0xdi2s"].concat());
        let file = [&stream[..], &index].concat();
        block_on(async {
            let mut read = Vec::new();
            let _verdict = SnappyReader::with_config(&file[..], Config::new().require_index(true))
                .read_to_end(&mut read)
                .await;
            assert_eq!(read, plain);

            let mut reader = SnappySeekReader::new(Cursor::new(&file));
            reader.seek(SeekFrom::Start(data.len() as u64 % 20)).await.unwrap();
            let _anything = reader.read_u8().await;
            // A forged index can mislead a seek, but not once the stretches before it are checked.
            reader.rewind().await.unwrap();
            read.clear();
            match reader.read_to_end(&mut read).await {
                Ok(len) => {
                    assert!(read == plain && reader.plain_len().await.unwrap() == len as u64)
                }
                Err(_) => assert!(plain.starts_with(&read)),
            }
        });
    }
});
