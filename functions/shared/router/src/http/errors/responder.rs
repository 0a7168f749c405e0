//! The one way from an error to a response: record it, then render it.

use std::sync::Arc;

use http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};

use super::failure::{Failure, Head, kind_of};
use super::hook::Hook;
use super::problem;
use crate::http::Response;
use crate::{Context, Error, Invocation, Kind};

/// Answers the errors of one request. It travels among the context's values.
#[derive(Clone)]
pub(in crate::http) struct Responder {
    pub invocation: Invocation,
    hook: Option<(Hook, Arc<Head>)>,
}

impl Responder {
    pub fn new<B>(hook: Option<&Hook>, request: &http::Request<B>, invocation: Invocation) -> Self {
        let head = || Head { uri: request.uri().clone(), headers: request.headers().clone() };
        Self { invocation, hook: hook.map(|hook| (hook.clone(), Arc::new(head()))) }
    }

    /// One that answers with problem documents.
    pub fn plain(invocation: Invocation) -> Self {
        Self { invocation, hook: None }
    }

    pub fn of(context: &Context) -> Self {
        context.values.get().cloned().unwrap_or_else(|| Self::plain(context.invocation.clone()))
    }

    pub fn respond(&self, error: &Error) -> Response {
        self.invocation.record(error);
        let mut failure = Failure::new(error, &self.invocation.lambda().request_id);
        let Some((hook, head)) = &self.hook else { return problem::render(&failure) };
        failure.request = Some(head.clone());
        hook.render(&failure).unwrap_or_else(|cause| self.without_hook(error, cause))
    }

    /// Records why the hook is of no use, and still tells the client of `error`.
    pub fn without_hook(&self, error: &Error, cause: Error) -> Response {
        let fault = Error::new(Kind::INTERNAL, "The hook of render_errors failed.");
        self.invocation.record(&fault.with_cause(cause));
        problem::render(&Failure::new(error, &self.invocation.lambda().request_id))
    }

    /// Gives the hook a refusal that a tower layer made by itself. Its headers stay. Its body goes,
    /// since nothing says that it is fit to be quoted.
    pub fn adopt(&self, refusal: Response) -> Response {
        let status = refusal.status();
        if self.hook.is_none() || status.as_u16() < 400 {
            return refusal;
        }
        let message = format!("{}.", status.canonical_reason().unwrap_or("Error"));
        let error = Error::new(kind_of(status.as_u16()), message);
        let mut response = self.respond(&error.with_cause("the answer of a tower layer"));
        let mut headers = refusal.into_parts().0.headers;
        for of_body in [CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE] {
            headers.remove(of_body);
        }
        // The layer knows better how to sign in, and when to come back.
        for name in [WWW_AUTHENTICATE, RETRY_AFTER].iter().filter(|it| headers.contains_key(*it)) {
            response.headers_mut().remove(name);
        }
        headers.extend(std::mem::take(response.headers_mut()));
        *response.headers_mut() = headers;
        response
    }
}
