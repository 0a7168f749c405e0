//! What a resolver reads and returns, as JSON Schemas that `scripts/sync` compares with the
//! GraphQL schema. It needs no feature, so that any crate can describe its parameters.

use std::any::type_name;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{Caller, Context, Extension, LambdaContext, RawEvent, State, User};

/// A parameter of a `checked` resolver. For one that reads no argument and no source, the
/// implementation is empty.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a parameter of a checked resolver",
    label = "a parameter of this handler does not say what it reads",
    note = "for a parameter of your own, add `impl router::Checkable for {Self} {{}}`"
)]
pub trait Checkable {
    fn reads(_signature: &mut Signature) {}
}

/// The types of one resolver.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Signature {
    arguments: Vec<Value>,
    source: Vec<Value>,
    prev: Vec<Value>,
    stash: Vec<&'static str>,
    any_argument: bool,
    result: Value,
}

impl Signature {
    /// The field's arguments are read as a `T`.
    pub fn arguments<T: DeserializeOwned + JsonSchema>(&mut self) {
        self.arguments.push(read_as::<T>());
    }

    /// The parent's value is read as a `T`.
    pub fn source<T: DeserializeOwned + JsonSchema>(&mut self) {
        self.source.push(read_as::<T>());
    }

    /// Arguments may be read in a way that no type tells.
    pub fn any_argument(&mut self) {
        self.any_argument = true;
    }
}

#[cfg(feature = "graphql")]
impl Signature {
    pub(crate) fn prev<T: DeserializeOwned + JsonSchema>(&mut self) {
        self.prev.push(read_as::<T>());
    }

    pub(crate) fn stash<T>(&mut self) {
        self.stash.push(type_name::<T>());
    }

    pub(crate) fn result<T: JsonSchema>(&mut self) {
        self.result = described::<T>(SchemaSettings::draft2020_12().for_serialize());
    }
}

fn described<T: JsonSchema>(settings: SchemaSettings) -> Value {
    let settings = settings.with(|settings| settings.meta_schema = None);
    let schema = settings.into_generator().into_root_schema_for::<T>();
    json!({ "name": type_name::<T>(), "schema": schema })
}

fn read_as<T: DeserializeOwned + JsonSchema>() -> Value {
    let mut described = described::<T>(SchemaSettings::draft2020_12().for_deserialize());
    // A schema may deny unknown fields for REST's validator alone, so serde itself is asked.
    let refusal = serde_json::from_str::<T>(r#"{"":0}"#).err().map(|error| error.to_string());
    described["closed"] = refusal.is_some_and(|text| text.starts_with("unknown field")).into();
    described
}

impl<T> Checkable for State<T> {}
impl<T> Checkable for Extension<T> {}
impl Checkable for User {}
impl Checkable for Caller {}
impl Checkable for Option<Caller> {}
impl Checkable for Context {}
impl Checkable for LambdaContext {}

impl<T> Checkable for RawEvent<T> {
    fn reads(signature: &mut Signature) {
        signature.any_argument();
    }
}

macro_rules! tuples {
    () => {
        impl Checkable for () {}
    };
    ($first:ident $($rest:ident)*) => {
        impl<$first: Checkable, $($rest: Checkable),*> Checkable for ($first, $($rest),*) {
            fn reads(signature: &mut Signature) {
                $first::reads(signature);
                $($rest::reads(signature);)*
            }
        }
        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H);
