//! Calls routes in a test, with no AWS, and holds each response to the OpenAPI document.
#![allow(clippy::expect_used, reason = "a panic is how a test fails")]

use futures_util::future::BoxFuture;
use http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use serde_json::Value;

use super::contract::Contract;
use super::{Bytes, HeaderMap, Method, Router, Service, StatusCode, media};
use crate::testing::user;
use crate::{Caller, Invocation, States};

pub struct Client(Service, Held);

/// Which responses are held to the document.
#[derive(Clone, Copy, PartialEq)]
enum Held {
    All,
    Documented,
    None,
}

impl Client {
    /// Panics if the router would not start, or its document has a schema that does not compile.
    #[track_caller]
    pub fn new(router: Router, states: States) -> Self {
        let service = router.into_service(states).unwrap_or_else(|error| panic!("{error}"));
        let contract = Contract::of(&service.states).expect("a started router has a contract");
        contract.check().unwrap_or_else(|error| panic!("{error}"));
        Self(service, Held::All)
    }

    /// Lets a response pass whose status its operation does not list, as many written documents
    /// list no errors.
    #[must_use]
    pub fn allow_undocumented(self) -> Self {
        Self(self.0, Held::Documented)
    }

    /// Starts a request, which is sent when it is awaited.
    pub fn request(&self, method: Method, uri: &str) -> TestRequest {
        let head = http::Request::builder().method(method).uri(uri);
        TestRequest {
            service: self.0.clone(),
            head,
            body: Bytes::new(),
            caller: None,
            held: self.1,
        }
    }

    pub fn get(&self, uri: &str) -> TestRequest {
        self.request(Method::GET, uri)
    }

    pub fn post(&self, uri: &str) -> TestRequest {
        self.request(Method::POST, uri)
    }

    pub fn put(&self, uri: &str) -> TestRequest {
        self.request(Method::PUT, uri)
    }

    pub fn patch(&self, uri: &str) -> TestRequest {
        self.request(Method::PATCH, uri)
    }

    pub fn delete(&self, uri: &str) -> TestRequest {
        self.request(Method::DELETE, uri)
    }
}

#[must_use]
pub struct TestRequest {
    service: Service,
    head: http::request::Builder,
    body: Bytes,
    caller: Option<Caller>,
    held: Held,
}

impl TestRequest {
    /// Sends the request as the [`user`] of this name.
    pub fn user(self, name: &str) -> Self {
        self.caller(user(name))
    }

    pub fn caller(self, caller: Caller) -> Self {
        Self { caller: Some(caller), ..self }
    }

    pub fn header(self, name: &str, value: &str) -> Self {
        Self { head: self.head.header(name, value.as_bytes()), ..self }
    }

    pub fn body(self, body: impl Into<Bytes>) -> Self {
        Self { body: body.into(), ..self }
    }

    /// Does not hold this request's response to the document.
    pub fn unchecked(self) -> Self {
        Self { held: Held::None, ..self }
    }

    /// Sends a multipart form. Each part has a name, a file name if it is a file, and its bytes.
    pub fn multipart(self, parts: &[(&str, Option<&str>, &[u8])]) -> Self {
        const BOUNDARY: &str = "part-4f1d7c2e9b6a";
        let escape =
            |text: &str| text.replace('"', "%22").replace('\r', "%0D").replace('\n', "%0A");
        let mut body = Vec::new();
        for &(name, file_name, bytes) in parts {
            let file = file_name.map(|it| format!("; filename=\"{}\"", escape(it)));
            let disposition =
                format!("form-data; name=\"{}\"{}", escape(name), file.unwrap_or_default());
            let head = format!("--{BOUNDARY}\r\nContent-Disposition: {disposition}\r\n\r\n");
            body.extend([head.as_bytes(), bytes, b"\r\n"].concat());
        }
        body.extend(format!("--{BOUNDARY}--\r\n").bytes());
        let media_type = format!("{}; boundary={BOUNDARY}", media::MULTIPART);
        self.header(CONTENT_TYPE.as_str(), &media_type).body(body)
    }

    pub fn json(self, body: &Value) -> Self {
        self.header(CONTENT_TYPE.as_str(), media::JSON).body(body.to_string())
    }
}

impl IntoFuture for TestRequest {
    type Output = TestResponse;
    type IntoFuture = BoxFuture<'static, TestResponse>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async move {
            let request = self.head.body(self.body).expect("the test's request is not valid");
            let (is_head, invocation) =
                (request.method() == Method::HEAD, Invocation::outside_lambda());
            let response = self.service.respond(request, self.caller, &invocation).await;

            let route = invocation.report().route.clone().unwrap_or_default();
            let contract = Contract::of(&self.service.states).expect("it was there at the start");
            let endpoint = contract.endpoints.iter().find(|it| it.key.to_string() == *route);
            let has_plain_body = !is_head && !response.headers().contains_key(CONTENT_ENCODING);
            if let Some(terms) = endpoint.map(|it| contract.response_terms(it))
                && has_plain_body
                && self.held != Held::None
            {
                let checked = match terms.promise(&response) {
                    Some(promise) => terms.check_response(promise, &response),
                    None if self.held == Held::Documented => Ok(()),
                    None => Err(format!("status {} is not documented", response.status().as_u16())),
                };
                if let Err(mismatch) = checked {
                    panic!("{route} breaks its OpenAPI document: {mismatch}\n{response:?}");
                }
            }
            let (parts, body) = response.into_parts();
            TestResponse { status: parts.status, headers: parts.headers, body }
        })
    }
}

#[derive(Debug)]
pub struct TestResponse {
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Bytes,
}

impl TestResponse {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}
