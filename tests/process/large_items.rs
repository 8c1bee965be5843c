//! The codec's encoder, which shares a large item with the workers.

use bytes::{Bytes, BytesMut};
use snappy_codec::{Config, Format, Level, Offload, SnappyFrameEncoder};
use tokio::runtime::Builder;
use tokio_util::codec::Encoder;

use crate::pool::{threads_used, with_full_pool, workers_asked_for};
use crate::samples::{mixed, text};
use crate::{alone, cores};

fn encoded(items: &[Bytes], config: Config) -> BytesMut {
    let (mut encoder, mut wire) = (SnappyFrameEncoder::with_config(config), BytesMut::from("kept"));
    items.iter().for_each(|item| encoder.encode(item.clone(), &mut wire).unwrap());
    wire
}

#[test]
fn only_a_large_item_uses_the_blocking_pool() {
    alone(|| {
        let used = |len, config| {
            let items = vec![Bytes::from(text(len, 1)); 20];
            threads_used(async { encoded(&items, config) }) > 0
        };
        assert!(!used(100_000, Config::new()));
        assert!(!used(65_536, Config::new().offload_threshold(0)));
        assert!(!used(1 << 20, Config::new().offload(Offload::Never)));
        assert!(!used(400_000, Config::new().offload_threshold(500_000)));
        assert_eq!(used(1 << 20, Config::new()), cores() > 1);
    });
}

#[test]
fn a_large_item_asks_for_as_many_workers_as_the_config_allows() {
    alone(|| {
        let item = [Bytes::from(text(1 << 20, 1))];
        for threads in [1, 2] {
            let config = Config::new().offload_threads(threads);
            let asked = workers_asked_for(async { encoded(&item, config) });
            assert_eq!(asked, threads.min(cores() - 1));
        }
    });
}

#[test]
fn the_bytes_are_those_of_inline_work_whatever_the_pool_does() {
    alone(|| {
        let lens = [3 << 20, 5, 0, 65_537, 131_072, 131_073, 1_000_003];
        let items = lens.map(|len| Bytes::from(mixed(len, 2)));
        let idle = Builder::new_current_thread().build().unwrap();
        let (full, _release) = with_full_pool();
        let shut_down = Builder::new_current_thread().build().unwrap().handle().clone();
        for pool in [Some(idle.handle()), None, Some(&shut_down), Some(full.handle())] {
            let _inside = pool.map(|handle| handle.enter());
            for config in [
                Config::new().whole_items(4 << 20),
                Config::new().level(Level::Dense).offload_threshold(0).offload_threads(1),
                Config::new().format(Format::V2011),
                Config::new().format(Format::Xerial),
                Config::new().format(Format::Hadoop).max_block_len(10_000),
            ] {
                let inline = encoded(&items, config.clone().offload(Offload::Never));
                assert!(encoded(&items, config) == inline);
            }
        }
    });
}
