//! The formats that OpenAPI and Rust's integers add to those of JSON Schema.

use base64::prelude::{BASE64_STANDARD, Engine};
use jsonschema::ValidationOptions;
use serde_json::{Number, Value};

/// These say how to show or store a value, and refuse none.
const HINTS: [&str; 3] = ["binary", "password", "double"];

const INTEGERS: [(&str, i128, i128); 10] = [
    ("int8", i8::MIN as _, i8::MAX as _),
    ("int16", i16::MIN as _, i16::MAX as _),
    ("int32", i32::MIN as _, i32::MAX as _),
    ("int64", i64::MIN as _, i64::MAX as _),
    ("int", i64::MIN as _, i64::MAX as _),
    ("uint8", 0, u8::MAX as _),
    ("uint16", 0, u16::MAX as _),
    ("uint32", 0, u32::MAX as _),
    ("uint64", 0, u64::MAX as _),
    ("uint", 0, u64::MAX as _),
];

pub(super) fn with_formats(options: ValidationOptions<'_>) -> ValidationOptions<'_> {
    let options = options
        .should_validate_formats(true)
        .with_format("byte", |text| BASE64_STANDARD.decode(text).is_ok())
        .with_number_format("float", |it: &Number| {
            it.as_f64().is_some_and(|it| (it as f32).is_finite())
        });
    INTEGERS.into_iter().fold(options, |options, (name, min, max)| {
        options.with_number_format(name, move |number: &Number| {
            let whole = number.as_i128().or(number.as_f64().map(|it| it as i128));
            whole.is_some_and(|it| (min..=max).contains(&it))
        })
    })
}

/// The formats under a translated `schema` that `is_known` denies.
pub(super) fn unknown(schema: &Value, is_known: &impl Fn(&str) -> bool, found: &mut Vec<String>) {
    if let Some(name) = schema["format"].as_str().filter(|it| !HINTS.contains(it) && !is_known(it))
    {
        found.push(format!("the format {name:?} is not checked"));
    }
    match schema {
        Value::Array(all) => all.iter().for_each(|it| unknown(it, is_known, found)),
        Value::Object(all) => all.values().for_each(|it| unknown(it, is_known, found)),
        _ => {}
    }
}
