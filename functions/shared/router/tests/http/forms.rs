//! Multipart forms, and the `encoding` of both kinds of form.

use router::http::testing::{Client, TestRequest};
use router::http::{File, Form, Json, Multipart, Router, validate};
use router::{Function, Result, route};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::wire::{self, FRONT_ENDS};
use crate::{client, document, outcome};

#[derive(Deserialize, JsonSchema)]
struct Upload {
    #[schemars(length(max = 4))]
    photo: File,
    #[serde(default)]
    more: Vec<File>,
    #[serde(flatten)]
    rest: Rest,
}

#[derive(Deserialize, JsonSchema)]
struct Rest {
    count: Option<u8>,
    title: Option<String>,
    cover: Option<File>,
}

async fn upload(Multipart(form): Multipart<Upload>) -> Result<Json<Value>> {
    let Upload { photo, more, rest: Rest { count, title, cover } } = form;
    let files = [photo].into_iter().chain(more).chain(cover);
    let files: Vec<_> = files.map(|it| json!([it.name, it.content_type, *it.bytes])).collect();
    Ok(Json(json!([files, count, title])))
}

fn uploads() -> Router {
    Router::new().middleware(validate).post("/", route(upload).public())
}

const MEDIA_TYPE: &str = "Multipart/Form-Data; boundary=\"b\"";

/// A body of parts, each given by what follows `name=`.
fn body(parts: &[&[u8]]) -> Vec<u8> {
    let each = parts
        .iter()
        .map(|it| [b"--b\r\nContent-Disposition: form-data; name=", *it, b"\r\n"].concat());
    each.flatten().chain(*b"--b--\r\n").collect()
}

fn post(client: &Client, body: Vec<u8>) -> TestRequest {
    client.post("/").header("content-type", MEDIA_TYPE).body(body)
}

#[tokio::test]
async fn files_and_fields_arrive_whole_through_every_front_end() {
    let body = body(&[
        b"\"photo\"; filename=\"C:\\\\pics\\\\Zo\xc3\xab.png\"\r\nContent-Type: Image/PNG\r\n\r\n\xff\0\r\n",
        b"more; filename=\"../a.txt\"\r\n\r\n1",
        b"more; filename=\"empty\"\r\n\r\n",
        b"cover; filename=\"\"\r\nContent-Type: application/octet-stream\r\n\r\n",
        b"count\r\n\r\n3",
        b"title\r\nContent-Type: text/plain; charset=latin1\r\n\r\nZo\xeb",
    ]);
    let sent = wire::Sent { body, ..wire::sent("POST", "/", &[("content-type", MEDIA_TYPE)]) };
    let files = json!([
        ["Zoë.png", "image/png", [255, 0, 13, 10]],
        ["a.txt", null, [49]],
        ["empty", null, []]
    ]);
    for front_end in FRONT_ENDS {
        let answer = wire::answer(uploads(), &sent.through(front_end)).await;
        assert_eq!(wire::body(&answer), json!([files, 3, "Zoë"]), "{front_end:?}");
    }
}

#[tokio::test]
async fn a_bad_form_is_refused_with_its_cause() {
    let client = client(uploads());
    let photo: &[u8] = b"photo; filename=a\r\n\r\n1";
    let with = |part: &[u8]| post(&client, body(&[photo, part]));
    for (request, expected) in [
        (client.post("/").multipart(&[("count", None, b"1")]), "422 body.photo required"),
        (client.post("/").multipart(&[("photo", Some(""), b"")]), "422 body.photo required"),
        (
            client.post("/").multipart(&[("photo", Some("a"), "ééé".as_bytes())]),
            "422 body.photo maxLength",
        ),
        (with(photo), "422 body.photo type"),
        (with(b"count\r\n\r\nmany"), "422 body.count type"),
        (with(b"title\r\n\r\n\xff"), "422 body"),
        (
            with(b"title\r\nContent-Transfer-Encoding: base64\r\n\r\nYQ=="),
            "Content-Transfer-Encoding",
        ),
        (post(&client, body(&[photo; 1001])), "413 The form is over the limit of 1000 parts."),
        (
            post(&client, body(&[photo])[..60].to_vec()),
            "400 The body cannot be read as a multipart form",
        ),
        (post(&client, b"text".to_vec()), "400 The body cannot be read as a multipart form"),
        (client.post("/").header("content-type", "multipart/form-data").body("a"), "no boundary"),
        (
            client.post("/").json(&json!({})),
            "415 Send the body with Content-Type: multipart/form-data.",
        ),
    ] {
        let outcome = outcome(request).await.to_string();
        assert!(outcome.contains(expected), "{outcome} is not {expected}");
    }
}

#[tokio::test]
async fn a_file_of_the_wrong_size_is_told_in_bytes_and_not_repeated() {
    #[derive(Deserialize, JsonSchema)]
    struct Scans {
        #[schemars(length(max = 1), inner(length(min = 2, max = 3)))]
        pages: Vec<File>,
    }
    let count = async |Multipart(it): Multipart<Scans>| Ok(Json(it.pages.len()));
    let client = client(Router::new().middleware(validate).post("/", route(count).public()));
    let page = |bytes: &'static [u8]| ("pages", Some("a"), bytes);
    for (parts, message) in [
        (vec![page(b"\xff\0\xff\0")], "the file is over the limit of 3 bytes"),
        (vec![page(b"\xff")], "the file is under the minimum of 2 bytes"),
        (vec![page(b"\xff\0"); 2], "the value has more than 1 item"),
    ] {
        let first = client.post("/").multipart(&parts).await.json()["errors"][0].take();
        assert_eq!((&first["message"], &first["value"]), (&json!(message), &Value::Null));
    }
}

#[test]
fn a_file_is_described_as_binary() {
    let document = uploads().describe().unwrap()["openapi.json"].take();
    let content = &document["paths"]["/"]["post"]["requestBody"]["content"];
    let fields = &content["multipart/form-data"]["schema"]["properties"];
    assert_eq!([&fields["photo"]["format"], &fields["more"]["items"]["format"]], ["binary"; 2]);
}

#[tokio::test]
async fn a_part_is_held_to_the_media_types_and_headers_of_its_encoding() {
    let schema = json!({ "properties": { "photo": { "type": "string", "format": "binary" } } });
    let headers = json!({ "X-Width": { "required": true, "schema": { "type": "integer" } } });
    let encoding =
        json!({ "photo": { "contentType": "image/*, application/pdf", "headers": headers } });
    let content = json!({ "multipart/form-data": { "schema": schema, "encoding": encoding } });
    let document =
        document("3.0.3", "/", json!({ "requestBody": { "content": content } }), json!({}));
    let client = client(uploads().contract(&document));
    for (headers, expected) in [
        ("Content-Type: image/png\r\nX-Width: 3", json!([[["a", "image/png", [49]]], null, null])),
        ("Content-Type: text/html\r\nX-Width: 3", json!("422 body.photo contentType")),
        ("Content-Type: application/pdf", json!("422 body.photo.header.x-width required")),
    ] {
        let part = format!("photo; filename=a\r\n{headers}\r\n\r\n1");
        assert_eq!(outcome(post(&client, body(&[part.as_bytes()]))).await, expected);
    }
}

#[tokio::test]
async fn a_field_is_read_in_the_style_of_its_encoding() {
    let number = json!({ "type": "integer" });
    let object = json!({ "type": "object", "properties": { "n": number } });
    let properties =
        json!({ "ids": { "type": "array", "items": number }, "deep": object, "json": object });
    let encoding = json!({ "ids": { "explode": false }, "deep": { "style": "deepObject" } });
    let schema = json!({ "properties": properties, "additionalProperties": false });
    let content =
        json!({ "application/x-www-form-urlencoded": { "schema": schema, "encoding": encoding } });
    let document =
        document("3.1.0", "/", json!({ "requestBody": { "content": content } }), json!({}));
    let echo = route(async |Form(it): Form<Value>| Ok(Json(it))).public();
    let client = client(Router::new().contract(&document).middleware(validate).post("/", echo));
    for (sent, expected) in [
        (
            r#"ids=1,2&deep[n]=3&json={"n":4}"#,
            json!({ "ids": [1, 2], "deep": { "n": 3 }, "json": { "n": 4 } }),
        ),
        ("deep[n]=x", json!("422 body.deep.n type")),
        ("other=1", json!("422 body.other additionalProperties")),
    ] {
        assert_eq!(outcome(client.post("/").body(sent)).await, expected);
    }
}
