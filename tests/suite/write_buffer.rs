//! What the encoder does to the capacity of its caller's buffer.

use bytes::{Buf, Bytes, BytesMut};
use snappy_codec::SnappyFrameEncoder;
use tokio_util::codec::Encoder;

use crate::support::*;

const MIB: usize = 1 << 20;

/// An encoder and its buffer, which is drained from the front as `Framed` drains it.
struct Sink {
    encoder: SnappyFrameEncoder,
    buffer: BytesMut,
}

impl Sink {
    fn with_capacity(capacity: usize) -> Self {
        Self { encoder: SnappyFrameEncoder::new(), buffer: BytesMut::with_capacity(capacity) }
    }

    fn feed(&mut self, len: usize) {
        self.encoder.encode(Bytes::from(vec![7; len]), &mut self.buffer).unwrap();
    }

    fn send(&mut self, count: usize, len: usize) {
        for _ in 0..count {
            self.feed(len);
            self.buffer.advance(self.buffer.len());
        }
    }

    /// Whether the allocation, which must be drained, has room for `len` bytes.
    fn holds(&mut self, len: usize) -> bool {
        self.buffer.try_reclaim(len)
    }
}

#[test]
fn the_buffer_goes_back_to_the_capacity_that_the_caller_gave_it() {
    for capacity in [8 * 1024, MIB] {
        let mut sink = Sink::with_capacity(capacity);
        for _ in 0..3 {
            sink.send(100, 4);
            sink.send(1, 4 * MIB);
            sink.send(1, 16 * MIB);
            assert!(sink.holds(16 * MIB));
            sink.send(100, 4);
            assert!(sink.holds(capacity) && !sink.holds(capacity + 1), "{capacity}");
        }
    }
}

#[test]
fn the_buffer_follows_the_traffic_down_to_a_middling_size() {
    let mut sink = Sink::with_capacity(0);
    sink.send(1, 16 * MIB);
    sink.send(200, 300_000);
    assert!(sink.holds(300_000) && !sink.holds(MIB));
}

#[test]
fn large_items_between_a_few_pings_keep_their_buffer() {
    let mut sink = Sink::with_capacity(0);
    for _ in 0..10 {
        sink.send(1, 2 * MIB);
        sink.send(50, 4);
        assert!(sink.holds(2 * MIB));
    }
}

#[test]
fn room_that_the_caller_made_is_kept() {
    let before = |sink: &mut Sink| (sink.buffer.reserve(8 * MIB), sink.send(1, MIB)).0;
    let after = |sink: &mut Sink| (sink.send(1, MIB), sink.buffer.reserve(8 * MIB)).0;
    let replaced = |sink: &mut Sink| {
        (sink.send(1, 16 * MIB), sink.buffer = BytesMut::with_capacity(8 * MIB)).0
    };
    let half_written = |sink: &mut Sink| {
        sink.buffer = BytesMut::zeroed(8 * MIB);
        sink.buffer.advance(3 * MIB);
        sink.send(1, 16 * MIB);
    };
    for (case, make_room) in [before, after, replaced, half_written].into_iter().enumerate() {
        let mut sink = Sink::with_capacity(0);
        make_room(&mut sink);
        sink.send(1000, 4);
        assert!(sink.holds(8 * MIB), "case {case}");
    }
}

#[test]
fn shrinking_keeps_what_has_not_been_written() {
    let mut sink = Sink::with_capacity(0);
    sink.send(1, 4 * MIB);
    for _ in 0..1000 {
        sink.encoder.encode("hello".into(), &mut sink.buffer).unwrap();
    }
    assert!(sink.buffer == HELLO.repeat(1000) && sink.buffer.capacity() < MIB);
}
