//! Reads an OpenAPI document, and finds things in it.

use serde_json::Value;

use super::yaml;

pub(super) const METHODS: [&str; 8] =
    ["get", "put", "post", "delete", "options", "head", "patch", "trace"];

/// Parses YAML or JSON.
pub(super) fn parse(text: &str) -> Result<Value, String> {
    let text = text.trim_start_matches('\u{feff}');
    let document: Value = if text.trim_start().starts_with('{') {
        serde_json::from_str(text).map_err(|e| format!("the OpenAPI document is not JSON: {e}"))?
    } else {
        yaml::parse(text).map_err(|e| format!("the OpenAPI document is not YAML: {e}"))?
    };
    match version(&document) {
        version if version.starts_with("3.0") || version.starts_with("3.1") => Ok(document),
        other => Err(format!("the document's `openapi` is {other}, not 3.0 or 3.1")),
    }
}

/// Unquoted in YAML, `3.1` is a number.
pub(super) fn version(document: &Value) -> String {
    document["openapi"].as_str().map_or_else(|| document["openapi"].to_string(), str::to_owned)
}

/// The part of a document that describes one endpoint.
#[derive(Clone, Copy)]
pub(super) struct Described<'d> {
    pub document: &'d Value,
    pub path: &'d str,
    pub path_item: &'d Value,
    pub operation: &'d Value,
}

impl<'d> Described<'d> {
    pub(super) fn at(document: &'d Value, path: &'d str, method: &str) -> Result<Self, String> {
        let own = &document["paths"][path];
        let path_item = if own.get(method).is_some() { own } else { resolve(document, own)? };
        let operation =
            path_item.get(method).ok_or("the OpenAPI document has no such operation")?;
        Ok(Self { document, path, path_item, operation })
    }

    pub(super) fn request_body(&self) -> Result<&'d Value, String> {
        resolve(self.document, &self.operation["requestBody"])
    }
}

pub(super) fn array(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn entries(value: &Value) -> impl Iterator<Item = (&str, &Value)> + Clone {
    value.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), value))
}

/// Refuses `yes` or `"true"`: to take either for a missing key would turn a rule off in silence.
pub(super) fn flag(object: &Value, key: &str, default: bool) -> Result<bool, String> {
    match &object[key] {
        Value::Null => Ok(default),
        Value::Bool(set) => Ok(*set),
        other => Err(format!("`{key}` is {other}, not true or false")),
    }
}

pub(super) fn target<'d>(document: &'d Value, reference: &str) -> Result<&'d Value, String> {
    let pointer = percent_encoding::percent_decode_str(reference).decode_utf8_lossy();
    let target = pointer.strip_prefix('#').and_then(|pointer| document.pointer(pointer));
    target.ok_or_else(|| format!("$ref {reference:?} is not in the document"))
}

/// Follows `$ref`s within the document.
pub(super) fn resolve<'d>(document: &'d Value, mut value: &'d Value) -> Result<&'d Value, String> {
    for _ in 0..32 {
        let Some(reference) = value["$ref"].as_str() else { return Ok(value) };
        value = target(document, reference)?;
    }
    Err("a $ref leads back to itself".to_owned())
}

/// `schemas`, and those that they lead to by `$ref` and by these keywords, each once.
pub(super) fn closure<'d>(
    document: &'d Value,
    schemas: impl IntoIterator<Item = &'d Value>,
    lists: &[&str],
    singles: &[&str],
) -> Vec<&'d Value> {
    let (mut all, mut done) = (Vec::from_iter(schemas), 0);
    while let Some(&schema) = all.get(done) {
        let referred = schema["$ref"].as_str().and_then(|it| target(document, it).ok());
        let listed = lists.iter().flat_map(|keyword| array(&schema[keyword]));
        for next in listed.chain(singles.iter().filter_map(|it| schema.get(it))).chain(referred) {
            if !all.iter().any(|seen| std::ptr::eq(*seen, next)) {
                all.push(next);
            }
        }
        done += 1;
    }
    all
}
