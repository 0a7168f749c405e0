//! The request and the response that handlers and middleware see.

use bytes::Bytes;

/// A request. Its path has no stage or base path, and is percent-encoded on every front end.
pub type Request = http::Request<Bytes>;
pub type Response = http::Response<Bytes>;
