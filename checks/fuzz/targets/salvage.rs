//! Salvage never fails, does not depend on how input arrives, and agrees with a strict reader up to
//! the first gap. It reports none only in a stream that is sound.
#![no_main]

use std::io::Read;
use std::sync::{Arc, Mutex};

use snappy_codec::{Config, blocking};
use snappy_codec_fuzz::{WAYS, decode_every_way, framed};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&piece_len, data)) = data.split_first() else { return };
    let wire = framed(data);
    let gaps = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&gaps);
    let config = Config::new().on_damage(move |gap| {
        log.lock().unwrap().push((gap.offset, gap.len, gap.plain_offset, gap.error.kind()));
    });

    let (saved, end) = decode_every_way(&wire, piece_len, &config);
    assert_eq!(end, Ok(()));
    let reports = std::mem::take(&mut *gaps.lock().unwrap());
    let once = &reports[..reports.len() / WAYS];
    assert_eq!(reports, once.repeat(WAYS));
    assert!(once.windows(2).all(|pair| pair[0].0 + pair[0].1 < pair[1].0));
    assert!(once.iter().all(|gap| gap.0 + gap.1 <= wire.len() as u64));

    let mut strict = Vec::new();
    let is_sound = blocking::Reader::new(&wire[..]).read_to_end(&mut strict).is_ok();
    match once.first() {
        None => assert!(is_sound && saved == strict),
        Some(&(_, _, before, _)) => assert!(strict.starts_with(&saved[..before as usize])),
    }
});
