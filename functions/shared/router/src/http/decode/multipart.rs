//! Splits a `multipart/form-data` body into its parts.

use std::convert::Infallible;
use std::sync::Arc;

use futures_util::{FutureExt, stream};
use mime::Mime;

use super::sent::{Fields, Part, Sent};
use crate::http::{File, Request, media};
use crate::{Error, Kind, Result};

const MAX_PARTS: usize = 1000;

impl Fields<'_> {
    pub fn multipart(request: &Request, media_type: &Mime) -> Result<Self> {
        media::refuse_compressed(request)?;
        let boundary = media_type.get_param(mime::BOUNDARY);
        let boundary = boundary.ok_or_else(|| malformed("its Content-Type has no boundary"))?;
        let body = stream::iter([Ok::<_, Infallible>(request.body().clone())]);
        // The whole body is at hand, so the parser waits only for an end that is missing.
        let parts = parts(multer::Multipart::new(body, boundary.as_str())).now_or_never();
        Ok(parts.ok_or_else(|| malformed("it is cut short"))??.into_iter().collect())
    }
}

async fn parts(mut form: multer::Multipart<'_>) -> Result<Vec<(String, Sent<'static>)>> {
    let mut parts = Vec::new();
    for count in 1.. {
        let Some(field) = form.next_field().await.map_err(malformed)? else { break };
        if count > MAX_PARTS {
            let message = format!("The form is over the limit of {MAX_PARTS} parts.");
            return Err(Error::new(Kind::PAYLOAD_TOO_LARGE, message));
        }
        let name = field.name().ok_or_else(|| malformed("a part has no name"))?.to_owned();
        let file_name =
            field.file_name().map(|it| it.rsplit(['/', '\\']).next().unwrap_or(it).to_owned());
        let headers = field.headers().clone();
        let coding =
            headers.get("content-transfer-encoding").map(|it| it.as_bytes().to_ascii_lowercase());
        if coding.is_some_and(|it| !matches!(&*it, b"7bit" | b"8bit" | b"binary")) {
            return Err(malformed("a part has a Content-Transfer-Encoding"));
        }
        let (media_type, bytes) =
            (media::declared(&headers)?, field.bytes().await.map_err(malformed)?);
        // What a browser sends for a file input that was left empty.
        if file_name.as_deref() == Some("") && bytes.is_empty() {
            continue;
        }
        let text = media::decode(&bytes, media_type.as_ref()).ok().map(|it| it.into_owned());
        let content_type = media_type.map(|it| it.essence_str().to_owned());
        let file = File { name: file_name, content_type, bytes };
        let part = Part { file, headers, is_text: text.is_some() };
        let mut sent = Sent::plain(text.unwrap_or_default());
        sent.part = Some(Arc::new(part));
        parts.push((name, sent));
    }
    Ok(parts)
}

fn malformed(why: impl std::fmt::Display) -> Error {
    Error::new(Kind::BAD_REQUEST, format!("The body cannot be read as a multipart form: {why}."))
}
