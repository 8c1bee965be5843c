//! What each layer does to a response. Section numbers are RFC 9110's.

use http::header::{CONTENT_LENGTH, CONTENT_TYPE, ETAG, RANGE};
use http::response::Parts;
use http::{HeaderMap, Method, Response, StatusCode, Version, request};

use super::body::Body;
use super::headers::{self, CachedTags, Coding, Strength};
use super::predicate::{Predicate, is_compressible};
use crate::config::Config;

/// What a response needs to know of its request, and the layer's settings.
#[derive(Debug)]
pub(super) struct Exchange {
    method: Method,
    version: Version,
    wants_coding: bool,
    cached_tags: CachedTags,
    config: Config,
}

/// How much of a representation a response carries.
enum Content {
    Whole,
    Part,
    /// The answer to HEAD: the headers of the whole, and no more.
    Headers,
    /// A 304: some of those headers.
    Validators,
    None,
}

impl Exchange {
    pub(super) fn new(request: &request::Parts, config: Config) -> Self {
        let fields = &request.headers;
        Self {
            method: request.method.clone(),
            version: request.version,
            wants_coding: headers::accepts_coding(fields)
                && !headers::forbids_transform(fields)
                && !fields.contains_key(RANGE),
            cached_tags: CachedTags::of(fields),
            config,
        }
    }

    /// Whether the request lets any suitable response be encoded.
    pub(super) fn will_encode(&self) -> bool {
        self.wants_coding && self.version >= Version::HTTP_11
    }

    /// The server's part. A response that only describes a body gets the headers that the body
    /// would have had (8.6, 9.3.2, 15.3.7 and 15.4.5).
    pub(super) fn encode<B: http_body::Body>(
        &self,
        response: Response<B>,
        predicate: Option<&Predicate<Parts>>,
    ) -> Response<Body<B>> {
        let (mut head, body) = response.into_parts();
        let content = self.content(head.status);
        let len = whole_len(&content, &head.headers, &body);
        // A 304 that does not say what it stands for leaves only the client's copy to go by.
        let held = match (&content, len) {
            (Content::Validators, None) => self.cached_tags.strength_of(&head.headers),
            _ => None,
        };
        let was_encoded = held == Some(Strength::Weak) && !head.headers.contains_key(CONTENT_TYPE);
        let varies = content.may_vary(&head.headers)
            && len != Some(0)
            && (was_encoded || is_chosen(&mut head, len, predicate));

        let fields = &mut head.headers;
        if varies {
            headers::add_vary(fields);
        }
        // HTTP/1.0 has nothing but the length to tell a failed body from a finished one. An exact
        // size becomes the `Content-Length` after this layer has run.
        let has_len = fields.contains_key(CONTENT_LENGTH)
            || body.size_hint().exact().is_some_and(|len| len > 0);
        let needs_len = self.version < Version::HTTP_11 && has_len;
        let body = match content {
            _ if !varies || !self.wants_coding || needs_len => Body::unchanged(body),
            Content::Whole => Body::framed(fields, body, self.config.clone()),
            Content::Headers => {
                headers::mark_encoded(fields, Coding::Framed);
                Body::absent()
            }
            Content::Validators if held != Some(Strength::Strong) => {
                headers::remove_stale_fields(fields);
                Body::absent()
            }
            _ => Body::unchanged(body),
        };
        Response::from_parts(head, body)
    }

    /// The client's part.
    pub(super) fn decode<B>(&self, response: Response<B>) -> Response<Body<B>> {
        let (mut head, body) = response.into_parts();
        let fields = &mut head.headers;
        let is_coded = headers::outer_coding(fields) == Some(Coding::Framed);
        let body = match self.content(head.status) {
            Content::Whole if is_coded => {
                Body::decoded(Coding::Framed, fields, body, self.config.clone())
            }
            Content::Headers | Content::Validators if is_coded => {
                headers::mark_decoded(fields);
                Body::absent()
            }
            Content::Validators if self.cached_tags.strength_of(fields) == Some(Strength::Weak) => {
                headers::remove_stale_fields(fields);
                Body::absent()
            }
            _ => Body::unchanged(body),
        };
        Response::from_parts(head, body)
    }

    /// A 413 of the layer's own.
    pub(super) fn too_large<B>(&self, why: impl std::fmt::Display) -> Response<Body<B>> {
        let is_head = self.method == Method::HEAD;
        let mut response =
            Response::new(if is_head { Body::absent() } else { Body::text(format!("{why}\n")) });
        *response.status_mut() = StatusCode::PAYLOAD_TOO_LARGE;
        headers::mark_text(response.headers_mut());
        response
    }

    fn content(&self, status: StatusCode) -> Content {
        match status {
            StatusCode::NO_CONTENT | StatusCode::RESET_CONTENT => Content::None,
            _ if status.is_informational() || self.method == Method::CONNECT => Content::None,
            StatusCode::NOT_MODIFIED => Content::Validators,
            StatusCode::PARTIAL_CONTENT => Content::Part,
            _ if self.method == Method::HEAD => Content::Headers,
            _ => Content::Whole,
        }
    }
}

impl Content {
    fn may_vary(&self, fields: &HeaderMap) -> bool {
        match self {
            Self::None => false,
            Self::Part => headers::allow_encoding(fields),
            _ => headers::allow_encoding(fields) && headers::is_whole(fields),
        }
    }
}

/// The most that the whole representation can take, if the response shows it.
fn whole_len(content: &Content, fields: &HeaderMap, body: &impl http_body::Body) -> Option<u64> {
    let len = headers::max_len(fields, body);
    match content {
        Content::Whole => len,
        // The body may have been left out, or be that of GET. If nothing describes one, it is
        // taken to be empty, as that of a bare status or a redirect is.
        Content::Headers => headers::declared_len(fields).or_else(|| {
            let is_described = fields.contains_key(CONTENT_TYPE) || fields.contains_key(ETAG);
            len.filter(|&len| len > 0 || !is_described)
        }),
        // axum gives a 304 the length of its own empty body.
        Content::Validators => headers::declared_len(fields).or(len).filter(|&len| len > 0),
        Content::Part | Content::None => None,
    }
}

/// Asks about the response, or about the 200 that it stands for.
fn is_chosen(head: &mut Parts, len: Option<u64>, predicate: Option<&Predicate<Parts>>) -> bool {
    let Some(predicate) = predicate else { return is_compressible(&head.headers, len) };
    let status = head.status;
    if matches!(status, StatusCode::NOT_MODIFIED | StatusCode::PARTIAL_CONTENT) {
        head.status = StatusCode::OK;
    }
    let is_chosen = predicate.holds(head, len);
    head.status = status;
    is_chosen
}
