//! Any value that a generated document allows, encoded as it says, reaches the handler unchanged.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use futures_util::FutureExt;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use proptest::collection::{btree_map, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use router::http::testing::{Client, TestRequest};
use router::http::{Cookies, Form, Headers, Json, Multipart, Path, Query, Router, validate};
use router::{Function, route};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{client, outcome};

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
struct Everything {
    text: String,
    #[serde(rename = "X-Maybe")]
    maybe: Option<String>,
    #[serde(default)]
    words: Vec<String>,
    sizes: Option<Vec<Size>>,
    pair: (u8, String),
    point: Point,
    #[serde(default)]
    labels: BTreeMap<String, String>,
    points: Option<Vec<Point>>,
    #[serde(flatten)]
    numbers: Numbers,
    #[serde(flatten)]
    payment: Payment,
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Numbers {
    signed: i64,
    unsigned: Option<u64>,
    real: f64,
    flags: Vec<bool>,
    digits: String,
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Point {
    x: i32,
    name: String,
}

#[derive(Serialize, Deserialize, JsonSchema)]
enum Size {
    Small,
    Large,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind")]
enum Payment {
    Card { last4: u16 },
    Cash { note: String },
}

fn routes() -> Router {
    type Segments = (String, Vec<String>, Point, i64);
    Router::new()
        .middleware(validate)
        .post("/query", route(async |Query(it): Query<Everything>| Ok(Json(it))).public())
        .post("/header", route(async |Headers(it): Headers<Everything>| Ok(Json(it))).public())
        .post("/cookie", route(async |Cookies(it): Cookies<Everything>| Ok(Json(it))).public())
        .post("/form", route(async |Form(it): Form<Everything>| Ok(Json(it))).public())
        .post("/parts", route(async |Multipart(it): Multipart<Everything>| Ok(Json(it))).public())
        .post("/{a}/{b}/{c}/{d}", route(async |Path(it): Path<Segments>| Ok(Json(it))).public())
}

static CLIENT: LazyLock<Client> = LazyLock::new(|| client(routes()));
static PATHS: LazyLock<Value> =
    LazyLock::new(|| routes().describe().unwrap()["openapi.json"]["paths"].take());

/// An `Everything` whose text is made of `letters`. An optional value is never empty, since the
/// document says that this stands for none.
fn everything(letters: &'static str) -> impl Strategy<Value = Value> {
    let text =
        move |least| prop::string::string_regex(&format!("({letters}){{{least},4}}")).unwrap();
    let point =
        move || (any::<i32>(), text(0)).prop_map(|(x, name)| json!({ "x": x, "name": name }));
    let lists =
        (vec(text(1), 0..3), option::of(vec("Small|Large", 1..3)), option::of(vec(point(), 1..3)));
    let numbers =
        (any::<i64>(), any::<Option<u64>>(), -1e6..1e6f64, vec(any::<bool>(), 1..3), "[01.e]{0,4}");
    let payment = prop_oneof![
        any::<u16>().prop_map(|last4| json!({ "kind": "Card", "last4": last4 })),
        text(1).prop_map(|note| json!({ "kind": "Cash", "note": note })),
    ];
    let labels = btree_map("[a-c1]{1,2}", text(0), 0..3);
    (text(0), option::of(text(1)), lists, (any::<u8>(), text(0)), point(), labels, numbers, payment).prop_map(
        |(text, maybe, (words, sizes, points), pair, point, labels, numbers, mut all)| {
            let (signed, unsigned, real, flags, digits) = numbers;
            let rest = json!({
                "text": text, "X-Maybe": maybe, "words": words, "sizes": sizes, "pair": pair,
                "point": point, "labels": labels, "points": points, "signed": signed,
                "unsigned": unsigned, "real": (real * 64.0).round() / 64.0, "flags": flags, "digits": digits,
            });
            all.as_object_mut().unwrap().extend(rest.as_object().unwrap().clone());
            all
        },
    )
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn escaped(value: &Value) -> String {
    utf8_percent_encode(&plain(value), NON_ALPHANUMERIC).to_string()
}

/// `value` as a client would write it, knowing only its Parameter Object.
fn encode(parameter: &Value, value: &Value) -> Vec<(String, String)> {
    let (name, place) = (plain(&parameter["name"]), &parameter["in"]);
    let text = if place == "header" { plain } else { escaped };
    let explode = parameter["explode"].as_bool().unwrap_or(place == "query" || place == "cookie");
    let items: Vec<_> = match value {
        Value::Null => vec![],
        _ if parameter.get("content").is_some() => vec![text(&value.to_string().into())],
        Value::Object(all) if parameter["style"] == "deepObject" => {
            return all.iter().map(|(key, it)| (format!("{name}[{key}]"), text(it))).collect();
        }
        Value::Object(all) => all.iter().flat_map(|(key, it)| [key.clone(), text(it)]).collect(),
        Value::Array(all) => all.iter().map(text).collect(),
        one => vec![text(one)],
    };
    let values = if explode || items.is_empty() { items } else { vec![items.join(",")] };
    values.into_iter().map(|it| (name.clone(), it)).collect()
}

fn parameters(path: &str) -> &'static [Value] {
    PATHS[path]["post"]["parameters"].as_array().unwrap()
}

fn pairs(path: &str, value: &Value) -> Vec<(String, String)> {
    parameters(path).iter().flat_map(|it| encode(it, &value[plain(&it["name"])])).collect()
}

/// By default a form has a field for each item of a list, and an object is JSON.
fn fields(value: &Value) -> Vec<(&str, &Value)> {
    let all = value.as_object().unwrap().iter().filter(|(_, it)| !it.is_null());
    let items = |it| Value::as_array(it).map_or(std::slice::from_ref(it), Vec::as_slice);
    all.flat_map(|(name, it)| items(it).iter().map(move |item| (&**name, item))).collect()
}

fn joined(pairs: Vec<(impl std::fmt::Display, String)>, separator: &str) -> String {
    pairs.iter().map(|(name, it)| format!("{name}={it}")).collect::<Vec<_>>().join(separator)
}

fn arrives(request: TestRequest) -> Value {
    outcome(request).now_or_never().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn in_a_query_a_cookie_or_a_form(value in everything(r#"[a1 %+&=,;|.\["{é😀]|true|null"#)) {
        let query = CLIENT.post(&format!("/query?{}", joined(pairs("/query", &value), "&")));
        let cookies = CLIENT.post("/cookie").header("cookie", &joined(pairs("/cookie", &value), "; "));
        let form = joined(fields(&value).into_iter().map(|(name, it)| (name, escaped(it))).collect(), "&");
        let texts: Vec<_> = fields(&value).into_iter().map(|(name, it)| (name, plain(it))).collect();
        let parts: Vec<_> = texts.iter().map(|(name, it)| (*name, None, it.as_bytes())).collect();
        prop_assert_eq!(&arrives(query), &value, "query");
        prop_assert_eq!(&arrives(cookies), &value, "cookies");
        prop_assert_eq!(&arrives(CLIENT.post("/form").body(form)), &value, "form");
        prop_assert_eq!(&arrives(CLIENT.post("/parts").multipart(&parts)), &value, "multipart");
    }

    /// A header has no escape for a comma, or for a space at either end.
    #[test]
    fn in_headers(value in everything(r#"[a1%+&=;|."é]|true"#)) {
        let headers = pairs("/header", &value);
        let request = headers.iter().fold(CLIENT.post("/header"), |all, (name, it)| all.header(name, it));
        prop_assert_eq!(arrives(request), value);
    }

    #[test]
    fn in_a_path(words in vec("[a1 %+/,=;é]{1,4}", 3..6), x: i32, id: i64) {
        let value = json!([words[0], words[2..], { "x": x, "name": words[1] }, id]);
        let each = parameters("/{a}/{b}/{c}/{d}").iter().zip(value.as_array().unwrap());
        let path: String = each.map(|(parameter, it)| format!("/{}", encode(parameter, it)[0].1)).collect();
        prop_assert_eq!(arrives(CLIENT.post(&path)), value);
    }

    #[test]
    fn and_no_text_is_a_fault(text in r"((point|labels|points|pair|flags|x)(\[|\]|\[x\]|%FF|%5B|=|,|1|-1e999){0,4}&?){0,6}") {
        for request in [
            CLIENT.post(&format!("/query?{text}")),
            CLIENT.post("/cookie").header("cookie", &text.replace('&', ";")),
            CLIENT.post("/form").body(text.clone()),
        ] {
            prop_assert!(request.into_future().now_or_never().unwrap().status.is_client_error());
        }
    }
}
