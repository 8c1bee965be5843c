//! Hands back the input that was read past the end of a stream.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::{io, mem};

use bytes::{Buf, Bytes};
use tokio::io::{AsyncRead, ReadBuf};

use super::jobs::Jobs;
use super::{Current, Decompressor};
use crate::config::Config;
use crate::frame::Deframer;

impl Decompressor {
    /// Ends the stream after the last chunk that the caller has begun, and expects a new one with
    /// `config`. Returns what was left of that chunk; later ones become unparsed input again.
    pub(crate) fn restart(&mut self, config: Config) -> Bytes {
        let queued = mem::replace(&mut self.jobs, Jobs::new(&config)).abandon();
        let Current { chunks, decoded, delivered } = mem::take(&mut self.current);
        let (plain_end, later) = chunks.after(delivered);
        if !(later.is_empty() && queued.is_empty()) {
            let unparsed = mem::take(&mut self.input.bytes);
            let queued = queued.iter().map(|job| &job.bytes[..]);
            let pieces = [later].into_iter().chain(queued).chain([&unparsed[..]]);
            self.input.bytes.make_room(pieces.clone().map(<[u8]>::len).sum());
            pieces.for_each(|piece| self.input.bytes.extend_from_slice(piece));
        }
        if self.input.has_ended() {
            self.input.reopen();
        }
        (self.deframer, self.delivered) = (Deframer::new(config), 0);
        Bytes::copy_from_slice(&decoded.plain[delivered..plain_end])
    }

    /// The input that no stream has taken, and the source's error after it. Only for just after
    /// [`Decompressor::restart`].
    pub(crate) fn into_unparsed(mut self) -> (Bytes, Option<io::Error>) {
        let error = self.input.reopen();
        (self.input.bytes.into_bytes(), error)
    }

    /// Reads that input, and then the source, without decoding.
    pub(crate) fn poll_read_unparsed(
        &mut self,
        cx: &mut Context<'_>,
        source: Pin<&mut impl AsyncRead>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let unparsed = &mut self.input.bytes;
        if unparsed.is_empty() {
            return match self.input.reopen() {
                Some(error) => Poll::Ready(Err(error)),
                None => source.poll_read(cx, buf),
            };
        }
        let len = unparsed.len().min(buf.remaining());
        buf.put_slice(&unparsed[..len]);
        unparsed.advance(len);
        Poll::Ready(Ok(()))
    }
}
