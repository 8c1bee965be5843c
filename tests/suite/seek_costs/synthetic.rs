//! A compressed file of any size that takes little memory, because it repeats a few chunks.

use std::io::{self, SeekFrom};
use std::pin::Pin;
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncSeek, ReadBuf};

use crate::index::index_chunk;
use crate::support::*;

/// The identifier, then `period` over and over, and then the index if there is one.
#[derive(Clone)]
pub(super) struct Synthetic {
    plain: Vec<u8>,
    chunk_len: u64,
    period: Vec<u8>,
    /// Where each data chunk starts in `period`.
    starts: Vec<u64>,
    pub(super) plain_len: u64,
    index: Vec<u8>,
    /// Bytes that replace those at an offset.
    pub(super) damage: Vec<(u64, Vec<u8>)>,
    position: u64,
}

impl Synthetic {
    /// Repeats `plain`, in chunks of `chunk_len` that are each followed by `between`.
    pub(super) fn new(plain: Vec<u8>, chunk_len: usize, between: &[u8], plain_len: u64) -> Self {
        assert!(plain.len() % chunk_len == 0 && plain_len % chunk_len as u64 == 0);
        let (mut period, mut starts) = (Vec::new(), Vec::new());
        for piece in plain.chunks(chunk_len) {
            starts.push(period.len() as u64);
            period.extend([&snap_compressed(piece)[IDENTIFIER.len()..], between].concat());
        }
        let (chunk_len, index, damage) = (chunk_len as u64, Vec::new(), Vec::new());
        Self { plain, chunk_len, period, starts, plain_len, index, damage, position: 0 }
    }

    /// The plain bytes between two entries of the index that this crate would write.
    pub(super) fn spacing(&self) -> u64 {
        self.plain_len.div_ceil(3200).next_power_of_two().max(1 << 20)
    }

    pub(super) fn indexed(mut self) -> Self {
        let entries = (0..self.plain_len.div_ceil(self.spacing())).map(|it| it * self.spacing());
        let offsets: Vec<_> = entries.map(|plain| self.offset_of(plain)).collect();
        let size = self.offset_of(self.plain_len);
        self.index = index_chunk(self.plain_len, size, self.spacing(), &offsets);
        self
    }

    /// Where the chunk that holds `plain` starts.
    pub(super) fn offset_of(&self, plain: u64) -> u64 {
        let (number, count) = (plain / self.chunk_len, self.starts.len() as u64);
        let laps = number / count * self.period.len() as u64;
        IDENTIFIER.len() as u64 + laps + self.starts[(number % count) as usize]
    }

    pub(super) fn holds(&self, data: &[u8], at: u64) -> bool {
        let start = (at % self.plain.len() as u64) as usize;
        let (first, rest) = data.split_at(data.len().min(self.plain.len() - start));
        self.plain[start..].starts_with(first)
            && rest.chunks(self.plain.len()).all(|lap| self.plain.starts_with(lap))
    }

    /// Some of the bytes at the position, as they were before any damage.
    fn ahead(&self) -> &[u8] {
        let size = self.offset_of(self.plain_len);
        match self.position.checked_sub(IDENTIFIER.len() as u64) {
            None => &IDENTIFIER[self.position as usize..],
            Some(_) if self.position >= size => &self.index[(self.position - size) as usize..],
            Some(at) => {
                let rest = &self.period[(at % self.period.len() as u64) as usize..];
                &rest[..(size - self.position).min(rest.len() as u64) as usize]
            }
        }
    }
}

impl AsyncRead for Synthetic {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        while buf.remaining() > 0 && !self.ahead().is_empty() {
            let (before, len) = (buf.filled().len(), buf.remaining().min(self.ahead().len()));
            buf.put_slice(&self.ahead()[..len]);
            for (offset, bytes) in &self.damage {
                let end = (offset + bytes.len() as u64).min(self.position + len as u64);
                for at in self.position.max(*offset)..end {
                    buf.filled_mut()[before + (at - self.position) as usize] =
                        bytes[(at - offset) as usize];
                }
            }
            self.position += len as u64;
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncSeek for Synthetic {
    fn start_seek(mut self: Pin<&mut Self>, position: SeekFrom) -> io::Result<()> {
        self.position = match position {
            SeekFrom::Start(offset) => offset,
            SeekFrom::End(0) => self.offset_of(self.plain_len) + self.index.len() as u64,
            _ => unreachable!("the reader makes no such seek"),
        };
        Ok(())
    }

    fn poll_complete(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<u64>> {
        Poll::Ready(Ok(self.position))
    }
}
