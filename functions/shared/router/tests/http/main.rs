#![allow(clippy::unwrap_used)]

mod answers;
mod contract;
mod error_documents;
mod errors;
mod front_ends;
mod middleware;
mod parameters;
mod properties;
mod readers;
mod routing;
mod wire;

use router::http::{Http, Router, testing::Client};
use router::{Result, Route, States, route};

fn client(router: Router) -> Client {
    Client::new(router, States::new())
}

/// A public route that answers with `text`.
#[track_caller]
fn says(text: &'static str) -> Route<Http> {
    route(move || async move { Result::Ok(text) }).public()
}
