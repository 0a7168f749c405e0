//! Sends one JSON text to a handler of each API, which answers with the value that it got.

use router::events::{self, Outcome, Payload, each};
use router::graphql::{self, Args};
use router::http::{self, Json, testing::Client, validate};
use router::testing::identity;
use router::{App, Function, States};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub trait Input: Serialize + DeserializeOwned + JsonSchema + Send + 'static {}
impl<T: Serialize + DeserializeOwned + JsonSchema + Send + 'static> Input for T {}

/// What the handler got, or the place that an `Invalid` error names, such as `.lines[0].count`.
pub type Verdict = Result<Value, String>;

pub fn refused(place: &str) -> Verdict {
    Err(place.to_owned())
}

pub struct Apis {
    rest: Client,
    graphql: App,
    events: App,
}

#[derive(Deserialize)]
struct Arguments<T> {
    input: T,
}

impl Apis {
    pub fn of<T: Input>() -> Self {
        let echo = async |Json(input): Json<T>| Ok(Json(json!(input)));
        let validated = router::route(echo).middleware(validate);
        let rest = http::Router::new().post("/plain", echo).post("/validated", validated);
        let graphql = graphql::Router::new()
            .query("echo", async |Args(Arguments { input }): Args<Arguments<T>>| Ok(input));
        let events = events::Router::new()
            .on_publish("/a/b", each(async |Payload(input): Payload<T>| Ok(Outcome::Send(input))));
        Self {
            rest: Client::new(rest, States::new()),
            graphql: graphql.start(States::new()).unwrap(),
            events: events.start(States::new()).unwrap(),
        }
    }

    pub async fn check(&self, table: impl IntoIterator<Item = (Value, Verdict)>) {
        for (input, expected) in table {
            for (api, verdict) in [
                ("REST", self.rest("/plain", &input).await),
                ("REST with validate", self.rest("/validated", &input).await),
                ("GraphQL", self.graphql(&input).await),
                ("Events", self.events(&input).await),
            ] {
                assert_eq!(verdict, expected, "{input} by {api}");
            }
        }
    }

    pub async fn rest(&self, path: &str, input: &Value) -> Verdict {
        let answer = self.rest.post(path).user("ann").json(input).await.json();
        if answer["code"] != "Invalid" {
            return Ok(answer);
        }
        refused(answer["errors"][0]["location"].as_str().unwrap().strip_prefix("body").unwrap())
    }

    async fn graphql(&self, input: &Value) -> Verdict {
        let event = graphql::testing::event("echo", json!({ "arguments": { "input": input } }));
        self.graphql.call(&event).await.map_err(|error| {
            let told = format!("{}: {}", error.error_type, error.error_message);
            place(&told, "Invalid: arguments.input")
        })
    }

    async fn events(&self, input: &Value) -> Verdict {
        let answer =
            events::testing::send(&self.events, identity("ann"), "/a/b", json!([input])).await;
        match answer["events"][0]["error"].as_str() {
            Some(told) => Err(place(told, "Invalid: payload")),
            None => Ok(answer["events"][0]["payload"].clone()),
        }
    }
}

fn place(told: &str, start: &str) -> String {
    let rest = told.strip_prefix(start).unwrap_or_else(|| panic!("{told}"));
    rest.split_once(": ").unwrap().0.to_owned()
}
