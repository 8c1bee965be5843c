//! The crate as its users see it. One binary, so that every test shares the awkward transports.

mod blocking;
mod blocks;
mod cancellation;
mod checked_items;
mod codec;
mod codec_state;
mod compress_reader;
mod container_limits;
mod containers;
mod copies;
mod decompress_writer;
mod duplex;
mod embedding;
mod error_order;
mod examples;
mod expected_items;
mod extensions;
#[cfg(feature = "fs")]
mod files;
mod firefox;
mod framing;
mod full_chunks;
#[cfg(feature = "http")]
mod http;
mod index;
mod items;
mod limits;
mod lookalikes;
mod object_stores;
mod public_api;
mod reader;
mod real_files;
mod resuming;
mod runtimes;
mod salvage;
mod salvage_search;
mod seek_costs;
mod seeking;
mod stalls;
mod stored;
mod streams;
mod support;
mod totals;
mod trickles;
mod write_buffer;
mod writer;
