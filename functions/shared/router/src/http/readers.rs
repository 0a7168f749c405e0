//! Suits a generated document to what reads it: Swagger UI, linters and client generators.

use serde_json::{Map, Value, json};

use super::declare::INPUTS;

/// Marks the schema of a query parameter that clients fill from a field that may be null, such as
/// a page's cursor. They send a null by leaving the parameter out.
const TAKES_NULL: &str = "x-takes-null";

/// `list_notes` is "List notes".
pub(super) fn summary(name: &str) -> String {
    let words = name.replace('_', " ");
    let mut letters = words.trim().chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The first segment that says what a path is about: `notes` in `/api/v2/{team}/notes/{id}`.
pub(super) fn tag(path: &str) -> &str {
    let is_version =
        |it: &str| it.strip_prefix('v').is_some_and(|n| n.starts_with(char::is_numeric));
    let says_nothing = |it: &str| matches!(it, "" | "api") || it.contains('{') || is_version(it);
    path.split('/').find(|segment| !says_nothing(segment)).unwrap_or("default")
}

pub(super) fn adapt(operation: &mut Value) {
    for parameter in members(operation.get_mut("parameters")) {
        adapt_parameter(parameter);
    }
    spell_out_any(members(operation.pointer_mut("/requestBody/content")));
    for response in members(operation.get_mut("responses")) {
        spell_out_any(members(response.get_mut("content")));
    }
}

fn adapt_parameter(parameter: &mut Value) {
    if let Some(only) = only_option(&parameter["schema"]) {
        parameter["schema"] = only;
    }
    // Swagger UI shows a parameter's own description, and not its schema's.
    if parameter["description"].is_null()
        && let Some(description) = parameter["schema"].get("description").cloned()
    {
        parameter["description"] = description;
    }
    let optional = parameter["in"] == "query" && parameter["required"] != true;
    if let Some(Value::Object(schema)) = parameter.get_mut("schema")
        && schema.remove(TAKES_NULL).is_some()
        && let Some(only @ Value::String(_)) = schema.get_mut("type")
        && optional
    {
        *only = json!([only, "null"]);
    }
    spell_out_any([parameter]);
}

/// An `Option` that lost its `null` can leave a choice of one, which hides its type and description.
fn only_option(schema: &Value) -> Option<Value> {
    let mut outer = schema.as_object()?.clone();
    let [Value::Object(only)] = schema["anyOf"].as_array()?.as_slice() else { return None };
    outer.remove("anyOf");
    let clash = outer.keys().any(|keyword| keyword != "description" && only.contains_key(keyword));
    (!clash).then(|| only.clone().into_iter().chain(outer).collect())
}

/// `true` and `{}` both allow any value, but Redocly takes only the second.
fn spell_out_any<'a>(holders: impl IntoIterator<Item = &'a mut Value>) {
    for holder in holders.into_iter().filter(|holder| holder["schema"] == true) {
        holder["schema"] = json!({});
    }
}

/// Makes components of the recursive inputs, since generators follow a `$ref` nowhere else. The
/// same type may be an output too, so `Tree` becomes `TreeInput`.
pub(super) fn name_inputs(document: &mut Value, inputs: Map<String, Value>) {
    if inputs.is_empty() {
        return;
    }
    let schemas = &mut document["components"]["schemas"];
    let mut suffix = "Input".to_owned();
    while inputs.keys().any(|name| schemas.get(format!("{name}{suffix}")).is_some()) {
        suffix.push('_');
    }
    for (name, schema) in inputs {
        schemas[name + &suffix] = schema;
    }
    redirect(document, &format!("#/{INPUTS}/"), &suffix);
}

fn redirect(value: &mut Value, from: &str, suffix: &str) {
    if let Some(name) = value["$ref"].as_str().and_then(|target| target.strip_prefix(from)) {
        value["$ref"] = format!("#/components/schemas/{name}{suffix}").into();
    }
    for member in members(Some(value)) {
        redirect(member, from, suffix);
    }
}

fn members(value: Option<&mut Value>) -> Vec<&mut Value> {
    match value {
        Some(Value::Array(items)) => items.iter_mut().collect(),
        Some(Value::Object(fields)) => fields.values_mut().collect(),
        _ => Vec::new(),
    }
}
