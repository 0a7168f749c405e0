//! Reads a client's JSON by one set of rules, whichever API it came by.
//!
//! The rules are in the crate's docs, under "Input".

mod nulls;
mod reader;
mod schema;
pub(crate) mod time;
mod violation;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};

use crate::Result;
use nulls::Nulls;
use reader::Reader;
pub use schema::allow_null;
pub use time::OffsetDateTime;
pub(crate) use violation::invalid;

/// Reads JSON text as `T`. An error names the value, starting from `place`: `body.title`.
pub fn read<T: DeserializeOwned>(place: &str, json: &str) -> Result<T> {
    let mut parser = serde_json::Deserializer::from_str(json);
    match T::deserialize(Reader::new(&mut parser, None)) {
        Ok(value) if parser.end().is_ok() => Ok(value),
        _ => read_again(place, json),
    }
}

/// For JSON that is one part of a larger input. A null there is not taken for a default.
#[cfg(feature = "http")]
pub(crate) fn part<'de>(
    json: serde_json::Value,
) -> impl Deserializer<'de, Error = serde_json::Error> {
    Reader::new(json, None)
}

/// Tracking the path and looking ahead for nulls are slow, so only a failure pays for them.
fn read_again<T: DeserializeOwned>(place: &str, json: &str) -> Result<T> {
    let nulls = Nulls::of(json);
    loop {
        let known = nulls.count();
        let mut parser = serde_json::Deserializer::from_str(json);
        let mut track = serde_path_to_error::Track::new();
        let reader = Reader::new(&mut parser, Some(&nulls));
        let value = T::deserialize(serde_path_to_error::Deserializer::new(reader, &mut track));
        match value.and_then(|value| parser.end().map(|()| value)) {
            Ok(value) => return Ok(value),
            // This ends, as `T` has only so many fields, however long the input is.
            Err(_) if nulls.count() > known => {}
            Err(error) => return Err(invalid(place, &track.path(), &reader::unplaced(&error))),
        }
    }
}

/// Tells a null from a field that is left out, for an update that can clear a value.
///
/// On an `Option<Option<T>>` with `#[serde(default, deserialize_with = "clearable")]`, a field that
/// is left out is `None`, and null is `Some(None)`.
pub fn clearable<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    field: D,
) -> Result<Option<Option<T>>, D::Error> {
    Option::deserialize(field).map(Some)
}
