//! Stands between `serde_json` and a type, where serde's rules differ from JSON Schema's.

use std::any::type_name;
use std::fmt;

use serde::de::value::{MapAccessDeserializer, StrDeserializer};
use serde::de::{
    self, DeserializeSeed, Deserializer, Expected, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::value::RawValue;

use super::nulls::{Fields, Nulls};
use super::time;

/// A float holds any whole number of 15 digits as it was written.
const EXACT: f64 = 1e15;

/// A deserializer of `serde_json`, or anything that it hands a visitor, held to our rules.
pub(super) struct Reader<'r, T> {
    inner: T,
    /// None at the first reading.
    again: Option<&'r Nulls>,
}

impl<'r, T> Reader<'r, T> {
    pub(super) fn new(inner: T, again: Option<&'r Nulls>) -> Self {
        Self { inner, again }
    }
}

/// A line and column could point into AppSync's copy of the input, which the client never saw.
pub(super) fn unplaced(error: &serde_json::Error) -> String {
    let (message, place) = (error.to_string(), (error.line(), error.column()));
    let place = format!(" at line {} column {}", place.0, place.1);
    message.strip_suffix(&place).unwrap_or(&message).to_owned()
}

/// The visitors of serde and jiff are private, so only a name tells them apart. Tests pin each.
fn is_named<V>(name: &str) -> bool {
    type_name::<V>().contains(name)
}

macro_rules! forward {
    (unchanged: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
            self.inner.$method(visitor)
        }
    )*};
    ($wanted:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
            self.inner.$method(Rules { visitor, wanted: Wanted::$wanted, again: self.again })
        }
    )*};
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Reader<'_, D> {
    type Error = D::Error;

    forward!(unchanged: deserialize_bool deserialize_char deserialize_string deserialize_unit);
    forward!(unchanged: deserialize_f32 deserialize_f64 deserialize_i128 deserialize_u128);
    forward!(unchanged: deserialize_bytes deserialize_byte_buf);
    forward!(unchanged: deserialize_identifier deserialize_ignored_any);
    forward!(Integer: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    forward!(Integer: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    forward!(Other: deserialize_any deserialize_option deserialize_seq deserialize_map);
    forward!(Text: deserialize_str);

    /// As a map, because serde would also take an array of the fields in their order.
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        self.inner.deserialize_map(Rules { visitor, wanted: Wanted::Struct, again: self.again })
    }

    /// As anything, so that a variant's content comes through this reader too.
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        self.inner.deserialize_any(Variant { visitor, names, again: self.again })
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        // This is how a `RawValue` asks for its text.
        if name.starts_with("$serde_json") {
            return self.inner.deserialize_newtype_struct(name, visitor);
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        _: usize,
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        self.deserialize_seq(visitor)
    }
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for Reader<'_, S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<S::Value, D::Error> {
        self.inner.deserialize(Reader::new(input, self.again))
    }
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Reader<'_, A> {
    type Error = A::Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        self.inner.next_element_seed(Reader::new(seed, self.again))
    }
}

/// An object's members. With `fields`, a null that a field is known to refuse is left out.
struct Members<'r, 'de, A> {
    map: A,
    again: Option<&'r Nulls>,
    fields: Option<Fields<'r>>,
    ahead: Option<(String, &'de RawValue)>,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Members<'_, 'de, A> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        let Some(fields) = &mut self.fields else { return self.map.next_key_seed(seed) };
        while let Some((name, value)) = self.map.next_entry::<String, &RawValue>()? {
            if !fields.leaves_out(&name, value)? {
                let (name, _) = self.ahead.insert((name, value));
                return seed.deserialize(StrDeserializer::new(name)).map(Some);
            }
        }
        Ok(None)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        let seed = Reader::new(seed, self.again);
        let (Some(fields), Some((name, value))) = (&self.fields, self.ahead.take()) else {
            return self.map.next_value_seed(seed);
        };
        seed.deserialize(&mut serde_json::Deserializer::from_str(value.get())).map_err(|error| {
            fields.refused(name, value);
            de::Error::custom(unplaced(&error))
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Integer,
    Text,
    Struct,
    Other,
}

struct Rules<'r, V> {
    visitor: V,
    wanted: Wanted,
    again: Option<&'r Nulls>,
}

macro_rules! visit_unchanged {
    ($($method:ident($($value:ident: $type:ty)?))*) => {$(
        fn $method<E: de::Error>(self $(, $value: $type)?) -> Result<V::Value, E> {
            self.visitor.$method($($value)?)
        }
    )*};
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Rules<'_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.visitor.expecting(f)
    }

    visit_unchanged!(visit_unit() visit_none() visit_bool(value: bool));
    visit_unchanged!(visit_i64(value: i64) visit_u64(value: u64));

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<V::Value, E> {
        // Under `flatten` and some enums, serde copies a value before it knows the type. A float
        // can be read from a copied integer, but not the reverse.
        let wanted = || self.wanted == Wanted::Integer || is_named::<V>("::ContentVisitor");
        match number.fract() == 0.0 && number.abs() < EXACT && wanted() {
            true if number < 0.0 => self.visitor.visit_i64(number as i64),
            true => self.visitor.visit_u64(number as u64),
            false => self.visitor.visit_f64(number),
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<V::Value, E> {
        match self.respelled(text) {
            Some(text) => self.visitor.visit_str(&text),
            None => self.visitor.visit_str(text),
        }
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<V::Value, E> {
        match self.respelled(text) {
            Some(text) => self.visitor.visit_str(&text),
            None => self.visitor.visit_borrowed_str(text),
        }
    }

    fn visit_some<D: Deserializer<'de>>(self, input: D) -> Result<V::Value, D::Error> {
        self.visitor.visit_some(Reader::new(input, self.again))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<V::Value, A::Error> {
        // An enum with `tag` would take an array that starts with the tag.
        if is_named::<V>("::TaggedContentVisitor") {
            return Err(de::Error::invalid_type(de::Unexpected::Seq, &"an object"));
        }
        self.visitor.visit_seq(Reader::new(items, self.again))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<V::Value, A::Error> {
        let fields = self.again.and_then(|nulls| {
            // A variant, and a struct that flattens another, ask for a map but say what they are.
            let expected = (&self.visitor as &dyn Expected).to_string();
            let is_struct = self.wanted == Wanted::Struct || expected.starts_with("struct ");
            nulls.fields(type_name::<V>(), expected).filter(|_| is_struct)
        });
        self.visitor.visit_map(Members { map, again: self.again, fields, ahead: None })
    }
}

impl<V> Rules<'_, V> {
    /// `AwsDateTime` is jiff's `Timestamp`, which by itself refuses some of what AppSync allows.
    fn respelled(&self, text: &str) -> Option<String> {
        let asked = self.again.is_some() && self.wanted == Wanted::Text;
        let is_timestamp = asked && is_named::<V>("jiff::timestamp::Timestamp");
        let time: time::OffsetDateTime = is_timestamp.then(|| text.parse().ok())??;
        Some(time.nearest_timestamp().to_string())
    }
}

/// An enum in serde's default form: a variant's name, or an object with that one key.
struct Variant<'r, V> {
    visitor: V,
    names: &'static [&'static str],
    again: Option<&'r Nulls>,
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Variant<'_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "one of `{}`", self.names.join("`, `"))
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<V::Value, E> {
        self.visitor.visit_enum(StrDeserializer::new(name))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<V::Value, A::Error> {
        let mut members = Members { map, again: self.again, fields: None, ahead: None };
        let value = self.visitor.visit_enum(MapAccessDeserializer::new(&mut members))?;
        match members.next_key::<IgnoredAny>()? {
            None => Ok(value),
            Some(_) => Err(de::Error::custom("must have exactly one key")),
        }
    }
}
