//! Reads a handler's type from a request's fields, as its route's OpenAPI operation has them.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use mime::Mime;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::contract::Contract;
use super::decode::{self, Declared, Fields, Parameter, Shape};
use super::document::array;
use super::paths::Matched;
use super::{Http, declare, media};
use crate::{Call, Error, Result};

/// Where fields come from.
#[derive(Clone, Copy)]
pub(super) enum Source<'m> {
    /// `path`, `query`, `header` or `cookie`.
    Place(&'static str),
    Form(&'m Mime),
}

pub(super) fn read<T: DeserializeOwned + JsonSchema + 'static>(
    call: &Call<Http>,
    source: Source<'_>,
    fields: &Fields<'_>,
) -> Result<T> {
    let place = if let Source::Place(place) = source { place } else { "body" };
    let own = description(TypeId::of::<T>(), place, SchemaGenerator::subschema_for::<T>);
    let by_route = by_route(call, source).map_err(Error::internal)?;
    let by_type = by_type(&own, source).map_err(Error::internal)?;
    decode::read(place, fields, by_route, by_type)
}

/// Says nothing in global middleware, or on a route such as `any` that OpenAPI cannot describe.
fn by_route<'c>(call: &'c Call<Http>, source: Source<'_>) -> Result<Declared<'c>, String> {
    let (contract, matched) = (call.context.states.get::<Contract>(), Matched::of(&call.request));
    let endpoint = matched.ok().map(|it| &it.endpoint);
    let Some(terms) = contract.zip(endpoint).and_then(|(it, endpoint)| it.terms(endpoint)) else {
        return Ok(Declared::nothing());
    };
    let described = terms.described()?;
    match source {
        Source::Place(place) => {
            let parameters = Parameter::all(described, &terms.endpoint.key, place)?;
            Ok(Declared { parameters, ..Declared::nothing() })
        }
        Source::Form(sent) => {
            let offer = media::best_offer(&described.request_body()?["content"], sent);
            Declared::form(described.document, offer.map_or(&Value::Null, |(_, media)| media))
        }
    }
}

fn by_type<'d>(own: &'d Value, source: Source<'_>) -> Result<Declared<'d>, String> {
    let Source::Place(place) = source else { return Declared::form(own, own) };
    let parameter =
        |it: &'d Value| Parameter::new(own, place, it["name"].as_str().unwrap_or_default(), it);
    let parameters = array(&own["parameters"]).iter().map(parameter).collect::<Result<_, _>>()?;
    Ok(Declared { parameters, shape: Shape::of(own, [&own["schema"]]) })
}

/// A type's schema and parameters, made once.
fn description(
    id: TypeId,
    place: &'static str,
    schema: fn(&mut SchemaGenerator) -> Schema,
) -> Arc<Value> {
    static MADE: Mutex<BTreeMap<(TypeId, &str), Arc<Value>>> = Mutex::new(BTreeMap::new());
    let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
    let own = made.entry((id, place)).or_insert_with(|| {
        let mut generator = declare::generator();
        let schema = schema(&mut generator).to_value();
        let mut own = json!({ declare::INPUTS: generator.take_definitions(true) });
        if !matches!(place, "path" | "body") {
            own["parameters"] = declare::parameters(&schema, place).into();
        }
        own["schema"] = schema;
        Arc::new(own)
    });
    own.clone()
}
