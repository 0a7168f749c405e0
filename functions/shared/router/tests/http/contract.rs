use router::http::testing::{Client, TestRequest};
use router::http::{Json, Path, Query, Router, Status, validate};
use router::{Function, Kind, Result, States, route};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{client, says};

const PETS: &str = include_str!("pets.yaml");
const SHOP: &str = "019b76da-a800-7000-8000-000000000000";

fn written(document: &str, answer: Value) -> Router {
    let put = route(move || std::future::ready(Ok(Json(answer.clone())))).public();
    Router::new().contract(document).middleware(validate).put("/pets/{id}", put)
}

fn put(client: &Client, uri: &str, body: Value) -> TestRequest {
    client.request("PUT".parse().unwrap(), uri).json(&body)
}

async fn violations(request: TestRequest) -> Value {
    let problem = request.await.json();
    let errors = problem["errors"].as_array().unwrap_or_else(|| panic!("{problem}")).iter();
    let mut found: Vec<_> = errors.map(|e| json!([e["location"], e["rule"], e["value"]])).collect();
    found.sort_by_key(Value::to_string);
    found.into()
}

#[tokio::test]
async fn a_written_document_holds_every_part_of_a_request_in_any_spelling() {
    let as_json = serde_saphyr::from_str::<Value>(&PETS.replace("NO", "'NO'")).unwrap().to_string();
    for document in [PETS, &format!("\u{feff}{}", PETS.replace('\n', "\r\n")), &as_json] {
        let client = client(written(document, json!({ "id": 1, "name": "Rex" })));
        let good = put(&client, "/pets/1?tags=NO,SE", json!({ "name": "Rex", "weight": null }));
        assert_eq!(good.header("x-shop", SHOP).await.status, 200);

        let bad = put(&client, "/pets/0?tags=NO,DK", json!({ "weight": 0, "legs": 4 }));
        let expected = json!([
            ["body.legs", "additionalProperties", 4],
            ["body.name", "required", null],
            ["body.weight", "exclusiveMinimum", 0],
            ["header.x-shop", "required", null],
            ["path.petId", "minimum", 0],
            ["query.tags[1]", "enum", "DK"],
        ]);
        assert_eq!(violations(bad).await, expected);
    }
}

#[tokio::test]
#[should_panic = "breaks its OpenAPI document: body.id: is required"]
async fn a_response_that_breaks_the_document_fails_its_test() {
    let client = client(written(PETS, json!({ "name": "Rex" })));
    put(&client, "/pets/1", json!({ "name": "Rex" })).header("x-shop", SHOP).await;
}

#[test]
fn a_document_that_cannot_serve_is_refused_with_the_reason() {
    let with = |document: &str| written(document, Value::Null);
    for (router, reason) in [
        (with("swagger: '2.0'"), "not 3.0 or 3.1"),
        (with("a: [b"), "not YAML"),
        (with(&PETS.replace("3.0.3", "3.1.0")), "not valid at /properties/weight/exclusiveMinimum"),
        (with(PETS).get("/cats", says("")), "GET /cats: the OpenAPI document has no such"),
        (with(&PETS.replace("    Pet:", "    Dog:")), "/components/schemas/Pet"),
    ] {
        let error = router.describe().unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
    assert!(with("").start(States::new()).is_err());
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Order {
    #[schemars(range(min = 1))]
    count: u8,
    #[schemars(length(max = 3))]
    words: Option<Vec<String>>,
}

async fn order(
    Path(_): Path<u8>,
    Query(_): Query<Order>,
    order: Json<Order>,
) -> Result<Status<202, Json<Order>>> {
    Ok(Status(order))
}

fn generated() -> Router {
    let order = route(order).errors(&[Kind::CONFLICT]);
    Router::new().openapi("Shop", "2").middleware(validate).put("/orders/{id}", order)
}

#[tokio::test]
async fn the_generated_document_has_types_security_and_errors() {
    let client = client(generated());
    let document = client.get("/openapi.json").await.json();
    assert_eq!(document, generated().describe().unwrap()["openapi.json"]);
    let operation = &document["paths"]["/orders/{id}"]["put"];
    let statuses: Vec<_> = operation["responses"].as_object().unwrap().keys().collect();
    assert_eq!(statuses, ["202", "400", "401", "409", "413", "415", "422", "5XX"]);
    assert_eq!(operation["security"], json!([{ "bearer": [] }]));
    assert_eq!(document["paths"]["/docs"]["get"]["security"], json!([]));

    let bad = put(&client, "/orders/x?count=0", json!({ "count": 1, "words": ["a", 2] }));
    let expected = json!([
        ["body.words[1]", "type", 2],
        ["path.id", "type", "x"],
        ["query.count", "minimum", 0]
    ]);
    assert_eq!(violations(bad.user("ann")).await, expected);
}

#[tokio::test]
async fn an_answer_lists_a_hundred_violations_at_most_and_shortens_values() {
    let body = json!({ "count": "x".repeat(5000), "words": vec![0; 500] });
    let found = violations(put(&client(generated()), "/orders/1?count=1", body).user("ann")).await;
    assert_eq!(found.as_array().unwrap().len(), 100);
    assert!(found.to_string().len() < 5000);
}

#[tokio::test]
async fn a_written_document_is_served_without_listing_its_own_pages() {
    let client = client(written(PETS, json!({})).openapi("Pets", "1"));
    let paths = client.get("/openapi.json").await.json()["paths"].clone();
    assert_eq!(paths.as_object().unwrap().len(), 1);
    assert_eq!(client.get("/docs").await.status, 200);
}

#[test]
fn a_misspelt_keyword_is_refused_instead_of_turning_its_rule_off() {
    for (right, wrong, message) in [
        ("in: query", "in: Query", r#"is "Query", not one of"#),
        ("required: true", "required: yes", r#"`required` is "yes", not true or false"#),
        ("explode: false", "explode: no", r#"`explode` is "no", not true or false"#),
    ] {
        let mistake = written(&PETS.replace(right, wrong), json!({})).describe().unwrap_err();
        assert!(mistake.to_string().contains(message), "{mistake}");
    }
}
