//! An uploaded file, as a field of a multipart form.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, Visitor};

use super::Bytes;

/// A file in a [`Multipart`](super::Multipart) form. `#[schemars(length(max = …))]` on its field
/// limits its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// The client's word, without any folders. Never use it as a path or a key.
    pub name: Option<String>,
    /// The client's word too, in lower case and without parameters.
    pub content_type: Option<String>,
    pub bytes: Bytes,
}

/// How a file passes through serde: as a map of these keys, for those values that it has.
pub(super) const KEYS: [&str; 3] = ["$name", "$contentType", "$bytes"];

impl<'de> Deserialize<'de> for File {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct("File", &KEYS, Entries)
    }
}

struct Entries;

impl<'de> Visitor<'de> for Entries {
    type Value = File;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("one file of a multipart form")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<File, M::Error> {
        let mut values = [None, None, None];
        while let Some(key) = map.next_key::<String>()? {
            let known = KEYS.iter().position(|it| *it == key);
            let index = known.ok_or_else(|| M::Error::custom("expected a file"))?;
            values[index] = Some(map.next_value_seed(Raw)?);
        }
        let [name, content_type, bytes] = values;
        let text = |bytes: Bytes| String::from_utf8_lossy(&bytes).into_owned();
        let bytes = bytes.ok_or_else(|| M::Error::custom("expected a file"))?;
        Ok(File { name: name.map(text), content_type: content_type.map(text), bytes })
    }
}

struct Raw;

impl<'de> DeserializeSeed<'de> for Raw {
    type Value = Bytes;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Bytes, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl Visitor<'_> for Raw {
    type Value = Bytes;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Entries.expecting(f)
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Bytes, E> {
        Ok(Bytes::copy_from_slice(bytes))
    }
}

impl JsonSchema for File {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "File".into()
    }

    /// OpenAPI 3.1 goes by `contentMediaType`, and many tools still by `format`.
    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "format": "binary", "contentMediaType": "application/octet-stream" })
    }
}
