//! A handler gets what was validated, in every style that OpenAPI has.

use std::collections::BTreeMap;

use router::http::testing::Client;
use router::http::{Cookies, Headers, Json, Path, Query, Router, validate};
use router::route;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};

use crate::{client, document, outcome};

#[derive(Serialize, Deserialize, JsonSchema)]
struct Named<T> {
    it: T,
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Colour {
    r: u8,
    name: String,
}

/// Echoes the one parameter `it` as a `T`.
fn echo<T>(parameter: &Value) -> Client
where
    T: Serialize + serde::de::DeserializeOwned + JsonSchema + Send + 'static,
{
    let (path, handler) = match parameter["in"].as_str().unwrap() {
        "path" => ("/{it}", route(async |Path(all): Path<Named<T>>| Ok(Json(all.it)))),
        "query" => ("/", route(async |Query(all): Query<Named<T>>| Ok(Json(all.it)))),
        "header" => ("/", route(async |Headers(all): Headers<Named<T>>| Ok(Json(all.it)))),
        _ => ("/", route(async |Cookies(all): Cookies<Named<T>>| Ok(Json(all.it)))),
    };
    let document = document("3.1.0", path, json!({ "parameters": [parameter] }), json!({}));
    client(Router::new().contract(&document).middleware(validate).post(path, handler.public()))
}

async fn send(client: &Client, place: &str, sent: &str) -> Value {
    outcome(match place {
        "path" => client.post(&format!("/{sent}")),
        "query" => client.post(&format!("/?{sent}")),
        "header" => client.post("/").header("it", sent),
        _ => client.post("/").header("cookie", sent),
    })
    .await
}

fn parameter(place: &str, style: &str, explode: bool, schema: &Value) -> Value {
    json!({ "name": "it", "in": place, "required": true, "style": style, "explode": explode, "schema": schema })
}

/// A place, a style and `explode`, and then how they write 5, `[1, 2]` and `{r: 9, name: "7"}`.
const STYLES: [(&str, &str, bool, [&str; 3]); 15] = [
    ("path", "simple", false, ["5", "1,2", "r,9,name,7"]),
    ("path", "simple", true, ["5", "1,2", "r=9,name=7"]),
    ("path", "label", false, [".5", ".1,2", ".r,9,name,7"]),
    ("path", "label", true, [".5", ".1.2", ".r=9.name=7"]),
    ("path", "matrix", false, [";it=5", ";it=1,2", ";it=r,9,name,7"]),
    ("path", "matrix", true, [";it=5", ";it=1;it=2", ";r=9;name=7"]),
    ("query", "form", false, ["it=5", "it=1,2", "it=r,9,name,7"]),
    ("query", "form", false, ["it=%35", "it=1%2C2", "it=r%2C9%2Cname%2C7"]),
    ("query", "form", true, ["it=5", "it=1&it=2", "r=9&name=7"]),
    ("query", "spaceDelimited", false, ["it=5", "it=1%202", "it=r+9+name+7"]),
    ("query", "pipeDelimited", false, ["it=5", "it=1|2", "it=r%7C9%7Cname%7C7"]),
    ("query", "deepObject", true, ["it=5", "it[]=1&it[]=2", "it[r]=9&it%5Bname%5D=7"]),
    ("header", "simple", false, ["5", "1, 2", "r,9,name,7"]),
    ("header", "simple", true, ["5", "1,2", "r=9, name=7"]),
    ("cookie", "form", false, ["it=5", "a=b; it=1,2", "it=r,9,name,7"]),
];

#[tokio::test]
async fn every_style_carries_a_number_a_list_and_an_object() {
    let number = json!({ "type": "integer", "maximum": 9 });
    let list = json!({ "type": "array", "items": number });
    let object =
        json!({ "type": "object", "properties": { "r": number, "name": { "type": "string" } } });
    for (place, style, explode, [one, many, fields]) in STYLES {
        let with = |schema| parameter(place, style, explode, schema);
        for (client, sent, expected, broken_at) in [
            (echo::<u8>(&with(&number)), one, json!(5), ""),
            (echo::<Vec<u8>>(&with(&list)), many, json!([1, 2]), "[1]"),
            (echo::<Colour>(&with(&object)), fields, json!({ "r": 9, "name": "7" }), ".r"),
        ] {
            assert_eq!(send(&client, place, sent).await, expected, "{place} {style} {sent}");
            let too_much =
                if broken_at == ".r" { sent.replace('9', "90") } else { format!("{sent}0") };
            let refusal = format!("422 {place}.it{broken_at} maximum");
            assert_eq!(send(&client, place, &too_much).await, refusal, "{style} {too_much}");
        }
    }
}

#[tokio::test]
async fn text_keeps_an_escaped_separator_and_cannot_slip_past_an_enum() {
    let list =
        |items| parameter("query", "form", false, &json!({ "type": "array", "items": items }));
    let free = echo::<Vec<String>>(&list(json!({ "type": "string" })));
    assert_eq!(send(&free, "query", "it=a%2Cb,007").await, json!(["a,b", "007"]));
    let listed = echo::<Vec<String>>(&list(json!({ "enum": ["a", "b"] })));
    assert_eq!(send(&listed, "query", "it=a,b").await, json!(["a", "b"]));
    assert_eq!(send(&listed, "query", "it=a%2Cc").await, "422 query.it[1] enum");
    // A handler may still split the list itself.
    let whole = echo::<String>(&list(json!({ "type": "integer" })));
    assert_eq!(send(&whole, "query", "it=1,2").await, "1,2");
}

#[tokio::test]
async fn a_miswritten_value_is_refused_by_name() {
    let object = json!({ "type": "object" });
    let as_json = json!({ "name": "it", "in": "query", "content": { "application/json": { "schema": object } } });
    for (parameter, sent) in [
        (parameter("query", "form", false, &object), "it=a,b,c"),
        (parameter("path", "label", false, &object), "a,b"),
        (parameter("path", "matrix", false, &object), ";other=a,b"),
        (parameter("query", "deepObject", true, &object), "it[a=1"),
        (parameter("query", "deepObject", true, &object), &format!("it{}=1", "[a]".repeat(9))),
        (parameter("query", "deepObject", true, &object), "it=&it[a]=1"),
        (as_json.clone(), "it=%7B"),
        (as_json, "it=%7B%7D&it=%7B%7D"),
    ] {
        let place = parameter["in"].as_str().unwrap();
        assert_eq!(
            send(&echo::<Value>(&parameter), place, sent).await,
            format!("422 {place}.it style"),
            "{sent}"
        );
    }
}

#[tokio::test]
async fn flattened_and_renamed_fields_are_read_with_or_without_a_validator() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Outer<T> {
        #[serde(flatten)]
        inner: T,
    }
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Paging {
        page: u32,
        all: Option<bool>,
        code: Option<String>,
    }
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Parsed {
        #[serde(deserialize_with = "from_text")]
        page: u32,
    }
    fn from_text<'de, D: Deserializer<'de>>(input: D) -> Result<u32, D::Error> {
        String::deserialize(input)?.parse().map_err(serde::de::Error::custom)
    }
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Tenant {
        #[serde(rename = "X-Tenant")]
        tenant: Option<String>,
    }
    let routes = || {
        let map = async |Query(it): Query<BTreeMap<String, Vec<u8>>>| Ok(Json(it));
        Router::new()
            .get("/", route(async |Query(it): Query<Outer<Paging>>| Ok(Json(it))).public())
            .any("/any", route(async |Query(it): Query<Outer<Paging>>| Ok(Json(it))).public())
            .get("/parsed", route(async |Query(it): Query<Outer<Parsed>>| Ok(Json(it))).public())
            .get("/map", route(map).public())
            .get(
                "/tenant",
                route(async |Headers(it): Headers<Tenant>| Ok(Json(it.tenant))).public(),
            )
    };
    for client in [client(routes()), client(routes().middleware(validate))] {
        for path in ["/", "/any"] {
            let read = outcome(client.get(&format!("{path}?page=2&all=TRUE&code=007"))).await;
            assert_eq!(read, json!({ "page": 2, "all": true, "code": "007" }));
            let read = outcome(client.get(&format!("{path}?page=2.0&all=&code="))).await;
            assert_eq!(read, json!({ "page": 2, "all": null, "code": null }));
        }
        assert_eq!(outcome(client.get("/parsed?page=2")).await, json!({ "page": 2 }));
        assert_eq!(outcome(client.get("/map?a=1&b=2&b=3")).await, json!({ "a": [1], "b": [2, 3] }));
        assert_eq!(outcome(client.get("/tenant").header("x-tenant", "acme")).await, "acme");
    }
}

#[tokio::test]
async fn json_in_a_parameter_is_read_as_a_body_is() {
    let content = json!({ "application/json": { "schema": { "type": "array" } } });
    let client = echo::<Vec<Colour>>(&json!({ "name": "it", "in": "header", "content": content }));
    let read = send(&client, "header", r#"[{"r":2.0,"name":"a"}]"#).await;
    assert_eq!(read, json!([{ "r": 2, "name": "a" }]));
    assert_eq!(send(&client, "header", r#"[[2,"a"]]"#).await, "422 header.it[0] type");
}
