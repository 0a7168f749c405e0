use std::{borrow::Cow, fmt, str::FromStr};

use router::input::clearable;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use store::text::{choice_schema, parse_choice, unless_empty};
use uuid::{Uuid, fmt::Hyphenated};

use super::{Amount, Category, IdempotencyKey, Note, SignedAmount};
use crate::{Cursor, Error, Limit, Result, Time};

/// One expense or income.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Transaction {
    pub id: TransactionId,
    #[serde(rename = "type")]
    #[schemars(schema_with = "TransactionType::output_schema")]
    pub kind: TransactionType,
    pub amount: SignedAmount,
    pub category: Category,
    pub note: Option<Note>,
    pub created_at: Time,
    /// Starts at 1 and grows by 1 with each change.
    pub version: u32,
}

/// A transaction to store.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewTransaction {
    #[serde(rename = "type")]
    pub kind: TransactionType,
    pub amount: Amount,
    pub category: Category,
    pub note: Option<Note>,
}

/// A transaction to store, as it is published on a channel.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Entry {
    // Written out, since serde cannot refuse unknown fields beside a flattened struct.
    #[serde(rename = "type")]
    pub kind: TransactionType,
    pub amount: Amount,
    pub category: Category,
    pub note: Option<Note>,
    #[serde(default)]
    pub idempotency_key: Option<IdempotencyKey>,
}

/// The fields to change. One that is left out or null stays, but a null note removes the note.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TransactionPatch {
    #[serde(rename = "type")]
    pub kind: Option<TransactionType>,
    pub amount: Option<Amount>,
    pub category: Option<Category>,
    // Without `skip_serializing_if`, the schema would give null as the default.
    #[serde(default, deserialize_with = "clearable", skip_serializing_if = "Option::is_none")]
    pub note: Option<Option<Note>>,
}

/// Which transactions to list.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
pub struct TransactionQuery {
    #[serde(rename = "type")]
    pub kind: Option<TransactionType>,
    pub limit: Option<Limit>,
    #[serde(default, deserialize_with = "unless_empty")]
    pub cursor: Option<Cursor>,
}

/// A UUID of version 7, so ids sort by the time they were made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct TransactionId(pub(crate) Uuid);

impl FromStr for TransactionId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let id = text.parse().map(Hyphenated::into_uuid);
        id.map(Self).map_err(|_| Error::Invalid("a transaction id is a UUID with hyphens".into()))
    }
}

impl TryFrom<String> for TransactionId {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl fmt::Display for TransactionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl JsonSchema for TransactionId {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "TransactionId".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "description": "A UUID with hyphens.", "type": "string", "format": "uuid" })
    }
}

/// Read in any letter case, written in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", try_from = "String")]
pub enum TransactionType {
    Expense,
    Income,
}

impl TransactionType {
    const CHOICES: [(&str, Self); 2] = [("expense", Self::Expense), ("income", Self::Income)];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Expense => "expense",
            Self::Income => "income",
        }
    }

    pub(crate) fn sign(self, size: Amount) -> SignedAmount {
        SignedAmount { negative: self == Self::Expense, size }
    }

    fn output_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "enum": ["expense", "income"] })
    }
}

impl TryFrom<String> for TransactionType {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Ok(parse_choice("type", &text, &Self::CHOICES)?)
    }
}

impl JsonSchema for TransactionType {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "TransactionType".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        choice_schema(&Self::CHOICES)
    }
}
