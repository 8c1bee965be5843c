//! The framing format, through awkward readers and writers.

use std::io::{Read, Write};

use crate::compare;
use crate::samples::{self, IDENTIFIER, checksum, chunk, for_seeds};

#[test]
fn good_streams_are_read_alike() {
    for_seeds(300, |rng| compare::read_decoders(&samples::stream(rng, 16), &samples::choices(rng)));
}

#[test]
fn a_stream_cut_anywhere_is_read_alike() {
    for_seeds(20, |rng| {
        let (wire, choices) = (samples::stream(rng, 7), samples::choices(rng));
        for len in 0..wire.len() {
            compare::read_decoders(&wire[..len], &[]);
            compare::read_decoders(&wire[..len], &choices);
        }
    });
}

#[test]
fn damaged_streams_are_read_alike() {
    for_seeds(4000, |rng| {
        let mut wire = samples::stream(rng, 8);
        samples::damage(rng, &mut wire);
        compare::read_decoders(&wire, &samples::choices(rng));
    });
}

#[test]
fn every_chunk_type_is_read_alike_at_the_start_and_later() {
    for kind in 0..=u8::MAX {
        for len in 0..8 {
            let chunk = chunk(kind, &b"sNaPpY!"[..len]);
            compare::read_decoders(&[&chunk, IDENTIFIER].concat(), &[]);
            compare::read_decoders(&[IDENTIFIER, &chunk, IDENTIFIER].concat(), &[]);
        }
    }
}

#[test]
fn chunks_have_the_same_limits() {
    for len in [65_535, 65_536, 65_537, 76_485, 76_486, 76_487] {
        let plain = vec![b'a'; len];
        for data in [&plain, &samples::block(&plain)] {
            for kind in [0, 1, 2, 0x80, 0xfe, 0xff] {
                let chunk = chunk(kind, &[&checksum(&plain)[..], data].concat());
                compare::read_decoders(&[IDENTIFIER, &chunk, IDENTIFIER].concat(), &[]);
            }
        }
    }
}

#[test]
fn the_decoder_takes_nothing_past_its_message() {
    let mut wire = Vec::new();
    snap::write::FrameEncoder::new(&mut wire).write_all(&[7; 100_000]).unwrap();
    wire.extend(b"what follows");
    let mut decoder = snap::read::FrameDecoder::new(&wire[..]);
    decoder.read_exact(&mut [0; 100_000]).unwrap();
    assert_eq!(decoder.into_inner(), b"what follows");
}

#[test]
fn writers_cut_the_same_chunks_and_report_the_same_errors() {
    for_seeds(400, |rng| {
        let len = if rng.bool() { rng.usize(..500_000) } else { rng.usize(..300) };
        compare::write_encoders(&samples::plain(rng, len), &samples::choices(rng));
    });
}

#[test]
fn compressing_readers_cut_the_same_chunks_and_report_the_same_errors() {
    for_seeds(200, |rng| {
        compare::read_encoders(&samples::plain_up_to(rng, 18), &samples::choices(rng));
    });
}

#[test]
fn an_empty_stream_has_no_bytes() {
    compare::read_decoders(&[], &[]);
    compare::read_encoders(&[], &[]);
    compare::write_encoders(&[], &[]);

    let mut encoder = snap::write::FrameEncoder::new(Vec::new());
    assert_eq!(encoder.write(&[]).unwrap(), 0);
    encoder.flush().unwrap();
    assert_eq!(encoder.into_inner().unwrap(), []);
}

#[test]
fn a_chunk_that_barely_shrinks_is_stored() {
    for (zeros, kind) in [(1000, 1), (2000, 0)] {
        let mut plain = vec![0; zeros];
        plain.extend(samples::noise(&mut fastrand::Rng::with_seed(0), 10_000 - zeros));
        let (mut our_wire, mut wire) = (Vec::new(), Vec::new());
        snap::write::FrameEncoder::new(&mut our_wire).write_all(&plain).unwrap();
        original::write::FrameEncoder::new(&mut wire).write_all(&plain).unwrap();
        assert_eq!([our_wire[IDENTIFIER.len()], wire[IDENTIFIER.len()]], [kind; 2]);
    }
}
