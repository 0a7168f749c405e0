use router::http::{Json, Query, Router, validate};
use router::{Function, Result, route};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::client;

fn document(router: &Router) -> Value {
    router.describe().unwrap()["openapi.json"].take()
}

async fn list_old_notes() -> Result<()> {
    Ok(())
}

#[test]
fn a_route_is_summed_up_by_its_name_and_tagged_by_its_path() {
    for (path, tag) in [
        ("/notes", "notes"),
        ("/notes/{id}/lines", "notes"),
        ("/api/v2/{team}/notes", "notes"),
        ("/v1.1/videos", "videos"),
        ("/{id}", "default"),
        ("/", "default"),
    ] {
        let operation = &document(&Router::new().get(path, list_old_notes))["paths"][path]["get"];
        assert_eq!(operation["summary"], "List old notes");
        assert_eq!(operation["tags"], json!([tag]), "{path}");
    }
}

#[test]
fn what_the_app_says_replaces_the_defaults() {
    let told = route(list_old_notes).summary("Archive").tag("Old").description("*All* of it.");
    let router = Router::new().info("description", "Hi").openapi("Notes", "2").get("/a", told);
    let document = document(&router);
    let operation = &document["paths"]["/a"]["get"];
    assert_eq!(operation["summary"], "Archive");
    assert_eq!(operation["tags"], json!(["Old"]));
    assert_eq!(operation["description"], "*All* of it.");
    assert_eq!(document["info"], json!({ "title": "Notes", "version": "2", "description": "Hi" }));
    assert_eq!(document["paths"]["/openapi.json"]["get"]["tags"], json!(["docs"]));
}

#[derive(Deserialize, JsonSchema)]
struct Search {
    /// Where the last page ended.
    #[schemars(extend("x-takes-null" = true))]
    after: Option<String>,
    word: Option<String>,
}

#[tokio::test]
async fn a_parameter_has_its_description_and_takes_null_only_if_marked() {
    let search = async |Query(it): Query<Search>| Ok(Json([it.after, it.word]));
    let router = Router::new().middleware(validate).get("/", route(search).public());
    let parameters = &document(&router)["paths"]["/"]["get"]["parameters"];
    let description = "Where the last page ended.";
    assert_eq!(parameters[0]["description"], description);
    let nullable = json!({ "description": description, "type": ["string", "null"] });
    assert_eq!(parameters[0]["schema"], nullable);
    assert_eq!(parameters[1]["schema"], json!({ "type": "string" }));

    let client = client(router);
    for (uri, after) in [("/", None), ("/?after=", None), ("/?after=null", Some("null"))] {
        assert_eq!(client.get(uri).await.json(), json!([after, null]), "{uri}");
    }
}

/// Which end comes first.
#[derive(Deserialize, Serialize, JsonSchema)]
enum Order {
    /// The latest.
    New,
    /// The earliest.
    Old,
}

#[derive(Deserialize, JsonSchema)]
struct Sorting {
    order: Option<Order>,
}

#[test]
fn an_optional_parameter_is_no_choice_of_one() {
    let router = Router::new().get("/", async |Query(it): Query<Sorting>| Ok(Json(it.order)));
    let parameter = &document(&router)["paths"]["/"]["get"]["parameters"][0];
    assert_eq!(parameter["description"], "Which end comes first.");
    assert_eq!(parameter["schema"]["anyOf"], Value::Null);
    assert_eq!(parameter["schema"]["oneOf"][1]["const"], "Old");
}

#[test]
fn any_value_is_an_empty_schema() {
    let echo = async |any: Json<Value>| Ok(any);
    let operation = &document(&Router::new().post("/", echo))["paths"]["/"]["post"];
    for holder in [&operation["requestBody"], &operation["responses"]["200"]] {
        assert_eq!(holder["content"]["application/json"]["schema"], json!({}));
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Tree {
    branches: Vec<Tree>,
}

#[derive(Serialize, JsonSchema)]
struct TreeInput;

#[tokio::test]
async fn a_recursive_input_is_a_component_with_a_name_of_its_own() {
    let echo = route(async |tree: Json<Tree>| Ok(tree)).public();
    let plain = || Router::new().middleware(validate).post("/", echo.clone());
    let taken = plain().get("/", async || Ok(Json(TreeInput)));
    for (router, name) in [(plain(), "TreeInput"), (taken, "TreeInput_")] {
        let document = document(&router);
        let branch = &document["components"]["schemas"][name]["properties"]["branches"]["items"];
        assert_eq!(branch["$ref"], format!("#/components/schemas/{name}"));
        assert!(!document.to_string().contains("x-inputs"));

        let bad = json!({ "branches": [{ "branches": [{ "branches": 1 }] }] });
        let problem = client(router).post("/").json(&bad).await.json();
        assert_eq!(problem["errors"][0]["location"], "body.branches[0].branches[0].branches");
    }
}
