//! Reads a caller's text the same way in a parser and in its JSON Schema.

use schemars::{Schema, json_schema};
use serde::de::{Deserialize, Deserializer, IntoDeserializer};

use crate::{Error, Result};

/// The characters that [`trim`] removes, spelled out because `\s` differs between regex engines.
pub const SPACES: &str = r"\t\n\r \xA0";

pub fn trim(text: &str) -> &str {
    text.trim_matches(['\t', '\n', '\r', ' ', '\u{A0}'])
}

/// Counts before trimming, as a schema's `maxLength` does.
pub fn parse_text<'a>(name: &str, text: &'a str, max: usize) -> Result<&'a str> {
    match text.chars().count() {
        length if length > max => {
            Err(Error::Invalid(format!("{name} has {length} characters, and the limit is {max}")))
        }
        _ => Ok(trim(text)),
    }
}

/// A short text that may not be blank.
pub fn parse_label(name: &str, text: &str, max: usize) -> Result<String> {
    match parse_text(name, text, max)? {
        "" => Err(Error::Invalid(format!("{name} is blank"))),
        label => Ok(label.to_owned()),
    }
}

pub fn label_schema(max: usize, example: &str) -> Schema {
    json_schema!({
        "description": format!("Text of 1 to {max} characters, not all spaces."),
        "type": "string",
        "minLength": 1,
        "maxLength": max,
        "pattern": format!("[^{SPACES}]"),
        "examples": [example],
    })
}

/// For `deserialize_with`: reads empty text as none by every API, as a query does for `?cursor=`.
pub fn unless_empty<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    field: D,
) -> Result<Option<T>, D::Error> {
    let text = Option::<String>::deserialize(field)?.filter(|text| !text.is_empty());
    text.map(|text| T::deserialize(text.into_deserializer())).transpose()
}

/// The one of `choices` that a text names, in any letter case.
pub fn parse_choice<T: Copy>(name: &str, text: &str, choices: &[(&str, T)]) -> Result<T> {
    let chosen = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(trim(text)));
    chosen.map(|(_, choice)| *choice).ok_or_else(|| {
        let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
        Error::Invalid(format!("{name} must be {}", words.join(" or ")))
    })
}

/// A validator takes each word in any letter case, and a generated TypeScript client as it is here.
pub fn choice_schema<T>(choices: &[(&str, T)]) -> Schema {
    let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
    // A schema's pattern takes no flags.
    let either_case = |sign: char| match sign {
        'a'..='z' | 'A'..='Z' => {
            format!("[{}{}]", sign.to_ascii_uppercase(), sign.to_ascii_lowercase())
        }
        _ if r"\^$.|?*+()[]{}".contains(sign) => format!(r"\{sign}"),
        _ => sign.to_string(),
    };
    let patterns: Vec<String> =
        words.iter().map(|word| word.chars().map(either_case).collect()).collect();
    // Keywords about objects hold for any string, so to a validator this allows all that the
    // pattern does. To TypeScript it is a type that no string has, which leaves the `enum`.
    let any_case = json_schema!({ "properties": { "anyCase": {} }, "required": ["anyCase"] });
    json_schema!({
        "description": format!("Either {}, in any letter case.", words.join(" or ")),
        "type": "string",
        "pattern": format!("^[{SPACES}]*(?:{})[{SPACES}]*$", patterns.join("|")),
        "allOf": [{ "anyOf": [{ "enum": words }, any_case] }],
        "examples": words,
    })
}
