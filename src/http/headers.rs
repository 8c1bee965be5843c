//! What the headers allow, and how they change with the body. Section numbers are RFC 9110's.

use http::header::{
    ACCEPT_ENCODING, ACCEPT_RANGES, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_RANGE,
    CONTENT_TYPE, ETAG, IF_NONE_MATCH, TRAILER, TRANSFER_ENCODING, VARY,
};
use http::{HeaderMap, HeaderName, HeaderValue};

use super::{CODING, RAW_CODING};

/// Fields that hold a hash of the coded bytes, which another coding would make false.
const DIGESTS: [&str; 4] = ["content-digest", "repr-digest", "digest", "content-md5"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Framed,
    Raw,
}

/// The entity tags of the copies that a client holds, from `If-None-Match` (13.1.2).
#[derive(Debug)]
pub(super) struct CachedTags(Vec<HeaderValue>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strength {
    Strong,
    Weak,
}

impl Coding {
    fn name(self) -> &'static str {
        match self {
            Self::Framed => CODING,
            Self::Raw => RAW_CODING,
        }
    }
}

impl CachedTags {
    pub(super) fn of(request: &HeaderMap) -> Self {
        Self(request.get_all(IF_NONE_MATCH).iter().cloned().collect())
    }

    /// The form in which the client holds a response's strong tag; the weak one, if both.
    pub(super) fn strength_of(&self, response: &HeaderMap) -> Option<Strength> {
        let tag = response.get(ETAG)?.as_bytes().strip_prefix(b"\"")?.strip_suffix(b"\"")?;
        // A tag may hold a comma, but never a quote.
        let is_held = |prefix: &[u8]| {
            self.0.iter().any(|line| {
                let mut parts = line.as_bytes().split(|&byte| byte == b'"');
                std::iter::from_fn(|| parts.next().zip(parts.next()))
                    .any(|(before, held)| held == tag && before.ends_with(prefix))
            })
        };
        if is_held(b"W/") { Some(Strength::Weak) } else { is_held(b"").then_some(Strength::Strong) }
    }
}

/// Whether a request prefers the coding to none (12.5.3).
pub(super) fn accepts_coding(request: &HeaderMap) -> bool {
    let identity = quality(request, "identity").or_else(|| quality(request, "*"));
    quality(request, CODING).is_some_and(|ours| ours > 0 && ours >= identity.unwrap_or(0))
}

/// Keeps an inner layer from choosing a coding that the client likes less than ours, which it must
/// accept. A response that is left unencoded will get our coding, so `identity` gets our weight.
pub(super) fn prefer_identity(request: &mut HeaderMap) {
    let Some(ours) = quality(request, CODING) else { return };
    let others =
        || list(request, ACCEPT_ENCODING).filter(|item| !is(split_parameters(item).0, "identity"));
    let weights = list(request, ACCEPT_ENCODING).filter_map(|item| split_parameters(item).1);
    if weights.filter_map(parse_weight).any(|weight| weight < ours) {
        let identity = format!("identity;q={}", f32::from(ours) / 1000.0);
        let codings = join(others().chain([identity.as_bytes()]));
        request.insert(ACCEPT_ENCODING, codings);
    }
}

/// Adds the coding to `Accept-Encoding`, unless that already names it or asks for no coding at all.
pub(super) fn ask_for_coding(request: &mut HeaderMap) {
    let names = || list(request, ACCEPT_ENCODING).map(|item| split_parameters(item).0);
    let wants_none =
        request.contains_key(ACCEPT_ENCODING) && names().all(|name| is(name, "identity"));
    if !wants_none && quality(request, "*") != Some(0) && !names().any(|name| is(name, CODING)) {
        let codings = join(list(request, ACCEPT_ENCODING).chain([CODING.as_bytes()]));
        request.insert(ACCEPT_ENCODING, codings);
    }
}

pub(super) fn forbids_transform(headers: &HeaderMap) -> bool {
    has(headers, CACHE_CONTROL, "no-transform")
}

/// Whether these headers let their body be encoded, if it is whole. A faulty `Content-Length` stays
/// for the connection to refuse.
pub(super) fn allow_encoding(headers: &HeaderMap) -> bool {
    let has_digest =
        DIGESTS.iter().any(|&name| headers.contains_key(name) || has(headers, TRAILER, name));
    let has_faulty_len = headers.contains_key(CONTENT_LENGTH) && content_length(headers).is_none();
    codings(headers).next().is_none()
        && !forbids_transform(headers)
        && !has_digest
        && !has_faulty_len
}

pub(super) fn is_whole(headers: &HeaderMap) -> bool {
    !headers.contains_key(CONTENT_RANGE)
}

/// The `Content-Length`, unless a `Transfer-Encoding` overrides it.
pub(super) fn declared_len(headers: &HeaderMap) -> Option<u64> {
    content_length(headers).filter(|_| !headers.contains_key(TRANSFER_ENCODING))
}

/// The most that a body can give, if that is known.
pub(super) fn max_len(headers: &HeaderMap, body: &impl http_body::Body) -> Option<u64> {
    if body.is_end_stream() { Some(0) } else { declared_len(headers).or(body.size_hint().upper()) }
}

/// The `Content-Type` in lower case, without its parameters (8.3.1). Empty if there is none.
pub(super) fn media_type(headers: &HeaderMap) -> String {
    let field = headers.get(CONTENT_TYPE).map_or(&[][..], HeaderValue::as_bytes);
    String::from_utf8_lossy(split_parameters(field).0).to_ascii_lowercase()
}

/// The last coding that was applied (8.4), if it is one of ours and the body is whole.
pub(super) fn outer_coding(headers: &HeaderMap) -> Option<Coding> {
    let last = codings(headers).last().filter(|_| is_whole(headers))?;
    [Coding::Framed, Coding::Raw].into_iter().find(|coding| is(last, coding.name()))
}

pub(super) fn mark_text(headers: &mut HeaderMap) {
    headers.insert(CONTENT_TYPE, HeaderValue::from_static("text/plain; charset=utf-8"));
}

pub(super) fn mark_encoded(headers: &mut HeaderMap, coding: Coding) {
    headers.insert(CONTENT_ENCODING, HeaderValue::from_static(coding.name()));
    remove_stale_fields(headers);
}

/// States the length of a body, unless the sender asked for a transfer coding (RFC 9112, 6.2).
pub(super) fn declare_len(headers: &mut HeaderMap, len: usize) {
    if !headers.contains_key(TRANSFER_ENCODING) {
        headers.insert(CONTENT_LENGTH, len.into());
    }
}

pub(super) fn mark_decoded(headers: &mut HeaderMap) {
    match codings(headers).count().saturating_sub(1) {
        0 => headers.remove(CONTENT_ENCODING),
        left => headers.insert(CONTENT_ENCODING, join(codings(headers).take(left))),
    };
    remove_stale_fields(headers);
}

pub(super) fn add_vary(response: &mut HeaderMap) {
    if !has(response, VARY, ACCEPT_ENCODING.as_str()) && !has(response, VARY, "*") {
        response.append(VARY, ACCEPT_ENCODING.into());
    }
}

/// Removes or weakens what was true only of the bytes that the body had before (8.6, 8.8.1, 14.3).
pub(super) fn remove_stale_fields(headers: &mut HeaderMap) {
    for name in [CONTENT_LENGTH.as_str(), ACCEPT_RANGES.as_str()].into_iter().chain(DIGESTS) {
        headers.remove(name);
    }
    if let Some(tag) = headers.get_mut(ETAG).filter(|tag| !tag.as_bytes().starts_with(b"W/")) {
        *tag = value(&[b"W/", tag.as_bytes()].concat());
    }
}

/// The field may repeat its number (8.6).
fn content_length(headers: &HeaderMap) -> Option<u64> {
    let mut items = list(headers, CONTENT_LENGTH);
    let first = items.next().filter(|first| first.iter().all(u8::is_ascii_digit))?;
    std::str::from_utf8(first).ok()?.parse().ok().filter(|_| items.all(|item| item == first))
}

/// The q-value of `coding` in thousandths; the lowest, if it is listed twice. An entry that is not
/// well formed is ignored.
fn quality(request: &HeaderMap, coding: &str) -> Option<u16> {
    let named =
        list(request, ACCEPT_ENCODING).map(split_parameters).filter(|(name, _)| is(name, coding));
    named.filter_map(|(_, weight)| weight.map_or(Some(1000), parse_weight)).min()
}

/// Reads `q=0.5` and the like (12.4.2).
fn parse_weight(weight: &[u8]) -> Option<u16> {
    let (whole, decimals) = match weight {
        [b'q' | b'Q', b'=', whole] => (whole, &[][..]),
        [b'q' | b'Q', b'=', whole, b'.', decimals @ ..] if decimals.len() <= 3 => (whole, decimals),
        _ => return None,
    };
    let mut digits = [whole].into_iter().chain(decimals).chain(b"000").take(4);
    let thousandths = digits
        .try_fold(0, |sum, &digit| Some(10 * sum + char::from(digit).to_digit(10)? as u16))?;
    (thousandths <= 1000).then_some(thousandths)
}

fn split_parameters(item: &[u8]) -> (&[u8], Option<&[u8]>) {
    let mut parts = item.splitn(2, |&byte| byte == b';').map(<[u8]>::trim_ascii);
    (parts.next().unwrap_or_default(), parts.next())
}

fn codings(headers: &HeaderMap) -> impl Iterator<Item = &[u8]> {
    list(headers, CONTENT_ENCODING).filter(|coding| !is(coding, "identity"))
}

/// The items of a comma-separated field, over all its lines (5.6.1).
fn list(headers: &HeaderMap, name: HeaderName) -> impl Iterator<Item = &[u8]> {
    let lines = headers.get_all(name).into_iter();
    let items = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b','));
    items.map(<[u8]>::trim_ascii).filter(|item| !item.is_empty())
}

fn has(headers: &HeaderMap, name: HeaderName, token: &str) -> bool {
    list(headers, name).any(|item| is(item, token))
}

fn is(item: &[u8], token: &str) -> bool {
    item.eq_ignore_ascii_case(token.as_bytes())
}

fn join<'a>(items: impl Iterator<Item = &'a [u8]>) -> HeaderValue {
    value(&items.collect::<Vec<_>>().join(&b", "[..]))
}

fn value(bytes: &[u8]) -> HeaderValue {
    HeaderValue::from_bytes(bytes).expect("it is made of pieces of valid values")
}
