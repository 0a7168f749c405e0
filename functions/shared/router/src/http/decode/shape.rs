//! As much of a schema as it takes to read text: the types that it allows, and its parts.

use serde_json::{Number, Value};

use crate::http::document::{self, array};

/// A schema with all that it refers to or combines. Its parts are looked up only when asked for.
#[derive(Clone)]
pub(in crate::http) struct Shape<'d> {
    document: &'d Value,
    schemas: Vec<&'d Value>,
}

impl<'d> Shape<'d> {
    pub fn of(document: &'d Value, schemas: impl IntoIterator<Item = &'d Value>) -> Self {
        let lists = ["allOf", "anyOf", "oneOf"];
        Self { document, schemas: document::closure(document, schemas, &lists, &["then", "else"]) }
    }

    /// Whether a value may be of the JSON type `name`, where integers are `number`s.
    pub fn allows(&self, name: &str) -> bool {
        if self.is_stated() {
            return self.schemas.iter().flat_map(|it| types(it)).any(|it| it == name);
        }
        let hints: &[&str] = match name {
            "number" => {
                &["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"]
            }
            "array" => &["items", "prefixItems", "minItems", "maxItems"],
            "object" => &["properties", "additionalProperties", "required"],
            _ => &[],
        };
        hints.iter().any(|keyword| self.each(keyword).next().is_some())
    }

    fn is_stated(&self) -> bool {
        self.schemas.iter().any(|it| types(it).next().is_some())
    }

    /// Whether the schema says nothing of the type.
    pub fn is_open(&self) -> bool {
        !self.is_stated() && !["number", "array", "object"].iter().any(|name| self.allows(name))
    }

    /// Whether it has a `$ref`.
    pub fn refers(&self) -> bool {
        self.each("$ref").next().is_some()
    }

    pub fn is_nested(&self) -> bool {
        self.allows("array") || self.allows("object")
    }

    /// Whether a value may be text other than the words of a list.
    pub fn allows_any_text(&self) -> bool {
        let is_list = |it: &Value| it.get("enum").or(it.get("const")).is_some();
        let is_free = |it: &&Value| !is_list(it) && types(it).any(|name| name == "string");
        self.is_open() || self.schemas.iter().any(is_free)
    }

    pub fn is_file(&self) -> bool {
        let raw =
            |it: &Value| it["contentMediaType"].is_string() && it["contentEncoding"].is_null();
        self.schemas.iter().any(|it| it["format"] == "binary" || raw(it))
    }

    pub fn item(&self, index: usize) -> Self {
        let own = |it: &&'d Value| it["prefixItems"].get(index).or(it.get("items"));
        Self::of(self.document, self.schemas.iter().filter_map(own))
    }

    pub fn any_item(&self) -> Self {
        Self::of(self.document, self.each("prefixItems").flat_map(array).chain(self.each("items")))
    }

    pub fn properties(&self) -> impl Iterator<Item = (&'d str, &'d Value)> {
        let maps = self.each("properties").filter_map(Value::as_object);
        maps.flatten().map(|(name, schema)| (name.as_str(), schema))
    }

    pub fn names(&self, property: &str) -> bool {
        self.each("properties").any(|all| all.get(property).is_some())
    }

    /// Whether an object is meant to have properties that it does not name.
    pub fn is_map(&self) -> bool {
        self.other_properties().any(|it| *it != false)
            || self.each("properties").chain(self.other_properties()).next().is_none()
    }

    pub fn property(&self, name: &str) -> Self {
        if self.names(name) {
            Self::of(self.document, self.each("properties").filter_map(|all| all.get(name)))
        } else {
            Self::of(self.document, self.other_properties())
        }
    }

    fn other_properties(&self) -> impl Iterator<Item = &'d Value> {
        let patterns = self.each("patternProperties").filter_map(Value::as_object);
        let rest = self.each("additionalProperties").chain(self.each("unevaluatedProperties"));
        rest.chain(patterns.flat_map(|all| all.values()))
    }

    fn each(&self, keyword: &str) -> impl Iterator<Item = &'d Value> {
        self.schemas.iter().filter_map(move |schema| schema.get(keyword))
    }

    /// The number or boolean that `text` stands for here, if any.
    pub fn scalar(&self, text: &str) -> Option<Value> {
        let word = text.trim();
        let value = match number(word) {
            Some(number) => self.allows("number").then_some(Value::Number(number))?,
            None => Value::Bool(
                word.to_ascii_lowercase().parse().ok().filter(|_| self.allows("boolean"))?,
            ),
        };
        // Where text will do as well, `007` and `1.50` must not lose their zeros.
        (!self.allows_any_text() || value.to_string().as_str() == text).then_some(value)
    }
}

fn number(word: &str) -> Option<Number> {
    let integer = word.parse::<i64>().map(Number::from).or(word.parse::<u64>().map(Number::from));
    integer.ok().or_else(|| match word.parse::<f64>().ok()? {
        // To JSON Schema, `2.0` is an integer.
        whole if whole.fract() == 0.0 && whole.abs() < 9e15 => Some((whole as i64).into()),
        real => Number::from_f64(real),
    })
}

fn types(schema: &Value) -> impl Iterator<Item = &str> {
    let named = array(&schema["type"]).iter().chain(schema.get("type")).filter_map(Value::as_str);
    let listed = array(&schema["enum"]).iter().chain(schema.get("const"));
    let listed = listed.filter(|_| schema["type"].is_null()).map(|value| match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    });
    let null = (schema["nullable"] == true && !schema["type"].is_null()).then_some("null");
    named.map(|name| if name == "integer" { "number" } else { name }).chain(listed).chain(null)
}
