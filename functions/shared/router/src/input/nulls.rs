//! Remembers which fields refuse null, so that the next reading can leave those nulls out.
//!
//! Serde gives a default only to a field whose key it never saw, and only trying tells whether a
//! type takes null.

use std::cell::RefCell;
use std::collections::BTreeSet;

use serde::de;
use serde_json::Value;
use serde_json::value::RawValue;

/// Each costs one more reading of the input.
const MAX_FIELDS: usize = 100;

/// A struct or variant: its visitor's type, and its name as the visitor gives it.
type Owner = (&'static str, String);

pub(super) struct Nulls {
    looks_ahead: bool,
    refusing: RefCell<Vec<(Owner, String)>>,
}

impl Nulls {
    pub(super) fn of(json: &str) -> Self {
        // A value that was looked at is read by a parser of its own, which counts its depth from
        // nothing. So the whole must first be within the parser's limit.
        let looks_ahead = json.contains("null") && serde_json::from_str::<Value>(json).is_ok();
        Self { looks_ahead, refusing: RefCell::default() }
    }

    pub(super) fn count(&self) -> usize {
        self.refusing.borrow().len()
    }

    pub(super) fn fields(&self, visitor: &'static str, name: String) -> Option<Fields<'_>> {
        let fields = Fields { nulls: self, owner: (visitor, name), seen: BTreeSet::new() };
        self.looks_ahead.then_some(fields)
    }
}

/// The fields of one object.
pub(super) struct Fields<'r> {
    nulls: &'r Nulls,
    owner: Owner,
    seen: BTreeSet<String>,
}

impl Fields<'_> {
    pub(super) fn leaves_out<E: de::Error>(
        &mut self,
        name: &str,
        value: &RawValue,
    ) -> Result<bool, E> {
        let refusing = self.nulls.refusing.borrow();
        if !refusing.iter().any(|(owner, field)| field == name && *owner == self.owner) {
            return Ok(false);
        }
        // The struct cannot notice a repeat of a key that it is not shown.
        if !self.seen.insert(name.to_owned()) {
            return Err(E::custom(format_args!("duplicate field `{name}`")));
        }
        Ok(value.get() == "null")
    }

    pub(super) fn refused(&self, name: String, value: &RawValue) {
        if value.get() == "null" && self.nulls.count() < MAX_FIELDS {
            self.nulls.refusing.borrow_mut().push((self.owner.clone(), name));
        }
    }
}
