//! The adapters for streams of items. `Decompress` is also among the decoders in `framing`.

use std::{fmt, io};

use bytes::Bytes;
use futures::channel::mpsc;
use futures::stream::FusedStream;
use futures::{Stream, StreamExt, TryStreamExt, stream};
use snappy_codec::stream::{Compress, Decompress};
use snappy_codec::{Config, ErrorKind};

use crate::support::*;

/// Gives `bytes` and then fails. Like most streams, it would then seem to end.
fn failing_after(bytes: &[u8]) -> impl Stream<Item = Result<Bytes, fmt::Error>> + Unpin + use<> {
    stream::iter([Ok(Bytes::copy_from_slice(bytes)), Err(fmt::Error)])
}

/// The data before the source's error, which must be recoverable and final.
async fn data_before_failure(mut items: impl Stream<Item = io::Result<Bytes>> + Unpin) -> Vec<u8> {
    let mut data = Vec::new();
    let error = loop {
        match items.next().await.unwrap() {
            Ok(item) => data.extend(item),
            Err(error) => break error,
        }
    };
    assert_eq!(error.downcast::<fmt::Error>().unwrap(), fmt::Error);
    assert_eq!(kind_of(&items.next().await.unwrap().unwrap_err()), ErrorKind::SourceFailed);
    data
}

#[tokio::test]
async fn items_that_are_ready_are_gathered_into_the_writers_bytes() {
    let plain = Bytes::from(mixed(2_000_000, 1));
    for (config, len) in
        modes(&Config::new().index(true)).iter().flat_map(|mode| [(mode, 37), (mode, 1 << 21)])
    {
        let items =
            stream::iter(plain.chunks(len).map(|part| io::Result::Ok(plain.slice_ref(part))));
        let output: Vec<_> =
            Compress::with_config(items, config.clone()).try_collect().await.unwrap();
        assert!(output.concat() == compressed(&plain, config.clone()).await);
    }
}

#[tokio::test]
async fn what_is_held_comes_out_when_the_source_stalls() {
    for config in modes(&Config::new()) {
        let (sender, items) = mpsc::unbounded::<io::Result<Bytes>>();
        let mut both =
            Decompress::with_config(Compress::with_config(items, config.clone()), config);
        for len in [1, CHUNK, 8 * CHUNK + 1, 3_000_000] {
            let (plain, mut data) = (text(len, 2), Vec::new());
            sender.unbounded_send(Ok(plain.clone().into())).unwrap();
            while data.len() < len {
                data.extend(or_hang(both.try_next()).await.unwrap().unwrap());
            }
            assert!(data == plain);
        }
        drop(sender);
        assert!(both.next().await.is_none() && both.next().await.is_none());
    }
}

#[tokio::test]
async fn the_sources_error_follows_its_data_and_no_clean_end_or_index_follows_that() {
    let plain = text(900_000, 3);
    let stream = compressed(&plain, Config::new()).await;
    for config in modes(&Config::new().index(true)) {
        assert!(
            data_before_failure(Compress::with_config(failing_after(&plain), config.clone())).await
                == stream
        );
        assert!(
            data_before_failure(Decompress::with_config(failing_after(&stream), config)).await
                == plain
        );
    }
}

#[tokio::test]
async fn an_io_error_passes_through_unchanged() {
    let source = stream::iter([Err(io::Error::from_raw_os_error(5))]);
    assert_eq!(Compress::new(source).try_next().await.unwrap_err().raw_os_error(), Some(5));
}

#[tokio::test]
async fn an_adapter_is_terminated_by_a_clean_end_and_not_by_an_error() {
    async fn terminated_after_each(mut items: impl FusedStream + Unpin) -> Vec<(bool, bool)> {
        let mut seen = Vec::new();
        for _ in 0..3 {
            seen.push((items.next().await.is_none(), items.is_terminated()));
        }
        seen
    }

    // It panics if it is polled after its end.
    let once = |bytes: &[u8]| {
        let next =
            |item: Option<Bytes>| std::future::ready(item.map(|it| (io::Result::Ok(it), None)));
        Box::pin(stream::unfold(Some(Bytes::copy_from_slice(bytes)), next))
    };
    let stream = [IDENTIFIER, HELLO].concat();
    let (ended, failed) = ([(false, false), (true, true), (true, true)], [(false, false); 3]);
    assert_eq!(terminated_after_each(Compress::new(once(b"hello"))).await, ended);
    assert_eq!(terminated_after_each(Decompress::new(once(&stream))).await, ended);
    assert_eq!(terminated_after_each(Compress::new(failing_after(b"hello"))).await, failed);
    assert_eq!(terminated_after_each(Decompress::new(failing_after(&stream))).await, failed);
}
