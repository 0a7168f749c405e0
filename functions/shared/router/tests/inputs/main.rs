//! The same input gives the same result by REST, GraphQL and Events.
#![allow(clippy::unwrap_used)]

mod apis;
mod scalars;
mod table;
