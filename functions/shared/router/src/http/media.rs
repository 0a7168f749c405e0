//! Media types, and the one place where a body's bytes become text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};
use http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use mime::Mime;
use serde_json::Value;

use super::{HeaderMap, Request};
use crate::{Error, Kind, Result};

pub(super) const JSON: &str = "application/json";
pub(super) const FORM: &str = "application/x-www-form-urlencoded";
pub(super) const MULTIPART: &str = "multipart/form-data";

/// What `validate` took a body with no `Content-Type` for. No handler may read it as another type.
#[derive(Clone)]
pub(super) struct Assumed(pub Mime);

pub(super) fn is_json(media_type: &str) -> bool {
    media_type == JSON || media_type.ends_with("+json")
}

pub(super) fn unsupported(expected: &str) -> Error {
    Error::new(
        Kind::UNSUPPORTED_MEDIA_TYPE,
        format!("Send the body with Content-Type: {expected}."),
    )
}

pub(super) fn of_request(request: &Request) -> Result<Option<Mime>> {
    let assumed = || request.extensions().get().map(|Assumed(it)| it.clone());
    Ok(declared(request.headers())?.or_else(assumed))
}

pub(super) fn declared(headers: &HeaderMap) -> Result<Option<Mime>> {
    let Some(header) = headers.get(CONTENT_TYPE).filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    let invalid = || Error::new(Kind::UNSUPPORTED_MEDIA_TYPE, "Content-Type is not a media type.");
    parse(&String::from_utf8_lossy(header.as_bytes())).map(Some).ok_or_else(invalid)
}

/// HTTP allows spaces around `;`, and empty parameters. The `mime` crate does not.
pub(super) fn parse(text: &str) -> Option<Mime> {
    let parts: Vec<_> = text.split(';').map(str::trim).filter(|part| !part.is_empty()).collect();
    parts.join(";").parse().ok()
}

/// How closely `offer`, which may be a range such as `text/*`, fits `sent`. More is closer.
pub(super) fn fit(offer: &str, sent: &Mime) -> Option<(u8, isize)> {
    let offer = parse(offer)?;
    let (family, suffix) = (sent.type_(), sent.suffix().map_or("", |it| it.as_str()));
    let ranges = [
        "*/*",
        &format!("{family}/*"),
        if is_json(sent.essence_str()) { JSON } else { "" },
        &format!("{family}/*+{suffix}"),
        sent.essence_str(),
    ];
    let rank = ranges.iter().rposition(|range| *range == offer.essence_str())?;
    // Parameters choose between offers such as `…;version=1` and `…;version=2`.
    let agreed =
        offer.params().map(|(name, it)| if sent.get_param(name) == Some(it) { 1 } else { -1 });
    Some((u8::try_from(rank).ok()?, agreed.sum()))
}

/// The entry of an OpenAPI `content` map that fits `sent` best.
pub(super) fn best_offer<'d>(content: &'d Value, sent: &Mime) -> Option<(&'d str, &'d Value)> {
    let offers = content.as_object()?.iter();
    let fitting = offers.filter_map(|(offer, media)| Some((fit(offer, sent)?, offer, media)));
    fitting.max_by_key(|(fit, ..)| *fit).map(|(_, offer, media)| (offer.as_str(), media))
}

pub(super) fn refuse_compressed(request: &Request) -> Result<()> {
    if request.headers().get(CONTENT_ENCODING).is_some_and(|coding| coding != "identity") {
        let message = "Send the body uncompressed, with no Content-Encoding.";
        return Err(Error::new(Kind::UNSUPPORTED_MEDIA_TYPE, message));
    }
    Ok(())
}

pub(super) fn text(request: &Request) -> Result<Cow<'_, str>> {
    refuse_compressed(request)?;
    decode(request.body(), declared(request.headers())?.as_ref())
}

/// Decodes bytes by their byte-order mark, or else their declared charset, or else as UTF-8.
pub(super) fn decode<'b>(bytes: &'b [u8], media_type: Option<&Mime>) -> Result<Cow<'b, str>> {
    let charset = media_type.and_then(|sent| sent.get_param(mime::CHARSET));
    let (encoding, mark) = match (Encoding::for_bom(bytes), charset) {
        (Some(marked), _) => marked,
        (None, Some(name)) => match Encoding::for_label_no_replacement(name.as_str().as_bytes()) {
            Some(declared) => (declared, 0),
            None => {
                let message = format!("The charset {:?} is unknown.", name.as_str());
                return Err(Error::new(Kind::UNSUPPORTED_MEDIA_TYPE, message));
            }
        },
        (None, None) => (UTF_8, 0),
    };
    encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(|| {
        let name = encoding.name();
        let message = format!("The body is not {name}. Name its charset in Content-Type.");
        Error::new(Kind::BAD_REQUEST, message)
    })
}

/// Parses JSON that nests fewer than 128 levels deep, which is `serde_json`'s limit.
pub(super) fn json(text: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(|error| {
        let reason =
            error.to_string().replace("recursion limit exceeded", "it nests over 127 deep");
        Error::new(Kind::BAD_REQUEST, format!("The body cannot be read as JSON: {reason}."))
    })
}

/// Whether a media type in a document, which may have parameters, is JSON.
pub(super) fn offers_json(offer: &str) -> bool {
    parse(offer).is_some_and(|it| is_json(it.essence_str()))
}
