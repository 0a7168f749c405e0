#![doc = include_str!("../../../../../docs/http.md")]

mod answer;
mod body;
mod contract;
pub mod errors;
mod event;
mod fields;
mod layers;
mod openapi;
mod operation;
mod pages;
mod params;
mod paths;
mod readers;
mod reply;
mod router;
mod service;
pub mod testing;
mod versions;

pub use body::{Form, Json};
pub use bytes::Bytes;
pub use contract::validate;
pub use cookie::Cookie;
pub use errors::Failure;
pub use event::FrontEnd;
pub use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, Uri, header};
pub use layers::{HttpService, Inside, cache_control, compression, cors, layer, service};
pub use operation::Operation;
pub use params::{Cookies, Headers, Path, Query};
pub use reply::{Created, Html, Redirect, ReplyExt, Status, WithHeader};
pub use router::Router;
pub use service::Service;
pub use versions::{IfMatch, Versioned};

/// A request. Its path has no stage or base path, and is percent-encoded on every front end.
pub type Request = http::Request<Bytes>;
pub type Response = http::Response<Bytes>;

/// The protocol of API Gateway, Application Load Balancers and Function URLs.
pub struct Http;

impl crate::Protocol for Http {
    type Request = Request;
    type Response = Response;
    type Doc = Operation;
}
