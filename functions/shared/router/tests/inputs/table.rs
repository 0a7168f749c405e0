use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use router::States;
use router::http::{Json, Query, Router, testing::Client};
use router::input::{clearable, read};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::apis::{Apis, refused};

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Order {
    title: String,
    remark: Option<String>,
    #[serde(default)]
    urgent: bool,
    #[serde(default)]
    size: Size,
    #[serde(default)]
    lines: Vec<Line>,
    #[serde(default)]
    shelves: BTreeMap<u8, i32>,
    #[serde(default)]
    stock: BTreeMap<String, i32>,
    delivery: Option<Delivery>,
    payment: Option<Payment>,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Size {
    #[default]
    Small,
    Large,
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Line {
    #[serde(default = "one")]
    count: u8,
}

fn one() -> u8 {
    1
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Delivery {
    Post {
        #[serde(default = "one")]
        days: u8,
    },
    Courier {
        #[serde(default, deserialize_with = "clearable")]
        days: Option<Option<u8>>,
    },
    Parcel(Line),
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Payment {
    Card { last4: u16 },
}

fn with(mut whole: Value, field: &str, value: Value) -> Value {
    whole[field] = value;
    whole
}

#[tokio::test]
async fn every_api_takes_and_refuses_the_same() {
    let line = |count: Value| json!([{ "count": count }]);
    let card = |last4: Value| json!({ "kind": "card", "last4": last4 });
    let table = [
        // Null, and left out.
        ("title", json!(null), refused(".title")),
        ("remark", json!(null), Ok(json!(null))),
        ("urgent", json!(null), Ok(json!(false))),
        ("size", json!(null), Ok(json!("small"))),
        ("lines", json!(null), Ok(json!([]))),
        ("lines", line(json!(null)), Ok(line(json!(1)))),
        ("lines", json!([null]), refused(".lines[0]")),
        ("stock", json!({ "pens": null }), refused(".stock.pens")),
        ("delivery", json!({ "post": { "days": null } }), Ok(json!({ "post": { "days": 1 } }))),
        ("extra", json!(null), refused(".extra")),
        // Empty text.
        ("title", json!(""), Ok(json!(""))),
        ("remark", json!(""), Ok(json!(""))),
        ("urgent", json!(""), refused(".urgent")),
        ("size", json!(""), refused(".size")),
        ("lines", line(json!("")), refused(".lines[0].count")),
        // Arrays for objects, and the reverse.
        ("lines", json!([[2]]), refused(".lines[0]")),
        ("lines", json!({ "count": 2 }), refused(".lines")),
        ("shelves", json!([]), refused(".shelves")),
        ("payment", json!(["card", 1234]), refused(".payment")),
        // Letter case.
        ("size", json!("large"), Ok(json!("large"))),
        ("size", json!("Large"), refused(".size")),
        ("Remark", json!("a"), refused(".Remark")),
        // Numbers.
        ("lines", line(json!(2.0)), Ok(line(json!(2)))),
        ("lines", line(json!(2.5)), refused(".lines[0].count")),
        ("lines", line(json!(256.0)), refused(".lines[0].count")),
        ("lines", line(json!(-1.0)), refused(".lines[0].count")),
        ("lines", line(json!("2")), refused(".lines[0].count")),
        ("shelves", json!({ "1": -3.0 }), Ok(json!({ "1": -3 }))),
        ("payment", card(json!(1234.0)), Ok(card(json!(1234)))),
        ("title", json!(5), refused(".title")),
    ];
    let least = json!({ "title": "a" });
    let whole = json!(serde_json::from_value::<Order>(least.clone()).unwrap());
    let rows = table.map(|(field, sent, got)| {
        (with(least.clone(), field, sent), got.map(|got| with(whole.clone(), field, got)))
    });
    let apis = Apis::of::<Order>();
    apis.check(rows).await;
    apis.check([(json!({}), refused(".title")), (json!(["a", null]), refused(""))]).await;
}

#[tokio::test]
async fn an_update_tells_a_null_from_a_field_left_out() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Patch {
        #[serde(skip_serializing_if = "Option::is_none")]
        title: Option<String>,
        #[serde(default, deserialize_with = "clearable", skip_serializing_if = "Option::is_none")]
        remark: Option<Option<String>>,
        #[serde(default, skip_serializing)]
        _quiet: bool,
    }
    let rows = [
        (json!({}), json!({})),
        (json!({ "title": null }), json!({})),
        (json!({ "remark": null }), json!({ "remark": null })),
        (json!({ "remark": null, "_quiet": null }), json!({ "remark": null })),
        (json!({ "remark": "" }), json!({ "remark": "" })),
    ];
    Apis::of::<Patch>().check(rows.map(|(sent, got)| (sent, Ok(got)))).await;
}

#[tokio::test]
async fn the_rules_hold_beside_a_flattened_struct_and_in_a_recursive_one() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Tree {
        #[serde(default)]
        branches: Vec<Tree>,
        #[serde(flatten)]
        line: Line,
    }
    let leaf = |count: u8| json!({ "branches": [], "count": count });
    let rows = [
        (json!({ "branches": null, "count": 2.0 }), Ok(leaf(2))),
        (json!({ "branches": [{ "branches": null }] }), {
            Ok(json!({ "branches": [leaf(1)], "count": 1 }))
        }),
        (json!({ "branches": [[]] }), refused(".branches[0]")),
    ];
    Apis::of::<Tree>().check(rows).await;

    let deep = format!("{}null{}", r#"{"branches":["#.repeat(5000), "]}".repeat(5000));
    assert!(read::<Tree>("body", &deep).err().unwrap().message().contains("recursion limit"));
}

#[tokio::test]
async fn json_in_a_parameter_takes_no_array_for_an_object_either() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Filter {
        lines: Vec<Line>,
    }
    let echo = async |Query(filter): Query<Filter>| Ok(Json(filter));
    let client = Client::new(Router::new().get("/", echo), States::new());
    let ask = async |lines: Value| {
        let text = lines.to_string();
        let query: String = text.bytes().map(|byte| format!("%{byte:02X}")).collect();
        client.get(&format!("/?lines={query}")).user("ann").await.json()
    };
    assert_eq!(ask(json!([{ "count": 2.0 }])).await, json!({ "lines": [{ "count": 2 }] }));
    assert_eq!(ask(json!([[2]])).await["errors"][0]["location"], "query.lines[0]");
}

fn told<T: serde::de::DeserializeOwned>(json: &str) -> String {
    read::<T>("body", json).err().unwrap().message().to_owned()
}

#[test]
fn a_refusal_names_its_place_and_no_rust_type() {
    let sequence = "invalid type: sequence, expected an object";
    assert_eq!(told::<Delivery>(r#"{"post":[2]}"#), format!("body.post: {sequence}"));
    assert_eq!(told::<Delivery>(r#"{"parcel":[2]}"#), format!("body.parcel: {sequence}"));
    assert_eq!(told::<Delivery>(r#"{"post":{},"parcel":{}}"#), "body: must have exactly one key");
    assert_eq!(told::<Payment>(r#"{"kind":"card"}"#), "body.last4: is required");
    assert_eq!(told::<Line>(r#"{"count":null,"count":2}"#), "body: duplicate field `count`");
    assert_eq!(told::<Line>("{} 1"), "body: trailing characters");
    assert!(told::<Size>("1").ends_with("expected one of `small`, `large`"));
    // A float could have rounded this to another whole number.
    assert!(told::<u64>("9007199254740993.0").contains("floating point"));
}

#[test]
fn a_null_is_left_out_only_for_the_variant_that_refuses_it() {
    let json = r#"[{"post":{"days":null}},{"courier":{"days":null}}]"#;
    let both = read::<[Delivery; 2]>("body", json).unwrap();
    assert!(matches!(both, [Delivery::Post { days: 1 }, Delivery::Courier { days: Some(None) }]));
}

#[test]
fn the_number_of_readings_does_not_grow_with_the_input() {
    static READINGS: AtomicUsize = AtomicUsize::new(0);
    struct Counted(Vec<Line>);
    impl<'de> Deserialize<'de> for Counted {
        fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
            READINGS.fetch_add(1, Relaxed);
            Vec::deserialize(input).map(Self)
        }
    }
    // The first failure does not know its place, so a second reading finds it.
    for (count, readings) in [(json!(1), 1), (json!(1.0), 1), (json!(null), 3)] {
        let json = json!(vec![json!({ "count": count }); 5000]).to_string();
        let Counted(lines) = read("body", &json).unwrap();
        assert_eq!(lines.iter().filter(|line| line.count == 1).count(), 5000);
        assert_eq!(READINGS.swap(0, Relaxed), readings, "{count}");
    }
}

#[test]
fn raw_json_and_borrowed_text_arrive_as_sent_at_either_reading() {
    fn length<'de, D: serde::Deserializer<'de>>(text: D) -> Result<usize, D::Error> {
        <&str>::deserialize(text).map(str::len)
    }
    #[derive(Deserialize)]
    struct Kept {
        raw: Box<RawValue>,
        value: Value,
        #[serde(deserialize_with = "length")]
        text: usize,
        #[serde(default)]
        flag: bool,
    }
    let raw = r#"{ "a": null, "b": 0.10000000000000000000001 }"#;
    for flag in ["false", "null"] {
        let json = format!(r#"{{"raw":{raw},"value":[1.0,null],"text":"abc","flag":{flag}}}"#);
        let kept: Kept = read("body", &json).unwrap();
        assert_eq!((kept.raw.get(), kept.text, kept.flag), (raw, 3, false));
        assert_eq!(kept.value.to_string(), "[1.0,null]");
    }
}

/// The limits that docs/routing.md states. If serde lifts one, that page can drop it.
#[tokio::test]
async fn what_serde_reads_from_its_own_copy_is_out_of_reach() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    #[serde(tag = "kind")]
    enum Copied {
        One { line: Line },
    }
    let apis = Apis::of::<Copied>();
    let sent = |line: Value| json!({ "kind": "One", "line": line });
    apis.check([(sent(json!({ "count": null })), refused(""))]).await;
    assert_eq!(apis.rest("/plain", &sent(json!([2]))).await, Ok(sent(json!({ "count": 2 }))));
    assert!(apis.rest("/validated", &sent(json!([2]))).await.is_err());
}
