//! One table of inputs, sent by each API that the stage has.

use events_client::{Auth, Socket};
use futures_util::StreamExt;
use serde_json::{Value, json};
use tests::{Stage, User, in_time, on_stage};

/// The transaction that was stored, or the field that an `Invalid` error names.
type Verdict = Result<Value, String>;

/// What becomes of an input in GraphQL, whose schema is checked before any resolver runs.
#[derive(Clone, Copy, PartialEq)]
enum Graphql {
    Same,
    /// AppSync refuses it with an error of its own.
    Refuses,
    /// AWS does not say whether a variable of type `String` takes a number.
    MayRefuse,
}
use Graphql::{MayRefuse, Refuses, Same};

fn laid_over(mut whole: Value, parts: &Value) -> Value {
    whole.as_object_mut().unwrap().extend(parts.as_object().unwrap().clone());
    whole
}

fn tips(parts: Value) -> Value {
    laid_over(json!({ "type": "INCOME", "amount": "5", "category": "tips", "note": "hi" }), &parts)
}

fn stored(parts: Value) -> Verdict {
    Ok(laid_over(tips(json!({ "type": "income", "amount": "5.00" })), &parts))
}

fn refused(field: &str) -> Verdict {
    Err(field.to_owned())
}

fn new_transactions() -> Vec<(Value, Verdict, Graphql)> {
    let no_note = || stored(json!({ "note": null }));
    vec![
        (tips(json!({})), stored(json!({})), Same),
        // Null, and left out.
        (json!({ "type": "INCOME", "amount": "5", "category": "tips" }), no_note(), Same),
        (tips(json!({ "note": null })), no_note(), Same),
        (tips(json!({ "category": null })), refused(".category"), Refuses),
        (json!({ "type": "INCOME", "amount": "5" }), refused(".category"), Refuses),
        (tips(json!({ "extra": null })), refused(".extra"), Refuses),
        // Empty text.
        (tips(json!({ "note": "" })), no_note(), Same),
        (tips(json!({ "note": " " })), no_note(), Same),
        (tips(json!({ "category": "" })), refused(".category"), Same),
        (tips(json!({ "amount": "" })), refused(".amount"), Same),
        (tips(json!({ "type": "" })), refused(".type"), Refuses),
        // Arrays for objects.
        (json!(["INCOME", "5", "tips", null]), refused(""), Refuses),
        (json!([tips(json!({}))]), refused(""), Refuses),
        // Letter case.
        (tips(json!({ "type": "income" })), stored(json!({})), Refuses),
        (tips(json!({ "type": "incme" })), refused(".type"), Refuses),
        (tips(json!({ "category": " Tips " })), stored(json!({ "category": "Tips" })), Same),
        (tips(json!({ "Note": "hi" })), refused(".Note"), Refuses),
        // Numbers.
        (tips(json!({ "amount": 19.99 })), stored(json!({ "amount": "19.99" })), MayRefuse),
        (tips(json!({ "amount": "1,250" })), refused(".amount"), Same),
    ]
}

/// Each is a change to `tips`.
fn changes() -> Vec<(Value, Verdict, Graphql)> {
    let unset = json!({ "type": null, "amount": "3", "category": null });
    vec![
        (unset, stored(json!({ "amount": "3.00" })), Same),
        (json!({ "amount": null }), stored(json!({})), Same),
        (json!({ "note": null }), stored(json!({ "note": null })), Same),
        (json!({ "note": "" }), stored(json!({ "note": null })), Same),
        (json!({ "category": "" }), refused(".category"), Same),
        (json!(["INCOME"]), refused(""), Refuses),
    ]
}

/// GraphQL writes an enum in capitals.
fn fields(transaction: &Value) -> Verdict {
    let kind = transaction["type"].as_str().unwrap().to_lowercase();
    let [amount, category, note] = ["amount", "category", "note"].map(|key| &transaction[key]);
    Ok(json!({ "type": kind, "amount": amount, "category": category, "note": note }))
}

fn named_after(start: &str, message: &str) -> Verdict {
    let (_, rest) = message.split_once(start).unwrap_or_else(|| panic!("{message}"));
    refused(rest.split(':').next().unwrap())
}

async fn rest(stage: &Stage, user: &User, method: &str, path: &str, input: &Value) -> Verdict {
    let answer = stage.rest(user, method, path).json(input).send().await;
    if answer.status < 300 {
        return fields(&answer.json());
    }
    named_after("body", answer.assert(422).json()["errors"][0]["location"].as_str().unwrap())
}

const CREATE: &str = "mutation($input: CreateTransactionInput!) {
    it: createTransaction(input: $input) { id type amount category note }
}";
const UPDATE: &str = "mutation($id: ID!, $input: UpdateTransactionInput!) {
    it: updateTransaction(id: $id, input: $input) { type amount category note }
}";

fn check_graphql(answer: &Value, (input, expected, graphql): (Value, Verdict, Graphql)) {
    let error = &answer["errors"][0];
    let verdict = match error["errorType"].as_str() {
        _ if error.is_null() => fields(&answer["data"]["it"]),
        Some("Invalid") => named_after("arguments.input", error["message"].as_str().unwrap()),
        // Only the error of a resolver has a path.
        _ => return assert!(graphql != Same && error["path"].is_null(), "{input}: {answer}"),
    };
    assert!(graphql != Refuses, "{input}: {answer}");
    assert_eq!(verdict, expected, "{input} by GraphQL");
}

#[tokio::test]
async fn a_new_transaction_has_the_same_result_by_each_api() {
    on_stage(async |stage| {
        let user = stage.user().await;
        if stage.find("restUrl").is_some() {
            for (input, expected, _) in new_transactions() {
                let verdict = rest(stage, &user, "POST", "/transactions", &input).await;
                assert_eq!(verdict, expected, "{input} by REST");
            }
        }
        if stage.find("graphqlUrl").is_some() {
            for row in new_transactions() {
                let answer = stage.graphql(&user.token, CREATE, json!({ "input": row.0 })).await;
                check_graphql(&answer, row);
            }
        }
        if let Some(url) = stage.find("eventsRealtimeUrl") {
            let socket = Socket::new(url, Auth::token(&user.token)).unwrap();
            let channel = format!("/entries/{}", user.owner_id);
            let mut events = socket.subscribe::<Value>(&channel).await.unwrap();
            for (input, expected, _) in new_transactions() {
                let verdict = match socket.publish(&channel, &[&input]).await {
                    Ok(()) => fields(&in_time("an event", events.next()).await.unwrap().unwrap()),
                    Err(it) => named_after("Invalid: events[0]", &it.failed[0].error.to_string()),
                };
                assert_eq!(verdict, expected, "{input} by Events");
            }
        }
    })
    .await;
}

#[tokio::test]
async fn a_change_has_the_same_result_by_each_api() {
    on_stage(async |stage| {
        let (user, first) = (stage.user().await, tips(json!({})));
        for row in changes() {
            if stage.find("restUrl").is_some() {
                let made = stage.rest(&user, "POST", "/transactions").json(&first).send().await;
                let path = format!("/transactions/{}", made.json()["id"].as_str().unwrap());
                let verdict = rest(stage, &user, "PATCH", &path, &row.0).await;
                assert_eq!(verdict, row.1, "{} by REST", row.0);
            }
            if stage.find("graphqlUrl").is_some() {
                let made = stage.graphql(&user.token, CREATE, json!({ "input": first })).await;
                let variables = json!({ "id": made["data"]["it"]["id"], "input": row.0 });
                check_graphql(&stage.graphql(&user.token, UPDATE, variables).await, row);
            }
        }
    })
    .await;
}
