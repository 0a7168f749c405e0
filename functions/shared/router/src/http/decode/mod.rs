//! The one reading of paths, queries, headers, cookies and forms, by OpenAPI's styles and types.
//! The validator and a handler's parameters both use it, so they cannot disagree.

mod de;
mod form;
mod input;
mod multipart;
mod parameter;
mod sent;
mod shape;
mod style;
mod typed;

pub(super) use form::form;
pub(super) use input::{Input, binary};
pub(super) use parameter::{PLACES, Parameter};
pub(super) use sent::{Fields, Sent};
pub(super) use shape::Shape;
pub(super) use typed::{Declared, read};
