use std::{borrow::Cow, fmt, str::FromStr};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::text::{SPACES, trim};
use crate::{Error, Result};

const RULE: &str = "a number or a decimal string from 0.01 to 999999999.99, with at most two \
                    decimals and no thousands separator";

/// A positive sum of money, in cents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Amount(pub(crate) u64);

impl Amount {
    pub fn cents(self) -> u64 {
        self.0
    }
}

impl FromStr for Amount {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |fault| Err(Error::Invalid(format!("amount {fault}: send {RULE}")));
        let text = trim(text);
        if text.contains(',') {
            return refuse("has a comma, which could mark thousands or decimals");
        }
        if text.starts_with('-') {
            return refuse("is negative, but the type gives the sign");
        }
        let text = text.strip_prefix('+').unwrap_or(text);
        let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
        let all_digits = whole.bytes().chain(decimals.bytes()).all(|byte| byte.is_ascii_digit());
        if !all_digits || text.is_empty() || text.ends_with('.') {
            return refuse("is not a decimal number");
        }
        let whole = whole.trim_start_matches('0');
        if whole.len() > 9 {
            return refuse("is too large");
        }
        if decimals.len() > 2 {
            return refuse("has more than two decimals");
        }
        let digits = whole.bytes().chain(decimals.bytes().chain(*b"00").take(2));
        match digits.fold(0, |cents, digit| cents * 10 + u64::from(digit - b'0')) {
            0 => refuse("is zero"),
            cents => Ok(Self(cents)),
        }
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:02}", self.0 / 100, self.0 % 100)
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AmountVisitor)
    }
}

struct AmountVisitor;

impl de::Visitor<'_> for AmountVisitor {
    type Value = Amount;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(RULE)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Amount, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Amount, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Amount, E> {
        self.visit_str(&number.to_string())
    }

    /// A float prints as the shortest decimal that reads back the same. For the 11 digits that an
    /// amount can have, that is what the caller wrote, so nothing is ever multiplied or rounded.
    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Amount, E> {
        self.visit_str(&number.to_string())
    }
}

impl JsonSchema for Amount {
    fn schema_name() -> Cow<'static, str> {
        "Amount".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        if generator.contract().is_serialize() {
            return json_schema!({ "type": "string", "pattern": r"^[0-9]+\.[0-9]{2}$" });
        }
        let decimal = r"[1-9][0-9]{0,8}(?:\.[0-9]{1,2})?|\.[1-9][0-9]?|\.0[1-9]";
        json_schema!({
            "description": format!("A positive amount: {RULE}."),
            "type": ["number", "string"],
            "minimum": 0.01,
            "maximum": 999_999_999.99,
            "multipleOf": 0.01,
            "pattern": format!(r"^[{SPACES}]*\+?0*(?:{decimal})[{SPACES}]*$"),
            "examples": ["12.50"],
        })
    }
}

/// An amount as it goes out in a transaction: `-12.50` for an expense.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SignedAmount {
    pub(crate) negative: bool,
    pub(crate) size: Amount,
}

impl fmt::Display for SignedAmount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.negative { "-" } else { "" }, self.size)
    }
}

impl Serialize for SignedAmount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl JsonSchema for SignedAmount {
    fn schema_name() -> Cow<'static, str> {
        "SignedAmount".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "A decimal string with two decimals, negative for an expense.",
            "type": "string",
            "pattern": r"^-?[0-9]+\.[0-9]{2}$",
            "examples": ["-12.50"],
        })
    }
}
