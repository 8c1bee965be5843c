//! What the seeking reader costs over `object_store`, where each seek is a request.

use std::fmt;
use std::io::{Cursor, SeekFrom};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use futures::stream::BoxStream;
use object_store::buffered::{BufReader, BufWriter};
use object_store::memory::InMemory;
use object_store::path::Path;
use object_store::*;
use snappy_codec::{
    CompressReader, Config, DecompressWriter, SnappyReader, SnappySeekReader, SnappyWriter,
};
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};

use crate::index::index_chunk;
use crate::support::*;

const MIB: usize = 1 << 20;

type Reader = SnappySeekReader<Awkward<BufReader>>;

/// Notes the length of each download, and can fail one request.
#[derive(Debug, Default)]
struct CountingStore {
    inner: InMemory,
    downloads: Mutex<Vec<usize>>,
    /// How many requests succeed before one fails.
    fails_after: Mutex<Option<usize>>,
}

#[derive(Debug)]
struct Cost {
    seeks: usize,
    requests: usize,
    bytes: usize,
}

impl CountingStore {
    async fn open(file: Vec<u8>) -> (Arc<Self>, Reader) {
        let (store, path) = (Arc::new(Self::default()), Path::from("file.sz"));
        store.put(&path, file.into()).await.unwrap();
        let download = BufReader::new(store.clone(), &store.inner.head(&path).await.unwrap());
        (store, SnappySeekReader::new(Awkward::new(download, Habits::FILE)))
    }

    fn admit_request(&self) -> Result<()> {
        let mut fails_after = self.fails_after.lock().unwrap();
        let is_due = *fails_after == Some(0);
        *fails_after = fails_after.and_then(|count| count.checked_sub(1));
        if is_due {
            Err(Error::Generic { store: "test", source: "refused".into() })
        } else {
            Ok(())
        }
    }

    /// The cost since the last call.
    fn cost(&self, reader: &mut Reader) -> Cost {
        let downloads = std::mem::take(&mut *self.downloads.lock().unwrap());
        let seeks = std::mem::take(&mut reader.get_mut().seeks);
        Cost { seeks, requests: downloads.len(), bytes: downloads.iter().sum() }
    }

    async fn look_up(&self, reader: &mut Reader, plain: &[u8], at: usize, len: usize) -> Cost {
        let mut data = vec![0; len];
        reader.seek(SeekFrom::Start(at as u64)).await.unwrap();
        reader.read_exact(&mut data).await.unwrap();
        assert!(data == plain[at..][..len]);
        self.cost(reader)
    }
}

#[tokio::test]
async fn with_an_index_opening_takes_three_seeks_and_a_lookup_one_and_at_most_3_mib() {
    for (plain, flush_len) in [(noise(20 * MIB, 1), MIB), (mixed(20_000_000, 1), 50_001)] {
        let mut writer = SnappyWriter::with_config(Vec::new(), Config::new().index(true));
        for piece in plain.chunks(flush_len) {
            writer.write_all(piece).await.unwrap();
            writer.flush().await.unwrap();
        }
        writer.shutdown().await.unwrap();
        let (store, mut reader) = CountingStore::open(writer.into_inner()).await;
        assert_eq!(reader.plain_len().await.unwrap(), plain.len() as u64);
        let cost = store.cost(&mut reader);
        assert!(cost.seeks <= 3 && cost.requests <= 3 && cost.bytes < MIB * 5 / 4, "{cost:?}");

        let mut rng = Rng::with_seed(1);
        for _ in 0..60 {
            // Half of them are likely to reach across an entry of the index.
            let at = rng.usize(1..19) * MIB - if rng.bool() { 50_000 } else { rng.usize(..MIB) };
            let cost = store.look_up(&mut reader, &plain, at, 100_000).await;
            assert!(cost.seeks <= 1 && cost.requests <= 3 && cost.bytes <= 3 * MIB, "{cost:?}");
        }
    }
}

#[tokio::test]
async fn reading_a_whole_file_or_finding_its_length_without_an_index_is_one_pass() {
    let plain = mixed(12 * MIB, 2);
    let indexed = compressed(&plain, Config::new().index(true)).await;
    let (front, back) = plain.split_at(5_000_000);
    let index = Config::new().index(true);
    let joined = [compressed(front, index.clone()).await, compressed(back, index).await].concat();
    // The end of the file is read first: for the index, and then for the last segment.
    for (file, seeks, again) in
        [(snap_compressed(&plain), 3, 70_000), (joined, 3, 70_000), (indexed, 4, MIB * 5 / 4)]
    {
        let most = file.len() + again;
        let (store, mut reader) = CountingStore::open(file.clone()).await;
        let whole = store.look_up(&mut reader, &plain, 0, plain.len()).await;
        let (store, mut reader) = CountingStore::open(file).await;
        assert_eq!(reader.plain_len().await.unwrap(), plain.len() as u64);
        for cost in [whole, store.cost(&mut reader)] {
            assert!(cost.seeks <= seeks && cost.bytes <= most, "{cost:?}");
            assert!(cost.requests <= most / MIB + 3, "{cost:?}");
        }
        for at in [7_000_000, 100, 11 * MIB] {
            let cost = store.look_up(&mut reader, &plain, at, 100_000).await;
            assert!(cost.seeks <= 1 && cost.bytes <= 3 * MIB, "{cost:?}");
        }
    }
}

/// Ends `stream` with an index that has an entry for every `step` chunks of `chunk_len`.
fn with_index(stream: &[u8], chunk_len: usize, step: usize) -> Vec<u8> {
    let chunks = chunks_of(stream);
    let ends =
        chunks.iter().scan(0, |end, chunk| Some(*end + chunk.len()).inspect(|it| *end = *it));
    let offsets: Vec<_> = ends.take(chunks.len() - 1).step_by(step).map(|end| end as u64).collect();
    let (plain_len, spacing) = ((chunks.len() - 1) * chunk_len, step * chunk_len);
    [stream, &index_chunk(plain_len as u64, stream.len() as u64, spacing as u64, &offsets)].concat()
}

#[tokio::test]
async fn entries_far_apart_and_a_large_index_take_no_more_seeks() {
    let plain = noise(16 * MIB, 3);
    for (chunk_len, step) in [(CHUNK, 64), (1024, 1)] {
        let mut writer = SnappyWriter::new(Vec::new());
        for piece in plain.chunks(chunk_len) {
            writer.write_all(piece).await.unwrap();
            writer.flush().await.unwrap();
        }
        let file = with_index(writer.get_ref(), chunk_len, step);
        let (store, mut reader) = CountingStore::open(file).await;
        assert_eq!(reader.plain_len().await.unwrap(), plain.len() as u64);
        let cost = store.cost(&mut reader);
        assert!(cost.seeks <= 3 && cost.bytes < 5 * MIB, "{cost:?}");
        for at in [9 * MIB, 7 * MIB + 7, 100, 8 * MIB + 1, 4 * MIB - 9, 13 * MIB] {
            let cost = store.look_up(&mut reader, &plain, at, 200_000).await;
            assert!(cost.seeks <= 1 && cost.bytes <= 7 * MIB, "{at}: {cost:?}");
        }
        store.look_up(&mut reader, &plain, 0, plain.len()).await;
    }
}

#[tokio::test]
async fn a_walk_over_tiny_chunks_yields() {
    let file = [IDENTIFIER, &HELLO.repeat(80_000)].concat();
    let mut reader = SnappySeekReader::new(Cursor::new(with_index(&file, 5, 80_000)));
    let (len, yields) = counting_yields(reader.plain_len()).await;
    assert!(len.unwrap() == 400_000 && yields >= 8, "{yields}");
}

/// `BufWriter` panics if it is flushed during its shutdown, and makes its object only then.
#[tokio::test]
async fn an_upload_is_completed_only_for_a_complete_stream() {
    let (store, plain) = (Arc::new(InMemory::new()), mixed(3 * MIB, 4));
    let upload = |name: &str| BufWriter::with_capacity(store.clone(), name.into(), MIB);
    let stream = compressed(&plain, Config::new()).await;

    let mut cut = DecompressWriter::new(upload("cut"));
    cut.write_all(&stream[..stream.len() - 1]).await.unwrap();
    cut.shutdown().await.unwrap_err();
    assert!(matches!(store.head(&"cut".into()).await, Err(Error::NotFound { .. })));

    let mut whole = DecompressWriter::new(upload("whole"));
    tokio::io::copy(&mut CompressReader::new(&plain[..]), &mut whole).await.unwrap();
    whole.shutdown().await.unwrap();
    whole.flush().await.unwrap();
    assert!(store.get(&"whole".into()).await.unwrap().bytes().await.unwrap() == plain);
}

/// `BufReader` panics if it is read after an error, unless it seeks first.
#[tokio::test]
async fn a_download_goes_on_after_a_failed_request_as_the_manual_says() {
    let plain = noise(3 * MIB, 5);
    let file = compressed(&plain, Config::new().index(true)).await;
    for fails_after in 0..4 {
        let (store, mut seeking) = CountingStore::open(file.clone()).await;
        let mut data = Vec::new();
        *store.fails_after.lock().unwrap() = Some(fails_after);
        seeking.read_to_end(&mut data).await.unwrap_err();
        seeking.read_to_end(&mut data).await.unwrap();
        assert!(data == plain);

        let mut download = seeking.into_inner().inner;
        download.rewind().await.unwrap();
        let (mut reader, mut data) = (SnappyReader::new(download), Vec::new());
        *store.fails_after.lock().unwrap() = Some(fails_after);
        reader.read_to_end(&mut data).await.unwrap_err();
        reader.get_mut().stream_position().await.unwrap();
        reader.read_to_end(&mut data).await.unwrap();
        assert!(data == plain);

        let mut download = reader.into_inner();
        download.rewind().await.unwrap();
        let (mut compressing, mut stream) = (CompressReader::new(download), Vec::new());
        *store.fails_after.lock().unwrap() = Some(fails_after);
        compressing.read_to_end(&mut stream).await.unwrap_err();
        compressing.get_mut().stream_position().await.unwrap();
        compressing.read_to_end(&mut stream).await.unwrap();
        assert!(snap_decompressed(&stream) == file);
    }
}

/// `BufWriter` panics if it is written to, flushed or shut down after this error.
#[tokio::test]
async fn an_upload_that_the_store_refuses_can_be_aborted_and_leaves_no_object() {
    let (store, plain) = (Arc::new(CountingStore::default()), noise(3 * MIB, 6));
    let stream = compressed(&plain, Config::new()).await;
    let refused = || {
        *store.fails_after.lock().unwrap() = Some(0);
        BufWriter::with_capacity(store.clone(), "file".into(), MIB)
    };

    let mut writer = SnappyWriter::new(refused());
    async {
        writer.write_all(&plain).await?;
        writer.finish().await
    }
    .await
    .unwrap_err();
    writer.get_mut().abort().await.unwrap();

    let mut writer = DecompressWriter::new(refused());
    async {
        writer.write_all(&stream).await?;
        writer.finish().await
    }
    .await
    .unwrap_err();
    writer.get_mut().abort().await.unwrap();

    let mut upload = refused();
    snappy_codec::compress(&mut &plain[..], &mut upload, Config::new()).await.unwrap_err();
    upload.abort().await.unwrap();

    let mut upload = refused();
    snappy_codec::decompress(&mut &stream[..], &mut upload, Config::new()).await.unwrap_err();
    upload.abort().await.unwrap();

    // A short upload makes its only request at the shutdown.
    SnappyWriter::new(refused()).shutdown().await.unwrap_err();
    assert!(matches!(store.head(&"file".into()).await, Err(Error::NotFound { .. })));
}

#[async_trait::async_trait]
impl ObjectStore for CountingStore {
    async fn get_opts(&self, path: &Path, options: GetOptions) -> Result<GetResult> {
        self.admit_request()?;
        let result = self.inner.get_opts(path, options).await?;
        self.downloads.lock().unwrap().push((result.range.end - result.range.start) as usize);
        Ok(result)
    }

    async fn put_opts(
        &self,
        path: &Path,
        data: PutPayload,
        options: PutOptions,
    ) -> Result<PutResult> {
        self.admit_request()?;
        self.inner.put_opts(path, data, options).await
    }

    async fn put_multipart_opts(
        &self,
        path: &Path,
        options: PutMultipartOptions,
    ) -> Result<Box<dyn MultipartUpload>> {
        self.admit_request()?;
        self.inner.put_multipart_opts(path, options).await
    }

    fn delete_stream(
        &self,
        paths: BoxStream<'static, Result<Path>>,
    ) -> BoxStream<'static, Result<Path>> {
        self.inner.delete_stream(paths)
    }

    fn list(&self, prefix: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        self.inner.list(prefix)
    }

    async fn list_with_delimiter(&self, prefix: Option<&Path>) -> Result<ListResult> {
        self.inner.list_with_delimiter(prefix).await
    }

    async fn copy_opts(&self, from: &Path, to: &Path, options: CopyOptions) -> Result<()> {
        self.inner.copy_opts(from, to, options).await
    }
}

impl fmt::Display for CountingStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}
