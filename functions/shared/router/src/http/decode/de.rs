//! serde's view of decoded values.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, Error as _, IntoDeserializer, Unexpected, Visitor};
use serde::forward_to_deserialize_any;
use serde_json::Error;

use super::input::{Input, Members, Read};
use crate::http::file;
use crate::input;

/// All the values of a place, such as the query.
pub(super) struct All<'a> {
    pub members: &'a Members<'a>,
    /// Whether an empty optional value, as in `?limit=`, is the same as none.
    pub empty_is_none: bool,
    pub is_path: bool,
}

impl<'a> All<'a> {
    fn values(&self) -> impl Iterator<Item = One<'a>> {
        self.members.values().map(|input| One { input, empty_is_none: self.empty_is_none })
    }

    fn only(&self) -> Result<One<'a>, Error> {
        let count = self.members.len();
        self.values().next().filter(|_| count == 1).ok_or_else(|| not_one(count))
    }
}

fn not_one(count: usize) -> Error {
    Error::custom(format!("expected one value, got {count}"))
}

macro_rules! from_the_only_value {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            self.only()?.$method(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for All<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.is_path && self.members.len() == 1 {
            self.only()?.deserialize_any(visitor)
        } else {
            self.deserialize_map(visitor)
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let entries = self.members.keys().map(|name| &**name).zip(self.values());
        MapDeserializer::new(entries).deserialize_any(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_map(visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Error> {
        SeqDeserializer::new(self.values()).deserialize_any(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.only()?.deserialize_enum(name, variants, visitor)
    }

    from_the_only_value! {
        deserialize_bool deserialize_f32 deserialize_f64 deserialize_char deserialize_seq
        deserialize_str deserialize_string deserialize_bytes deserialize_byte_buf
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    forward_to_deserialize_any!(option unit unit_struct identifier ignored_any);
}

#[derive(Clone, Copy)]
pub(super) struct One<'a> {
    pub input: &'a Input<'a>,
    pub empty_is_none: bool,
}

impl<'a> One<'a> {
    fn text(&self) -> Result<std::borrow::Cow<'a, str>, Error> {
        self.input.text().ok_or_else(|| match &self.input.read {
            Read::List(items) => not_one(items.len()),
            Read::File => {
                Error::custom("expected text, but the part is not UTF-8 and names no charset")
            }
            _ => Error::custom("expected one value, got an object"),
        })
    }

    fn inner(&self, input: &'a Input<'a>) -> Self {
        Self { input, ..*self }
    }

    fn file<'de, V: Visitor<'de>>(&self, visitor: V) -> Result<V::Value, Error> {
        let part = self.input.sent.as_ref().and_then(|sent| sent.part.as_ref());
        let file =
            &part.ok_or_else(|| Error::custom("expected one file of a multipart form"))?.file;
        let [name, content_type] =
            [&file.name, &file.content_type].map(|it| it.as_deref().map(str::as_bytes));
        let entries = file::KEYS.into_iter().zip([name, content_type, Some(&*file.bytes)]);
        MapDeserializer::new(entries.filter_map(|(key, value)| Some((key, value?))))
            .deserialize_any(visitor)
    }
}

impl IntoDeserializer<'_, Error> for One<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Reads a value that was sent as JSON by the rules of a JSON body.
macro_rules! unless_json {
    ($self:ident.$method:ident($($argument:expr),*)) => {
        if let Read::Json(value) = &$self.input.read {
            return input::part(value.clone()).$method($($argument),*);
        }
    };
}

macro_rules! parsed {
    ($($method:ident $visit:ident $type:ty),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            let text = self.text()?;
            let word = text.trim().to_ascii_lowercase();
            // To JSON Schema, `2.0` is an integer.
            let whole = || word.parse::<f64>().ok().filter(|it| it.abs() < 9e15)?.to_string().parse().ok();
            // Rust would also read `nan` and `inf`, which are no numbers to JSON.
            match word.parse::<$type>().ok().or_else(whole).filter(|_| !word.contains('n')) {
                Some(value) => visitor.$visit(value),
                None => Err(Error::invalid_value(Unexpected::Str(&text), &visitor)),
            }
        }
    )*};
}

macro_rules! as_text {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            match &self.input.read {
                Read::Json(serde_json::Value::String(text)) => visitor.visit_str(text),
                _ => visitor.visit_str(&self.text()?),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for One<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match &self.input.read {
            Read::Text => visitor.visit_str(&self.text()?),
            Read::File => self.file(visitor),
            Read::Scalar(value) => value.clone().deserialize_any(visitor),
            Read::Json(value) => input::part(value.clone()).deserialize_any(visitor),
            Read::List(items) => {
                SeqDeserializer::new(items.iter().map(|it| self.inner(it))).deserialize_any(visitor)
            }
            Read::Object(members) => {
                let entries = members.iter().map(|(name, it)| (&**name, self.inner(it)));
                MapDeserializer::new(entries).deserialize_any(visitor)
            }
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let is_empty =
            self.empty_is_none && self.input.sent.as_ref().is_some_and(|it| it.is_empty());
        if is_empty || matches!(self.input.read, Read::Json(serde_json::Value::Null)) {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.input.read {
            Read::Text | Read::File | Read::Scalar(_) => {
                SeqDeserializer::new([self].into_iter()).deserialize_any(visitor)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        unless_json!(self.deserialize_struct(name, keys, visitor));
        if keys == file::KEYS { self.file(visitor) } else { self.deserialize_any(visitor) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        unless_json!(self.deserialize_newtype_struct(name, visitor));
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        unless_json!(self.deserialize_enum(name, variants, visitor));
        match self.input.read {
            Read::Object(_) => self.input.to_json().deserialize_enum(name, variants, visitor),
            _ => visitor.visit_enum(self.text()?.into_deserializer()),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    parsed! {
        deserialize_bool visit_bool bool, deserialize_f32 visit_f32 f32, deserialize_f64 visit_f64 f64,
        deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16, deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64, deserialize_i128 visit_i128 i128,
        deserialize_u8 visit_u8 u8, deserialize_u16 visit_u16 u16, deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64, deserialize_u128 visit_u128 u128
    }

    as_text!(deserialize_char deserialize_str deserialize_string deserialize_identifier deserialize_bytes deserialize_byte_buf);

    forward_to_deserialize_any!(unit unit_struct tuple tuple_struct map);
}
