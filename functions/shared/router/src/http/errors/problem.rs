//! Errors as RFC 9457 problem documents.

use http::header::CONTENT_TYPE;
use schemars::JsonSchema;
use serde::Serialize;

use super::Failure;
use crate::Violation;
use crate::http::{HeaderValue, Response};

pub(super) const MEDIA_TYPE: &str = "application/problem+json";

/// What went wrong, as RFC 9457 describes it.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Problem<'a> {
    r#type: &'a str,
    title: &'a str,
    /// Only API Gateway leaves it out, where it cannot know the status in advance.
    #[schemars(with = "u16", skip_serializing_if = "Option::is_none")]
    status: Option<u16>,
    detail: &'a str,
    /// A stable name for the kind of error, such as `NotFound`.
    code: &'a str,
    /// The id that finds this request in the logs.
    request_id: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    errors: &'a [Violation],
}

pub(super) fn render(failure: &Failure) -> Response {
    let problem = Problem {
        r#type: "about:blank",
        title: failure.status.canonical_reason().unwrap_or("Error"),
        status: Some(failure.status.as_u16()),
        detail: &failure.message,
        code: failure.kind.name,
        request_id: &failure.request_id,
        errors: &failure.violations,
    };
    let mut response = Response::new(serde_json::to_vec(&problem).unwrap_or_default().into());
    *response.status_mut() = failure.status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
    failure.add_headers(response)
}
