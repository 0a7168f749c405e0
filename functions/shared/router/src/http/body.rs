//! Handler parameters that read the body.

use std::borrow::Cow;

use schemars::JsonSchema;
use serde::de::DeserializeOwned;

use super::decode::Fields;
use super::media::{self, FORM, JSON, MULTIPART, is_json, json, text, unsupported};
use super::reading::{self, Source};
use super::{Bytes, Http, Operation};
use crate::{Call, Extract, Result, input};

/// A JSON body, as a parameter or as a reply.
pub struct Json<T>(pub T);

/// A URL-encoded form.
pub struct Form<T>(pub T);

/// A `multipart/form-data` form, whose fields may be [`File`](super::File)s.
pub struct Multipart<T>(pub T);

impl<T: DeserializeOwned + JsonSchema + Send + 'static> Extract<Http> for Json<T> {
    async fn extract(call: &mut Call<Http>) -> Result<Self> {
        if media::of_request(&call.request)?.is_some_and(|sent| !is_json(sent.essence_str())) {
            return Err(unsupported(JSON));
        }
        // The text is read, not a parsed value, in which a repeated key would go unnoticed.
        let text = text(&call.request)?;
        input::read("body", &text).map(Self).or_else(|misfit| json(&text).and(Err(misfit)))
    }

    fn describe(operation: &mut Operation) {
        operation.body::<T>(JSON);
    }
}

impl<T: DeserializeOwned + JsonSchema + Send + 'static> Extract<Http> for Form<T> {
    async fn extract(call: &mut Call<Http>) -> Result<Self> {
        let sent =
            media::of_request(&call.request)?.unwrap_or(mime::APPLICATION_WWW_FORM_URLENCODED);
        if sent.essence_str() != FORM {
            return Err(unsupported(FORM));
        }
        reading::read(call, Source::Form(&sent), &Fields::form(&text(&call.request)?)?).map(Self)
    }

    fn describe(operation: &mut Operation) {
        operation.body::<T>(FORM);
    }
}

impl<T: DeserializeOwned + JsonSchema + Send + 'static> Extract<Http> for Multipart<T> {
    async fn extract(call: &mut Call<Http>) -> Result<Self> {
        let sent = media::of_request(&call.request)?.filter(|it| it.essence_str() == MULTIPART);
        let sent = sent.ok_or_else(|| unsupported(MULTIPART))?;
        reading::read(call, Source::Form(&sent), &Fields::multipart(&call.request, &sent)?)
            .map(Self)
    }

    fn describe(operation: &mut Operation) {
        operation.body::<T>(MULTIPART);
    }
}

/// The body as text, whatever its media type.
impl Extract<Http> for String {
    async fn extract(call: &mut Call<Http>) -> Result<Self> {
        text(&call.request).map(Cow::into_owned)
    }

    fn describe(operation: &mut Operation) {
        operation.any_body();
    }
}

/// The body as it was sent.
impl Extract<Http> for Bytes {
    async fn extract(call: &mut Call<Http>) -> Result<Self> {
        Ok(call.request.body().clone())
    }

    fn describe(operation: &mut Operation) {
        operation.any_body();
    }
}
