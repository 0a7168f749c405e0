//! A REST API's own errors, rendered by the hook ahead of time as the templates that it sends.
//!
//! Such a template is not VTL: the gateway only puts in variables, and has no escape for a `$`.

use http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use serde_json::{Map, Value, json};

use super::failure::{Failure, kind_of};
use super::hook::Hook;
use crate::Error;
use crate::http::{HeaderMap, Response, media};

/// By the gateway's status. `infra/kit/gateway-errors.ts` gives each of its response types one.
const MESSAGES: [(u16, &str); 10] = [
    (400, "The request is not valid."),
    (401, "This needs a valid token."),
    (403, "The request is not allowed."),
    (404, "There is no such resource."),
    (413, "The request is too large."),
    (415, "The media type is not supported."),
    (429, "There are too many requests. Try again later."),
    (500, "Something went wrong on our side."),
    (502, "Something went wrong on our side."),
    (504, "The request ran out of time, and may or may not have taken effect."),
];

/// Stands for the request's id. It is a UUID as the real one is, in case the hook parses it.
const REQUEST_ID: &str = "5e1f0c3a-9b7d-4e26-8a41-d0c6f2b7e935";

/// The `gatewayErrors` of `wiring.json`, or why the gateway cannot follow this hook.
pub(in crate::http) fn responses(hook: &Hook) -> Result<Value, String> {
    let responses = MESSAGES.iter().map(|&(status, message)| {
        let response = template(hook, status, message).map_err(|why| {
            format!("API Gateway keeps its problem documents. For its {status}, the hook of render_errors {why}.")
        });
        Ok((status.to_string(), response?))
    });
    responses.collect()
}

fn template(hook: &Hook, status: u16, message: &'static str) -> Result<Value, String> {
    let failure = Failure::new(&Error::new(kind_of(status), message), REQUEST_ID);
    let failure = Failure { for_gateway: true, ..failure };
    let render = || {
        hook.render(&failure).map_err(|error| match std::error::Error::source(&error) {
            Some(cause) => format!("fails: {cause}"),
            None => format!("fails: {error}"),
        })
    };
    let (response, again) = (render()?, render()?);
    if response.body() != again.body() || response.headers() != again.headers() {
        return Err("answers differently each time. Leave out what varies if `for_gateway`".into());
    }
    // The gateway's words say more, such as that a token has expired. For a fault they can be null.
    let body = body_of(&response, (status < 500).then_some(message))?;
    let headers = headers_of(response.headers())?;
    Ok(json!({ "status": response.status().as_u16(), "headers": headers, "body": body }))
}

fn body_of(response: &Response, message: Option<&str>) -> Result<String, String> {
    let text = str::from_utf8(response.body()).ok().filter(|text| !text.is_empty());
    let mut text = text.ok_or("gives no text as the body")?.to_owned();
    let media_type = media::declared(response.headers()).ok().flatten();
    if media_type.is_some_and(|it| media::is_json(it.essence_str())) {
        text = text.replace('$', "\\u0024");
        // Only `messageString` is escaped, and it brings its own quotes: so only a whole string.
        if let Some(message) = message {
            text = replace_string(&text, message, "$context.error.messageString");
        }
    } else if text.split('$').skip(1).any(|rest| rest.starts_with(|c| is_name(c) || c == '{')) {
        return Err("gives a `$` that the gateway could take for a variable".into());
    }
    let mut parts = text.split(REQUEST_ID);
    let first = parts.next().unwrap_or_default().to_owned();
    Ok(parts.fold(first, |text, rest| {
        let runs_on = rest.starts_with(|c: char| is_name(c) || c.is_numeric() || ".-".contains(c));
        text + if runs_on { "${context.requestId}" } else { "$context.requestId" } + rest
    }))
}

fn is_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

/// Replaces each JSON string that is `text`. A quote after a backslash starts no string.
fn replace_string(json: &str, text: &str, with: &str) -> String {
    let quoted = format!("\"{text}\"");
    let mut parts = json.split(&quoted);
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |json, rest| {
        let inside = json.ends_with('\\');
        json + if inside { &quoted } else { with } + rest
    })
}

/// Each value is as the gateway takes it: text in single quotes, or one whole variable.
fn headers_of(headers: &HeaderMap) -> Result<Map<String, Value>, String> {
    if !headers.contains_key(CONTENT_TYPE) {
        return Err("gives no Content-Type".into());
    }
    let names = headers.keys().filter(|name| **name != CONTENT_LENGTH);
    let mapped = names.map(|name| {
        let values: Vec<_> = headers.get_all(name).iter().map(|it| it.to_str().ok()).collect();
        let value = match values[..] {
            [Some(REQUEST_ID)] => "context.requestId".to_owned(),
            [Some(text)] if is_fixed(text) => format!("'{text}'"),
            _ => return Err(format!("gives a {name} header that is neither the request id nor one fixed ASCII text without a `'`")),
        };
        Ok((name.to_string(), value.into()))
    });
    mapped.collect()
}

fn is_fixed(text: &str) -> bool {
    !text.is_empty() && !text.contains('\'') && !text.contains(REQUEST_ID)
}
