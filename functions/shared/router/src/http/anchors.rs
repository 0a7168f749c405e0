//! Rewrites references to an `$id` or an `$anchor` as pointers from the document's root.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::{Map, Value};

/// The document itself, or a rewritten copy if it has any such names.
pub(super) fn as_pointers(document: &Arc<Value>) -> Arc<Value> {
    let mut document = document.clone();
    if has_names(&document) {
        rewrite(Arc::make_mut(&mut document));
    }
    document
}

fn has_names(value: &Value) -> bool {
    let is_name = |key: &str| matches!(key, "$id" | "$anchor" | "$dynamicAnchor" | "$dynamicRef");
    match value {
        Value::Array(items) => items.iter().any(has_names),
        Value::Object(object) => object.iter().any(|(key, it)| is_name(key) || has_names(it)),
        _ => false,
    }
}

/// A `$dynamicRef` is taken for a `$ref`, and keeps its keyword so that it can be reported.
fn rewrite(document: &mut Value) {
    let mut places = HashMap::from([(String::new(), String::new())]);
    walk(document, "", "", &mut |object, base, pointer| {
        if object.get("$id").is_some_and(Value::is_string) {
            places.insert(base.to_owned(), pointer.to_owned());
        }
        for name in ["$anchor", "$dynamicAnchor"].iter().filter_map(|it| object.get(*it)?.as_str())
        {
            places.insert(format!("{base}#{name}"), pointer.to_owned());
        }
    });
    walk(document, "", "", &mut |object, base, _| {
        let Some(Value::String(reference)) = object.get("$ref").or(object.get("$dynamicRef"))
        else {
            return;
        };
        let (resource, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let resource = absolute(base, resource);
        let pointer = if fragment.starts_with("/components/") && reference.starts_with('#') {
            // Meant for the document, even inside a schema that has an `$id`.
            Some(fragment.to_owned())
        } else if fragment.is_empty() || fragment.starts_with('/') {
            places.get(&resource).map(|root| format!("{root}{fragment}"))
        } else {
            places.get(&format!("{resource}#{fragment}")).cloned()
        };
        object.extend(pointer.map(|it| ("$ref".to_owned(), format!("#{it}").into())));
    });
}

/// Visits each object with its base URI and its pointer, as a URI's fragment spells it.
fn walk(
    value: &mut Value,
    base: &str,
    pointer: &str,
    visit: &mut impl FnMut(&mut Map<String, Value>, &str, &str),
) {
    let base = &absolute(base, value["$id"].as_str().unwrap_or_default().trim_end_matches('#'));
    match value {
        Value::Array(items) => {
            for (index, item) in items.iter_mut().enumerate() {
                walk(item, base, &format!("{pointer}/{index}"), visit);
            }
        }
        Value::Object(object) => {
            visit(object, base, pointer);
            // These hold values to compare with, unless they are the names of properties.
            let is_data =
                |key: &str| matches!(key, "const" | "enum") && !pointer.ends_with("/properties");
            for (key, child) in object.iter_mut().filter(|(key, _)| !is_data(key)) {
                let key = key.replace('~', "~0").replace('/', "~1").replace('%', "%25");
                walk(child, base, &format!("{pointer}/{key}"), visit);
            }
        }
        _ => {}
    }
}

fn absolute(base: &str, reference: &str) -> String {
    let resolved = || {
        let base = jsonschema::uri::from_str(base).ok()?;
        Some(jsonschema::uri::resolve_against(&base.borrow(), reference).ok()?.to_string())
    };
    if reference.is_empty() {
        base.to_owned()
    } else {
        resolved().unwrap_or_else(|| reference.to_owned())
    }
}
