//! A decoded value. The validator sees it as JSON, and a handler's type is read from it.

use std::borrow::Cow;

use indexmap::IndexMap;
use serde_json::Value;

use super::sent::Sent;
use super::shape::Shape;

pub(in crate::http) type Members<'r> = IndexMap<Cow<'r, str>, Input<'r>>;

pub(in crate::http) struct Input<'r> {
    /// Kept where it came in one piece, for a handler that takes as text what the document
    /// calls a number or a list.
    pub(super) sent: Option<Sent<'r>>,
    pub(super) read: Read<'r>,
}

pub(super) enum Read<'r> {
    Text,
    File,
    /// A number or a boolean.
    Scalar(Value),
    Json(Value),
    List(Vec<Input<'r>>),
    Object(Members<'r>),
}

impl<'r> Input<'r> {
    /// What does not fit `shape` stays text, for the schema to refuse.
    pub fn one(sent: Sent<'r>, shape: &Shape<'_>) -> Self {
        let read = match &sent.part {
            Some(part) if shape.is_file() || !part.is_text => Read::File,
            _ => shape.scalar(&sent.text()).map_or(Read::Text, Read::Scalar),
        };
        Self { sent: Some(sent), read }
    }

    pub(super) fn list(items: impl IntoIterator<Item = Sent<'r>>, shape: &Shape<'_>) -> Self {
        let items = items.into_iter().enumerate().map(|(at, it)| Self::one(it, &shape.item(at)));
        Self { sent: None, read: Read::List(items.collect()) }
    }

    /// The values of one name. Several make a list even where `shape` allows none.
    pub(super) fn repeated(values: &[Sent<'r>], shape: &Shape<'_>) -> Self {
        match values {
            [one] if !shape.allows("array") => Self::one(one.clone(), shape),
            all => Self::list(all.iter().cloned(), shape),
        }
    }

    pub fn object(members: Members<'r>) -> Self {
        Self { sent: None, read: Read::Object(members) }
    }

    pub(super) fn is_nested(&self) -> bool {
        matches!(
            self.read,
            Read::List(_) | Read::Object(_) | Read::Json(Value::Array(_) | Value::Object(_))
        )
    }

    pub(super) fn text(&self) -> Option<Cow<'_, str>> {
        let is_text = |sent: &&Sent<'_>| sent.part.as_ref().is_none_or(|part| part.is_text);
        self.sent.as_ref().filter(is_text).map(Sent::text)
    }

    pub fn to_json(&self) -> Value {
        match &self.read {
            Read::Text => self.text().unwrap_or_default().into(),
            Read::File => {
                let part = self.sent.as_ref().and_then(|sent| sent.part.as_ref());
                binary(part.map_or(&[], |part| &part.file.bytes))
            }
            Read::Scalar(value) | Read::Json(value) => value.clone(),
            Read::List(items) => items.iter().map(Self::to_json).collect(),
            Read::Object(members) => {
                members.iter().map(|(name, it)| (&**name, it.to_json())).collect()
            }
        }
    }

    /// Lets the schema of a handler's own type choose among the readings of the same text. serde
    /// does not say what it wants for a flattened struct or an untagged enum.
    pub(super) fn adapt(&mut self, own: &Shape<'_>) {
        match (&mut self.read, &self.sent) {
            _ if own.is_open() => {}
            (Read::List(items), _) if own.allows("array") => {
                items.iter_mut().enumerate().for_each(|(at, item)| item.adapt(&own.item(at)));
            }
            (Read::Object(members), _) if own.allows("object") => {
                members.iter_mut().for_each(|(name, member)| member.adapt(&own.property(name)));
            }
            (Read::Json(value), _) if own.is_nested() || value.is_string() || value.is_null() => {}
            (Read::Text, _) if own.allows("string") && !own.is_file() => {}
            (_, Some(sent)) => *self = Self::repeated(std::slice::from_ref(sent), own),
            _ => {}
        }
    }
}

/// One character for each byte, so that `maxLength` counts bytes.
pub(in crate::http) fn binary(bytes: &[u8]) -> Value {
    bytes.iter().copied().map(char::from).collect::<String>().into()
}
