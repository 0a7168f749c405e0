//! Holds requests, and in tests responses, to an OpenAPI document: the generated one or a written one.

mod coerce;
mod document;
mod rules;
mod schema;

use std::sync::{Arc, OnceLock};

use serde_json::Value;

pub(super) use document::parse;
use rules::Rules;

use super::errors::hook::Hook;
use super::paths::{Endpoint, Matched, Verb};
use super::{Http, Method, Response, openapi};
use crate::{Call, Error, Next, Result, StartError, States};

/// Middleware that checks path, query, headers, cookies and body against the OpenAPI document,
/// and answers 422 with every violation. Add it with `.middleware(validate)`.
pub async fn validate(call: Call<Http>, next: Next<Http>) -> Result<Response> {
    let endpoint = &Matched::of(&call.request)?.endpoint;
    if openapi::method_name(endpoint).is_some() {
        let rules = Contract::of(&call.context.states)?.rules(endpoint);
        rules.map_err(Error::internal)?.check(&call.request)?;
    }
    next.start(call).await
}

pub(super) struct Contract {
    pub endpoints: Vec<Arc<Endpoint>>,
    info: Value,
    written: Option<Value>,
    hook: Option<Hook>,
    generated: OnceLock<Value>,
    /// By [`Endpoint::index`]. Compiled on first use, so that a cold start pays for one route only.
    rules: Vec<OnceLock<Result<Rules, String>>>,
}

impl Contract {
    pub(super) fn new(
        mut endpoints: Vec<Arc<Endpoint>>,
        info: Value,
        written: Option<Value>,
        hook: Option<Hook>,
    ) -> Result<Self, StartError> {
        let rules = endpoints.iter().map(|_| OnceLock::new()).collect();
        endpoints.retain(|endpoint| openapi::method_name(endpoint).is_some());
        if let Some(written) = &written {
            for endpoint in endpoints.iter().filter(|it| !is_unlisted_page(written, it)) {
                document::operation(written, endpoint).map_err(|why| mistake(endpoint, &why))?;
            }
        }
        Ok(Self { endpoints, info, written, hook, generated: OnceLock::new(), rules })
    }

    pub(super) fn of(states: &States) -> Result<&Self> {
        states.get().ok_or_else(|| Error::internal("the router's states were replaced"))
    }

    pub(super) fn document(&self) -> &Value {
        let generate = || openapi::generate(&self.info, &self.endpoints, self.hook.as_ref());
        self.written.as_ref().unwrap_or_else(|| self.generated.get_or_init(generate))
    }

    /// Compiles every route's rules, which a running function does only on a route's first use.
    pub(super) fn check(&self) -> Result<(), StartError> {
        let check = |endpoint: &Arc<_>| {
            self.rules(endpoint).map(drop).map_err(|why| mistake(endpoint, why))
        };
        self.endpoints.iter().try_for_each(check)
    }

    /// Says how `response` differs from what the document promises for `endpoint`.
    pub(super) fn check_response(
        &self,
        endpoint: &Arc<Endpoint>,
        response: &Response,
    ) -> Result<(), String> {
        match &self.written {
            Some(written) if is_unlisted_page(written, endpoint) => {
                let document = self.generate_for(endpoint, self.hook.as_ref());
                rules::check_response(&document, endpoint, response)
            }
            _ => rules::check_response(self.document(), endpoint, response),
        }
    }

    fn rules(&self, endpoint: &Arc<Endpoint>) -> Result<&Rules, &str> {
        let rules = self.rules[endpoint.index].get_or_init(|| match &self.written {
            Some(written) if !is_unlisted_page(written, endpoint) => {
                Rules::compile(written, endpoint)
            }
            // With the hook, a request would have it called for errors that never happened.
            _ => Rules::compile(&self.generate_for(endpoint, None), endpoint),
        });
        rules.as_ref().map_err(String::as_str)
    }

    fn generate_for(&self, endpoint: &Arc<Endpoint>, hook: Option<&Hook>) -> Value {
        openapi::generate(&self.info, std::slice::from_ref(endpoint), hook)
    }
}

/// A written document seldom lists the routes that serve it.
fn is_unlisted_page(written: &Value, endpoint: &Endpoint) -> bool {
    endpoint.key.verb == Verb::Only(Method::GET)
        && [openapi::DOCUMENT_PATH, openapi::DOCS_PATH].contains(&endpoint.key.path.as_str())
        && document::operation(written, endpoint).is_err()
}

fn mistake(endpoint: &Endpoint, why: &str) -> StartError {
    StartError(format!("{}: {}: {why}", endpoint.route.registered_at, endpoint.key))
}
