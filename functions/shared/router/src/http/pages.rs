//! The handlers that serve the OpenAPI document and Swagger UI.

use serde_json::{Value, json};

use super::contract::Contract;
use super::{Html, Json};
use crate::{Context, Result};

pub(super) async fn openapi(context: Context) -> Result<Json<Value>> {
    let mut document = Contract::of(&context.states)?.document().clone();
    serve_from_here(&mut document);
    for item in children(document.get_mut("paths")) {
        serve_from_here(item);
        children(Some(item)).for_each(serve_from_here);
    }
    Ok(Json(document))
}

/// Puts this stage before any written `servers`, since Swagger UI calls the first.
fn serve_from_here(object: &mut Value) {
    let here = json!({ "url": "." });
    let is_root = object.get("openapi").is_some();
    match object.get_mut("servers") {
        Some(Value::Array(all)) if all.first().is_some_and(|it| it["url"] == ".") => {}
        Some(Value::Array(all)) => all.insert(0, here),
        // The default, `/`, would lose a stage or a base path.
        _ if is_root => object["servers"] = json!([here]),
        _ => {}
    }
}

fn children(object: Option<&mut Value>) -> impl Iterator<Item = &mut Value> {
    object.and_then(Value::as_object_mut).into_iter().flat_map(|it| it.values_mut())
}

pub(super) async fn docs() -> Result<Html> {
    Ok(Html(include_str!("swagger.html").to_owned()))
}
