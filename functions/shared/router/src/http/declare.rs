//! Describes a type's fields as OpenAPI parameters, each in a style that can carry its values.

use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::decode::Shape;
use super::document::{array, closure};
use super::media::JSON;

/// Where the schema of a recursive input refers to itself. All others are inlined.
pub(super) const INPUTS: &str = "x-inputs";

pub(super) fn generator() -> SchemaGenerator {
    let settings = SchemaSettings::draft2020_12().with(|settings| {
        settings.definitions_path = format!("/{INPUTS}").into();
        settings.inline_subschemas = true;
    });
    settings.with_transform(crate::input::allow_null).into_generator()
}

/// The parameters in `place` that make up an object of this `schema`.
pub(super) fn parameters(schema: &Value, place: &str) -> Vec<Value> {
    let mut fields = indexmap::IndexMap::<_, Vec<_>>::new();
    // The variants of a flattened enum may share a field.
    for (name, own) in shape(schema).properties() {
        fields.entry(name).or_default().push(without_null(own.clone()));
    }
    let always = closure(&Value::Null, [schema], &["allOf"], &[]);
    let is_required =
        |name: &str| always.iter().flat_map(|it| array(&it["required"])).any(|it| it == name);
    let each = fields.into_iter().map(|(name, mut all)| {
        all.dedup();
        let own = if all.len() == 1 { all.remove(0) } else { json!({ "anyOf": all }) };
        parameter(name, place, is_required(name), own)
    });
    let others = ["additionalProperties", "unevaluatedProperties"].map(|it| &schema[it]);
    let others = others.into_iter().find(|it| place == "query" && it.is_object()).map(|values| {
        let schema = json!({ "type": "object", "additionalProperties": values });
        json!({ "name": "*", "in": place, "description": "Any other field.", "schema": schema })
    });
    each.chain(others).collect()
}

fn parameter(name: &str, place: &str, required: bool, mut schema: Value) -> Value {
    let mut parameter = json!({ "name": name, "in": place, "required": required });
    if place == "query" && !required {
        parameter["allowEmptyValue"] = true.into();
    }
    if !fits_a_style(&schema) {
        parameter["content"] = json!({ JSON: { "schema": schema } });
        return parameter;
    }
    match place {
        "query" if shape(&schema).allows("object") => {
            parameter["style"] = "deepObject".into();
            parameter["explode"] = true.into();
        }
        // A browser keeps one cookie of a name.
        "cookie" if shape(&schema).is_nested() => parameter["explode"] = false.into(),
        _ => {}
    }
    if place != "header" {
        never_empty(&mut schema, "array", "minItems");
        never_empty(&mut schema, "object", "minProperties");
    }
    parameter["schema"] = schema;
    parameter
}

/// The schema of a form that holds an object of this `schema`.
pub(super) fn form(mut schema: Value) -> Value {
    if let Some(Value::Object(fields)) = schema.get_mut("properties") {
        fields.values_mut().for_each(|field| never_empty(field, "array", "minItems"));
    }
    schema
}

fn shape(schema: &Value) -> Shape<'_> {
    Shape::of(&Value::Null, [schema])
}

/// OpenAPI's styles carry a plain value, a list of them, or an object of them.
fn fits_a_style(schema: &Value) -> bool {
    let whole = shape(schema);
    let is_plain = |part: Shape<'_>| !part.is_nested() && !part.refers();
    let names = whole.properties().map(|(name, _)| name).chain([""]);
    let is_either = whole.allows("array") && whole.allows("object");
    !(whole.refers() || is_either)
        && is_plain(whole.any_item())
        && names.map(|name| whole.property(name)).all(is_plain)
}

/// An empty list or object is written as nothing at all, which reads as the field's default.
fn never_empty(schema: &mut Value, kind: &str, keyword: &str) {
    let is_kind = schema["type"] == kind || array(&schema["type"]).iter().any(|it| it == kind);
    let is_default = [json!([]), json!({})].contains(&schema["default"]);
    if is_kind && !is_default && schema["required"].is_null() && schema[keyword].is_null() {
        schema[keyword] = 1.into();
    }
}

/// Text has no `null`: an optional parameter is one that is left out.
fn without_null(mut schema: Value) -> Value {
    let Some(keywords) = schema.as_object_mut() else { return schema };
    keywords.retain(|keyword, value| keyword != "default" || !value.is_null());
    for (keyword, null) in
        [("type", json!("null")), ("enum", Value::Null), ("anyOf", json!({ "type": "null" }))]
    {
        if let Some(Value::Array(options)) = keywords.get_mut(keyword) {
            options.retain(|option| *option != null);
        }
    }
    if let Some([only]) = schema["type"].as_array().map(Vec::as_slice) {
        schema["type"] = only.clone();
    }
    schema
}
