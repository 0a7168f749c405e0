//! Makes a derived JSON Schema say what the reader does.

use schemars::Schema;
use schemars::transform::transform_subschemas;
use serde_json::{Value, json};

/// Lets every field that may be left out be null too, at any depth, as [`read`](super::read) does.
/// The schema of a `Json<T>` body has this done to it.
pub fn allow_null(schema: &mut Schema) {
    transform_subschemas(&mut allow_null, schema);
    let required = schema.get("required").and_then(Value::as_array).cloned().unwrap_or_default();
    let properties = schema.get_mut("properties").and_then(Value::as_object_mut);
    for (name, field) in properties.into_iter().flatten() {
        if field.is_object() && !required.contains(&json!(name)) && !takes_null(field) {
            add_null(field);
        }
    }
}

const COMBINING: [&str; 7] = ["$ref", "allOf", "anyOf", "oneOf", "not", "if", "const"];

fn is_plain(schema: &Value) -> bool {
    COMBINING.iter().all(|keyword| schema.get(keyword).is_none())
}

/// Only the forms that `Option` gives are known. To add null to another a second time is harmless.
fn takes_null(schema: &Value) -> bool {
    let has = |keyword: &str, null: Value| match &schema[keyword] {
        Value::Null => true,
        Value::Array(options) => options.contains(&null),
        only => *only == null,
    };
    match schema["anyOf"].as_array() {
        Some(options) => options.iter().any(takes_null),
        None => is_plain(schema) && has("type", json!("null")) && has("enum", Value::Null),
    }
}

fn add_null(schema: &mut Value) {
    if !is_plain(schema) {
        let mut either = json!({});
        for note in ["title", "description", "default", "deprecated", "readOnly", "writeOnly"] {
            if let Some(value) = schema.as_object_mut().and_then(|all| all.remove(note)) {
                either[note] = value;
            }
        }
        either["anyOf"] = json!([schema, { "type": "null" }]);
        *schema = either;
        return;
    }
    for (keyword, null) in [("type", json!("null")), ("enum", Value::Null)] {
        match schema.get_mut(keyword) {
            Some(Value::Array(options)) if !options.contains(&null) => options.push(null),
            Some(only @ Value::String(_)) => *only = json!([only, "null"]),
            _ => {}
        }
    }
}
