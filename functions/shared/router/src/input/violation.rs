//! Tells serde's failures as the validator tells its own, so that each API names the same place.

use serde_json::Value;
use serde_path_to_error::Path;

use crate::{Error, Violation};

/// The error for serde's `message` about the value at `path`, which starts from `place`.
pub(crate) fn invalid(place: &str, path: &Path, message: &str) -> Error {
    // A path ends in `?` when the failure came before the next key was known.
    let at = match path.to_string().trim_end_matches(".?") {
        "." | "?" => place.to_owned(),
        index if index.starts_with('[') => format!("{place}{index}"),
        field => format!("{place}.{field}"),
    };
    let field = |start| Some(message.strip_prefix(start)?.split_once('`')?.0);
    let (location, rule, message) = if let Some(name) = field("missing field `") {
        (format!("{at}.{name}"), "required", "is required".to_owned())
    } else if let Some(name) = field("unknown field `") {
        // The path has the name already, unless serde read the object from a copy.
        let is_named = path.iter().next().is_some() && at.contains(&format!(".{name}"));
        let location = if is_named { at } else { format!("{at}.{name}") };
        (location, "additionalProperties", "is not a known field".to_owned())
    } else {
        (at, "type", without_type_name(message))
    };
    Error::invalid(vec![Violation { location, rule: rule.into(), value: Value::Null, message }])
}

/// A Rust type's name tells a client nothing.
fn without_type_name(message: &str) -> String {
    let objects = ["struct ", "internally tagged enum ", "adjacently tagged enum "];
    match message.rsplit_once(", expected ") {
        Some((found, wanted)) if objects.iter().any(|kind| wanted.starts_with(kind)) => {
            format!("{found}, expected an object")
        }
        _ => message.to_owned(),
    }
}
