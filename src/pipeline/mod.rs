//! The two pipelines that every async type drives, so that order, read-ahead, yielding and memory bounds
//! are decided once.

mod compressor;
mod decompressor;
mod pull;

pub(crate) use self::compressor::Compressor;
pub(crate) use self::decompressor::Decompressor;
pub(crate) use self::pull::PullCompressor;
