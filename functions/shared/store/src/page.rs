use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::text::{SPACES, trim, unless_empty};
use crate::{Error, Result};

/// Part of a list, newest first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "{T}Page")]
pub struct Page<T> {
    pub items: Vec<T>,
    /// Null at the end of the list, and only then: a filtered page can be short, or empty.
    pub next_cursor: Option<Cursor>,
}

impl<T> Page<T> {
    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(change).collect(), next_cursor: self.next_cursor }
    }

    pub(crate) fn try_map<U>(self, change: impl FnMut(T) -> Result<U>) -> Result<Page<U>> {
        let items = self.items.into_iter().map(change).collect::<Result<_>>()?;
        Ok(Page { items, next_cursor: self.next_cursor })
    }
}

/// Which page of a list to read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
pub struct Paging {
    pub limit: Option<Limit>,
    #[serde(default, deserialize_with = "unless_empty")]
    pub cursor: Option<Cursor>,
}

/// The most items that one page may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "i64")]
pub struct Limit(pub(crate) u8);

impl Limit {
    pub const MAX: u8 = 100;
}

impl Default for Limit {
    fn default() -> Self {
        Self(50)
    }
}

impl TryFrom<i64> for Limit {
    type Error = Error;

    fn try_from(limit: i64) -> Result<Self> {
        match u8::try_from(limit) {
            Ok(limit @ 1..=Self::MAX) => Ok(Self(limit)),
            _ => Err(Error::Invalid(format!("limit is {limit}, but must be 1 to {}", Self::MAX))),
        }
    }
}

impl JsonSchema for Limit {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Limit".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": format!("The most items on one page: 1 to {}.", Self::MAX),
            "type": "integer",
            "minimum": 1,
            "maximum": Self::MAX,
            "default": Self::default().0,
        })
    }
}

/// A place in one list: the position of the last item seen, and a checksum that ties it to the list.
///
/// It needs no secret. The partition always comes from the caller, never from the cursor, so a
/// forged one only moves its sender within a list that they may read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Cursor(String);

impl Cursor {
    const CHECKSUM_DIGITS: usize = 16;
    const MAX_LENGTH: usize = 100;

    pub(crate) fn new(list: &str, position: &str) -> Self {
        let digest = Sha256::new().chain_update(list).chain_update(position).finalize();
        Self(hex::encode(&digest[..Self::CHECKSUM_DIGITS / 2]) + position)
    }

    pub(crate) fn position_in(&self, list: &str) -> Result<&str> {
        let position = self.0.get(Self::CHECKSUM_DIGITS..);
        position.filter(|position| Self::new(list, position) == *self).ok_or_else(Self::refusal)
    }

    pub(crate) fn refusal() -> Error {
        Error::Invalid("cursor is not from this list: send the nextCursor of your last page".into())
    }
}

impl TryFrom<String> for Cursor {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        let cursor = trim(&text);
        let plain = cursor.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f' | b'-'));
        if !plain || cursor.is_empty() || text.chars().count() > Self::MAX_LENGTH {
            return Err(Self::refusal());
        }
        Ok(Self(cursor.to_owned()))
    }
}

impl JsonSchema for Cursor {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Cursor".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut schema = json_schema!({
            "description": "The nextCursor of the page before.",
            "type": "string",
            "maxLength": Self::MAX_LENGTH,
            "pattern": format!("^[{SPACES}]*[0-9a-f-]+[{SPACES}]*$"),
        });
        if generator.contract().is_deserialize() {
            // So that `cursor: page.nextCursor` compiles in a generated client.
            schema.insert("x-takes-null".to_owned(), true.into());
        } else {
            schema.insert("examples".to_owned(), ["5f1c09a7d2b84e63019b4a7e"].into());
        }
        schema
    }
}
