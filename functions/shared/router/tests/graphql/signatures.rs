//! What checked resolvers tell `scripts/sync`. infra/kit/test/resolver-check.test.ts compares the
//! types here with schemas, and reads them from types.json.

use std::collections::BTreeMap;
use std::{env, fs};

use router::graphql::testing::event;
use router::graphql::{
    Args, Batch, Call, Graphql, PerItem, Prev, Request, Response, Router, Source, Stash, batch,
    checked,
};
use router::{Checkable, Extract, Function, Reply, Result, Signature, User};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::call;

macro_rules! types {
    ($($item:item)*) => { $(#[derive(Serialize, Deserialize, JsonSchema)] $item)* };
}

types! {
    struct One<T> { x: T }
    struct Defaulted { #[serde(default)] x: i32 }
    struct Skipped { #[serde(skip_serializing_if = "String::is_empty", default)] x: String }
    struct Bounded { #[schemars(range(max = 100))] x: u64 }
    struct Stamp { #[schemars(extend("format" = "date-time"))] x: String }
    struct AnyCase { #[schemars(pattern("^(RED|red)$"))] x: String }
    #[serde(deny_unknown_fields)]
    struct Closed { x: i32 }
    #[schemars(deny_unknown_fields)]
    struct ClosedToRest { x: i32 }
    #[serde(rename_all = "camelCase")]
    struct Post { post_id: String, title: Option<String> }
    struct Flat { x: i32, #[serde(flatten)] post: Post }
    struct MaybeFlat { #[serde(flatten)] post: Option<Post> }
    struct Tree { x: i32, children: Vec<Tree> }
    #[serde(rename_all = "UPPERCASE")]
    enum Color { Red, #[doc = "A comment changes the form of the schema."] Green }
    #[serde(tag = "__typename")]
    enum Found { Post(Post), Tag { x: i32 } }
    #[serde(untagged)]
    enum Untagged { Post(Post), Tag { x: i32 } }
}

fn signatures(router: &Router) -> Value {
    router.describe().unwrap()["signatures"].take()
}

fn read_and_written<T>() -> Value
where
    T: Serialize + DeserializeOwned + JsonSchema + Send + 'static,
{
    let echo = async |Args(value): Args<T>| Ok(value);
    let signature = &signatures(&Router::new().query("echo", checked(echo)))[0];
    json!({ "read": signature["arguments"][0], "written": signature["result"] })
}

#[test]
fn the_comparison_is_tested_on_what_rust_really_says() {
    macro_rules! described {
        ($($type:ty),*) => { [$((stringify!($type), read_and_written::<$type>())),*] };
    }
    #[rustfmt::skip]
    let types = described![
        (), bool, i32, u32, i64, f64, String, Value, Option<String>, Vec<String>,
        Vec<Option<String>>, BTreeMap<String, i32>, One<i32>, One<u8>, One<f64>, One<String>,
        One<Option<i32>>, One<Vec<i32>>, One<Color>, One<Post>, One<Value>, One<Untagged>,
        One<Option<Tree>>, Defaulted, Skipped, Bounded, Stamp, AnyCase, Closed, ClosedToRest, Post,
        Vec<Post>, Flat, MaybeFlat, Tree, Color, Found, Untagged
    ];
    let path = "tests/graphql/types.json";
    if env::var_os("REWRITE").is_some() {
        let lines = types.each_ref().map(|(name, value)| format!("{}: {value}", json!(name)));
        fs::write(path, format!("{{\n{}\n}}\n", lines.join(",\n"))).unwrap();
    }
    let kept: Value = serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap();
    for (name, value) in types {
        assert_eq!(kept[name], value, "{name} has changed. Run this test with REWRITE=1");
    }
}

/// A parameter and a reply of an app's own, neither with a schema.
struct Tenant(i32);

impl Extract<Graphql> for Tenant {
    async fn extract(call: &mut Call) -> Result<Self> {
        Ok(Self(call.request.arguments::<One<i32>>()?.x))
    }
}

impl Reply<Graphql> for Tenant {
    fn reply(self) -> Result<Response> {
        Reply::<Graphql>::reply(self.0)
    }
}

impl Checkable for Tenant {
    fn reads(signature: &mut Signature) {
        signature.arguments::<One<i32>>();
    }
}

#[tokio::test]
async fn a_handler_needs_no_description_and_answers_the_same_with_one() {
    let plain = Router::new().query("tenant", async |tenant: Tenant| Ok(tenant));
    let described = Router::new().query("tenant", checked(async |Tenant(id): Tenant| Ok(id)));
    assert_eq!(
        plain.describe().unwrap(),
        json!({ "wiring.json": described.describe().unwrap()["wiring.json"] })
    );
    assert_eq!(signatures(&described)[0]["arguments"][0]["schema"]["required"], json!(["x"]));
    for router in [plain, described] {
        assert_eq!(call(router, event("tenant", json!({ "arguments": { "x": 7 } }))).await, 7);
    }
}

#[test]
fn a_signature_has_each_part_and_outlasts_batches_options_and_merges() {
    type Item = (Source<u8>, (Args<u16>, Prev<u32>));
    let many = async |_: User, _: Batch<Item>| Ok(PerItem::<bool>(Vec::new()));
    let one = async |_: Request, _: Stash<u64>| Ok(vec![true]);
    let line = line!() + 1;
    let inner = Router::new().field("A", "many", batch(checked(many)).batch_size(5));
    let all = signatures(&Router::new().merge(inner).query("one", checked(one).public()));

    let [many, one] = [&all[0], &all[1]];
    assert_eq!([&many["field"], &many["at"]], ["A.many", &format!("{}:{line}", file!())]);
    let read = ["source", "arguments", "prev"].map(|part| &many[part][0]["name"]);
    assert_eq!(read, ["u8", "u16", "u32"]);
    assert_eq!(many["result"]["schema"]["type"], "boolean");
    assert_eq!(one["result"]["schema"]["type"], "array");
    assert_eq!([&many["anyArgument"], &one["anyArgument"]], [false, true]);
    assert_eq!(one["stash"], json!(["u64"]));
}
