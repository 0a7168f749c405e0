//! Reads decoded fields into a handler's own type.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::de::{All, One};
use super::form::{declared, unclaimed};
use super::input::{Input, Members, Read};
use super::parameter::Parameter;
use super::sent::Fields;
use super::shape::Shape;
use super::style::{self, Style};
use crate::Result;
use crate::extract::read as deserialize;

/// What a document says of one place of a request.
pub(in crate::http) struct Declared<'d> {
    pub parameters: Vec<Parameter<'d>>,
    /// The schema of the whole place.
    pub shape: Shape<'d>,
}

impl<'d> Declared<'d> {
    /// From a form's Media Type Object.
    pub fn form(document: &'d Value, media: &'d Value) -> Result<Self, String> {
        let shape = Shape::of(document, media.get("schema"));
        Ok(Self { parameters: Parameter::fields(document, media)?, shape })
    }

    pub fn nothing() -> Self {
        Self { parameters: Vec::new(), shape: Shape::of(&Value::Null, []) }
    }
}

/// Reads `fields` as the route's document has them. `own` describes `T`, and serves for the fields
/// that the document leaves out.
pub(in crate::http) fn read<'d, T: DeserializeOwned>(
    place: &str,
    fields: &Fields<'_>,
    route: Declared<'d>,
    own: Declared<'d>,
) -> Result<T> {
    let mut members = members(place, fields, route, own.parameters, &own.shape)?;
    typed(place, &members, &own.shape).or_else(|error| {
        // A type may describe itself as a number and yet parse it from text, as `DisplayFromStr` does.
        let scalars = members.values_mut().filter(|it| matches!(it.read, Read::Scalar(_)));
        scalars.for_each(|it| it.read = Read::Text);
        typed(place, &members, &own.shape).map_err(|_| error)
    })
}

fn members<'d, 'r>(
    place: &str,
    fields: &Fields<'r>,
    route: Declared<'d>,
    own: Vec<Parameter<'d>>,
    shape: &Shape<'_>,
) -> Result<Members<'r>> {
    let mut parameters = route.parameters;
    // A type that has no room for the object takes its fields by their full names.
    let has_room = |key: &str| holds_object(shape, key) || shape.property(key).allows("array");
    parameters.retain(|it| it.style != Style::DeepObject || has_room(&it.key));
    let is_new = |it: &Parameter<'_>| {
        !it.takes_the_rest()
            && !parameters.iter().any(|known| known.key == it.key || known.claims(&it.key))
    };
    let more: Vec<_> = own.into_iter().filter(is_new).collect();
    parameters.extend(more);

    let mut members = Members::new();
    for (key, input) in declared(fields, &parameters)? {
        let is_spread = parameters.iter().any(|it| it.key == key && it.is_spread());
        match input.read {
            Read::Object(inner)
                if is_spread && !(shape.names(&key) && holds_object(shape, &key)) =>
            {
                members.extend(inner);
            }
            read => drop(members.insert(key, Input { read, ..input })),
        }
    }
    let mut rest = unclaimed(fields, &parameters);
    if place == "cookie" {
        rest.0.values_mut().for_each(|values| values.truncate(1));
    }
    members.extend(style::members(&rest, &route.shape));

    // A tuple goes by this order.
    members.sort_by_cached_key(|key, _| fields.0.get_index_of(key));
    if place == "header" {
        let spelt = |key: &str| shape.properties().find(|(name, _)| name.eq_ignore_ascii_case(key));
        let respelt = members
            .into_iter()
            .map(|(key, it)| (spelt(&key).map_or(key, |it| it.0.to_owned().into()), it));
        members = respelt.collect();
    }
    members.iter_mut().for_each(|(key, member)| member.adapt(&shape.property(key)));
    Ok(members)
}

fn typed<T: DeserializeOwned>(place: &str, members: &Members<'_>, shape: &Shape<'_>) -> Result<T> {
    // An empty header is a value: read as none, an empty `If-Match` would guard nothing.
    let empty_is_none = place != "header";
    match members.first() {
        Some((key, input))
            if place == "path"
                && members.len() == 1
                && input.is_nested()
                && shape.is_nested()
                && !shape.names(key) =>
        {
            deserialize(place, One { input, empty_is_none })
        }
        _ => deserialize(place, All { members, empty_is_none, is_path: place == "path" }),
    }
}

fn holds_object(shape: &Shape<'_>, key: &str) -> bool {
    let property = shape.property(key);
    property.allows("object") || (property.is_open() && (shape.names(key) || shape.is_map()))
}
