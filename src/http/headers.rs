//! What the headers allow, and how they change with the body. Section numbers are RFC 9110's.

use http::header::{
    ACCEPT_ENCODING, ACCEPT_RANGES, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_RANGE,
    ETAG, TRAILER, VARY,
};
use http::{HeaderMap, HeaderName, HeaderValue};

use super::CODING;

/// The identifier and one chunk's header take 18 bytes, which a shorter body seldom earns back.
const MIN_LEN: u64 = 256;
/// Fields that hold a hash of the coded bytes, which another coding would make false.
const DIGESTS: [&str; 4] = ["content-digest", "repr-digest", "digest", "content-md5"];

/// Whether a request prefers the coding to none (12.5.3).
pub(super) fn accepts_coding(request: &HeaderMap) -> bool {
    let identity = quality(request, "identity").or_else(|| quality(request, "*"));
    quality(request, CODING).is_some_and(|ours| ours > 0 && ours >= identity.unwrap_or(0))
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

/// Whether these headers let their body be encoded, if it is whole and large enough.
pub(super) fn allow_encoding(headers: &HeaderMap) -> bool {
    let has_digest =
        DIGESTS.iter().any(|&name| headers.contains_key(name) || has(headers, TRAILER, name));
    codings(headers).next().is_none() && !forbids_transform(headers) && !has_digest
}

/// Whether the body is a whole representation, and not known to be tiny.
pub(super) fn is_worth_encoding(headers: &HeaderMap, body: &impl http_body::Body) -> bool {
    let stated = || headers.get(CONTENT_LENGTH)?.to_str().ok()?.parse().ok();
    let max_len = body.size_hint().upper().or_else(stated);
    !headers.contains_key(CONTENT_RANGE)
        && !body.is_end_stream()
        && max_len.is_none_or(|len| len >= MIN_LEN)
}

/// Whether the body is whole, and ours was the last coding applied to it (8.4).
pub(super) fn allow_decoding(headers: &HeaderMap) -> bool {
    codings(headers).last().is_some_and(|coding| is(coding, CODING))
        && !headers.contains_key(CONTENT_RANGE)
}

pub(super) fn mark_encoded(headers: &mut HeaderMap) {
    headers.insert(CONTENT_ENCODING, HeaderValue::from_static(CODING));
    forget_old_bytes(headers);
}

pub(super) fn mark_decoded(headers: &mut HeaderMap) {
    match codings(headers).count().saturating_sub(1) {
        0 => headers.remove(CONTENT_ENCODING),
        left => headers.insert(CONTENT_ENCODING, join(codings(headers).take(left))),
    };
    forget_old_bytes(headers);
}

pub(super) fn add_vary(response: &mut HeaderMap) {
    if !has(response, VARY, ACCEPT_ENCODING.as_str()) && !has(response, VARY, "*") {
        response.append(VARY, ACCEPT_ENCODING.into());
    }
}

/// Removes or weakens what was true only of the bytes that the body had before (8.6, 8.8.1, 14.3).
pub(super) fn forget_old_bytes(headers: &mut HeaderMap) {
    for name in [CONTENT_LENGTH.as_str(), ACCEPT_RANGES.as_str()].into_iter().chain(DIGESTS) {
        headers.remove(name);
    }
    if let Some(tag) = headers.get_mut(ETAG).filter(|tag| !tag.as_bytes().starts_with(b"W/")) {
        *tag = value(&[b"W/", tag.as_bytes()].concat());
    }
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
