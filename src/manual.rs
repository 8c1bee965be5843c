//! The manual: recipes, limits and figures that go beyond one type. This module has no code.
//!
//! These are the pages of the repository's `docs` folder. The page on copying files is the
//! documentation of the `fs` module.

// A page defines its links to other pages at its end, as file names. Markdown takes the first
// definition of a link, so the ones here replace them.

#[doc = include_str!("../docs/archives.md")]
pub mod archives {}

#[doc = include_str!("../docs/connections.md")]
pub mod connections {}

/// [undetected]: crate::manual::guarantees#what-the-format-cannot-detect
///
#[doc = include_str!("../docs/formats.md")]
pub mod formats {}

#[cfg_attr(feature = "fs", doc = "[files]: crate::fs")]
/// [files]: crate::manual
/// [zeros]: crate::manual::formats#zeros
/// [timer]: crate::manual::logs#flushing-on-a-timer
/// [salvage]: crate::manual::logs#salvage
/// [store-errors]: crate::manual::archives#after-a-stores-error
/// [messages]: crate::manual::messages
///
#[doc = include_str!("../docs/guarantees.md")]
pub mod guarantees {}

#[doc = include_str!("../docs/http.md")]
pub mod http {}

/// [undetected]: crate::manual::guarantees#what-the-format-cannot-detect
/// [transport]: crate::manual::guarantees#a-transports-errors
///
#[doc = include_str!("../docs/logs.md")]
pub mod logs {}

/// [method]: crate::manual::performance#method
/// [checked]: crate::manual::formats#checked-items
///
#[doc = include_str!("../docs/messages.md")]
pub mod messages {}

/// [tar]: crate::manual::archives#tar-and-other-code-that-flushes
/// [one-port]: crate::manual::connections#old-and-new-clients-on-one-port
/// [history]: crate::manual::messages#chunks-share-no-history
/// [performance]: crate::manual::performance
///
#[doc = include_str!("../docs/migrating.md")]
pub mod migrating {}

/// [messages]: crate::manual::messages
///
#[doc = include_str!("../docs/performance.md")]
pub mod performance {}
