//! Records of hashes, keys and numbers, as databases and blockchains hold.

use fastrand::Rng;
use harness::{File, KIB, Set};

const LEN: usize = 512 * KIB;
const HEX: &[u8] = b"0123456789abcdef";
const BASE64: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

pub fn set() -> Set {
    let files = vec![
        of("values-said-twice", |rng, key| {
            table_entry(key, &Vec::from_iter((0..50).map(|_| rng.u8(32..127))).repeat(2))
        }),
        of("hash-values", |rng, key| table_entry(key, &noise(rng, 32))),
        of("padded-addresses", |rng, _| {
            [vec![0; 12], noise(rng, 20), vec![0; 24], noise(rng, 8)].concat()
        }),
        of("signed-votes", |rng, _| {
            let numbers = [9_000_000, rng.u64(..64)].map(u64::to_le_bytes).concat();
            [numbers, (0..72).collect(), noise(rng, 96)].concat()
        }),
        of("json-with-ids", |rng, _| {
            let id = [8, 4, 4, 4, 12].map(|len| digits(rng, HEX, len)).join("-");
            let trace = digits(rng, HEX, 32);
            format!("{{\"id\":\"{id}\",\"trace\":\"{trace}\",\"ok\":true}}\n").into()
        }),
        of("json-with-tokens", |rng, _| {
            let len = (rng.usize(30..=150) * 4).div_ceil(3);
            let (token, padded) = (digits(rng, BASE64, len), len.next_multiple_of(4));
            format!("{{\"kind\":\"session\",\"token\":\"{token:=<padded$}\"}}\n").into()
        }),
        of("hex-digests", |rng, _| (digits(rng, HEX, 64) + "\n").into()),
        of("base64-lines", |rng, _| (digits(rng, BASE64, 76) + "\n").into()),
        of("row-numbers", |_, key| key.to_le_bytes().into()),
        of("timestamps", |rng, key| {
            (1_700_000_000_000_000 + key * 1000 + rng.u64(..900)).to_le_bytes().into()
        }),
    ];
    Set { name: "records".into(), files }
}

/// `record` is given a key that counts up.
fn of(name: &str, record: impl Fn(&mut Rng, u64) -> Vec<u8>) -> File {
    let rng = &mut Rng::with_seed(1);
    let bytes: Vec<u8> = (20_000..).flat_map(|key| record(rng, key)).take(LEN).collect();
    File { name: name.into(), bytes: bytes.leak() }
}

/// A row of a sorted table: three lengths, the end of the key, a sequence number and the value.
fn table_entry(key: u64, value: &[u8]) -> Vec<u8> {
    let (lens, end_of_key) = ([14, 10, value.len() as u8], format!("{:02}", key % 100));
    [&lens[..], end_of_key.as_bytes(), &(key << 8 | 1).to_le_bytes(), value].concat()
}

fn noise(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

fn digits(rng: &mut Rng, alphabet: &[u8], len: usize) -> String {
    (0..len).map(|_| char::from(alphabet[rng.usize(..alphabet.len())])).collect()
}
