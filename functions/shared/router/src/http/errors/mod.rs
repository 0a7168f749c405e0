#![doc = include_str!("../../../../../../docs/errors.md")]

pub(super) mod document;
mod failure;
pub(super) mod gateway;
pub(super) mod hook;
mod problem;
pub(super) mod responder;

pub use failure::Failure;
