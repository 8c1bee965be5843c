//! The masked CRC-32C that covers each chunk's plain bytes.

use crate::error::{Error, ErrorKind};

pub(super) const LEN: usize = 4;
/// The checksum of bytes that clear the CRC's register, as four bytes of ones do. It stays the same
/// however many zeros follow them.
pub(super) const BLIND_TO_ZEROS: u32 = mask(!0);

#[inline]
pub(super) fn of(plain: &[u8]) -> u32 {
    mask(crc(plain))
}

#[inline]
pub(super) fn verify(plain: &[u8], stored: u32, accept_firefox: bool) -> Result<(), Error> {
    let crc = crc(plain);
    if stored == mask(crc) { Ok(()) } else { mismatch(crc, stored, accept_firefox) }
}

#[cold]
fn mismatch(crc: u32, stored: u32, accept_firefox: bool) -> Result<(), Error> {
    // Firefox leaves out the CRC's final inversion.
    let is_firefox = stored == mask(!crc);
    if is_firefox && accept_firefox {
        return Ok(());
    }
    let error = Error::from(ErrorKind::Checksum { stored, computed: mask(crc) });
    Err(if is_firefox {
        error
            .with_hint("it fits Firefox's variant")
            .with_advice(", which `Config::firefox_checksums` accepts")
    } else {
        error
    })
}

#[inline]
fn crc(plain: &[u8]) -> u32 {
    snappy_block::chunk::accelerated_crc32c(plain).unwrap_or_else(|| crc32c::crc32c(plain))
}

const fn mask(crc: u32) -> u32 {
    crc.rotate_right(15).wrapping_add(0xa282_ead8)
}
