//! Handler parameters that read the path, the query, headers and cookies.

use schemars::JsonSchema;
use serde::de::DeserializeOwned;

use super::decode::Fields;
use super::reading::{Source, read};
use super::{HeaderMap, Http, Method, Operation, Request, Uri};
use crate::{Call, Extract, Result};

/// Path parameters, decoded: one value, a tuple in the path's order, or a struct by name.
pub struct Path<T>(pub T);

/// The query, as a struct or a map. A `Vec` field takes a repeated key.
pub struct Query<T>(pub T);

/// Headers, as a struct with `#[serde(rename_all = "kebab-case")]`. Letter case does not matter.
pub struct Headers<T>(pub T);

/// Cookies, decoded, as a struct or a map.
pub struct Cookies<T>(pub T);

macro_rules! reads_fields {
    ($($type:ident $place:literal;)*) => {$(
        impl<T: DeserializeOwned + JsonSchema + Send + 'static> Extract<Http> for $type<T> {
            async fn extract(call: &mut Call<Http>) -> Result<Self> {
                read(call, Source::Place($place), &Fields::of(&call.request, $place)?).map(Self)
            }

            fn describe(operation: &mut Operation) {
                operation.parameters::<T>($place);
            }
        }
    )*};
}

reads_fields! {
    Path "path";
    Query "query";
    Headers "header";
    Cookies "cookie";
}

impl Extract<Http> for Method {
    async fn extract(call: &mut Call<Http>) -> Result<Self> {
        Ok(call.request.method().clone())
    }
}

impl Extract<Http> for Uri {
    async fn extract(call: &mut Call<Http>) -> Result<Self> {
        Ok(call.request.uri().clone())
    }
}

impl Extract<Http> for HeaderMap {
    async fn extract(call: &mut Call<Http>) -> Result<Self> {
        Ok(call.request.headers().clone())
    }
}

impl Extract<Http> for Request {
    async fn extract(call: &mut Call<Http>) -> Result<Self> {
        Ok(call.request.clone())
    }
}
