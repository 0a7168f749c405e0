//! `render_errors`, as the OpenAPI document and the gateway's wiring follow it.

use std::sync::atomic::{AtomicU32, Ordering};

use router::http::{Failure, HeaderName, Html, Json, Query, ReplyExt, Router, StatusCode};
use router::{Function, Kind, route};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::errors::oops;

const TAKEN: Kind = Kind::new("Taken", 409);

#[derive(Deserialize, JsonSchema)]
struct Search {
    text: String,
}

fn routes() -> Router {
    let search = async |Query(Search { text }): Query<Search>| Ok(text);
    (Router::new().get("/search", route(search).public()))
        .put("/name", route(async || Ok(())).errors(&[TAKEN]))
        .put("/item", route(async || Ok(())).errors(&[Kind::CONFLICT, Kind::UNAUTHORIZED]))
}

fn keys(object: &Value) -> Vec<&str> {
    object.as_object().unwrap().keys().map(String::as_str).collect()
}

/// Whether the document allows `body` as `media_type` for a status of `PUT /item`.
fn allows(document: &Value, status: &str, media_type: &str, body: &Value) -> bool {
    let target = document["paths"]["/item"]["put"]["responses"][status]["$ref"].as_str().unwrap();
    let media = &document.pointer(&target[1..]).unwrap()["content"][media_type];
    let schema = json!({ "allOf": [media["schema"]], "components": document["components"] });
    !media.is_null() && jsonschema::is_valid(&schema, body)
}

#[test]
fn the_default_document_allows_what_either_gateway_sends_and_no_other_object() {
    let files = routes().describe().unwrap();
    let document = &files["openapi.json"];
    let crash = json!({ "type": "about:blank", "code": "Internal", "title": "Server Error", "detail": "", "requestId": "" });
    assert!(allows(document, "5XX", "application/problem+json", &crash));
    for status in ["401", "5XX"] {
        assert!(allows(document, status, "application/json", &json!({ "message": "No" })));
        assert!(!allows(document, status, "application/json", &json!({})));
    }
    let fields = |name: &str| &document["components"]["schemas"][name]["properties"];
    assert_eq!(fields("HttpApiError")["errors"], fields("Problem")["errors"]);
    assert_eq!(fields("Problem")["errors"]["type"], "array");
    assert_eq!(files["wiring.json"].get("gatewayErrors"), None);
}

#[test]
fn the_document_has_the_hooks_type_in_place_of_a_problem() {
    let document = &routes().render_errors(oops).describe().unwrap()["openapi.json"];
    assert!(!document.to_string().to_lowercase().contains("problem"), "{document}");
    let own = json!({ "oops": "", "says": "", "at": [], "trace": "" });
    for (status, from_gateway) in [("401", true), ("409", false), ("5XX", true)] {
        assert!(allows(document, status, "application/json", &own));
        assert!(!allows(document, status, "application/json", &json!({ "oops": "" })));
        let message = json!({ "message": "No" });
        assert_eq!(allows(document, status, "application/json", &message), from_gateway);
    }
}

#[test]
fn the_document_has_the_hooks_statuses_and_media_type() {
    let hook = |failure: Failure| {
        let status = match failure.kind {
            Kind::INVALID => StatusCode::BAD_REQUEST,
            Kind::UNAUTHORIZED => StatusCode::FORBIDDEN,
            TAKEN => StatusCode::LOCKED,
            _ => failure.status,
        };
        (status, Html("<p>No".into()))
    };
    let document = &routes().render_errors(hook).describe().unwrap()["openapi.json"];
    let statuses = |path: &str, method: &str| keys(&document["paths"][path][method]["responses"]);
    assert_eq!(statuses("/search", "get"), ["200", "400", "5XX"]);
    assert_eq!(statuses("/name", "put"), ["204", "400", "401", "403", "423", "5XX"]);
    assert_eq!(statuses("/item", "put"), ["204", "400", "401", "403", "409", "5XX"]);
    assert_eq!(keys(&document["components"]["responses"]["Refusal"]["content"]), ["text/html"]);
}

fn gateway_errors(router: Router) -> Value {
    router.describe().unwrap()["wiring.json"]["gatewayErrors"].take()
}

#[test]
fn the_gateway_gets_a_template_for_each_of_its_statuses() {
    let errors = gateway_errors(routes().render_errors(|failure: Failure| {
        let status = if failure.status == 403 { StatusCode::NOT_FOUND } else { failure.status };
        let id = failure.request_id.clone();
        (status, oops(failure)).header(HeaderName::from_static("x-trace"), id)
    }));
    let all = ["400", "401", "403", "404", "413", "415", "429", "500", "502", "504"];
    assert_eq!(keys(&errors), all);
    let headers = json!({ "content-type": "'application/json'", "www-authenticate": "'Bearer'", "x-trace": "context.requestId" });
    let body = r#"{"oops":"Unauthorized","says":$context.error.messageString,"at":[],"trace":"$context.requestId"}"#;
    assert_eq!(errors["401"], json!({ "status": 401, "headers": headers, "body": body }));
    assert_eq!(errors["403"]["status"], 404);
    let fault: Value = errors["502"]["body"].as_str().unwrap().parse().unwrap();
    assert_eq!([&fault["oops"], &fault["says"]], ["Internal", "Something went wrong on our side."]);
}

#[test]
fn text_in_a_template_stays_text() {
    let texts = |message: &str| {
        let around = [format!("No: {message}"), format!("\"{message}"), format!("\"{message}\"")];
        json!([around, "$context.identity.sourceIp", "${stageVariables.a} \\$5 #if(x) \"é\"\n"])
    };
    let errors =
        gateway_errors(routes().render_errors(move |it: Failure| Json(texts(&it.message))));
    let body = errors["401"]["body"].as_str().unwrap();
    assert!(!body.contains('$'), "{body}");
    assert_eq!(body.parse::<Value>().unwrap(), texts("This needs a valid token."));

    let page = |it: Failure| format!("{} $5 {1} {1}x", it.message, it.request_id);
    assert_eq!(
        gateway_errors(routes().render_errors(page))["401"]["body"],
        "This needs a valid token. $5 $context.requestId ${context.requestId}x"
    );
}

#[test]
fn a_hook_that_the_gateway_cannot_follow_is_named_and_the_document_says_so() {
    static CLOCK: AtomicU32 = AtomicU32::new(0);
    let now = || CLOCK.fetch_add(1, Ordering::Relaxed);
    let trace = HeaderName::from_static("x-trace");
    let traced = move |it: Failure| "No".header(trace.clone(), format!("id={}", it.request_id));
    for (router, why) in [
        (routes().render_errors(move |_| Json(now())), "differently each time"),
        (routes().render_errors(|_| -> String { panic!("oh") }), "fails: panic: oh"),
        (routes().render_errors(|_| "$context.path"), "gives a `$`"),
        (routes().render_errors(|_| ()), "gives no text"),
        (routes().render_errors(traced), "x-trace header"),
    ] {
        let files = router.describe().unwrap();
        assert!(files["warnings"].to_string().contains(why), "{why}: {}", files["warnings"]);
        assert_eq!(files["wiring.json"].get("gatewayErrors"), None);
        let content = &files["openapi.json"]["components"]["responses"]["Unauthorized"]["content"];
        assert!(keys(content).contains(&"application/problem+json"), "{why}");
    }
    let steady = move |it: Failure| Json((!it.for_gateway).then(now));
    assert_eq!(gateway_errors(routes().render_errors(steady))["429"]["body"], "null");
}
