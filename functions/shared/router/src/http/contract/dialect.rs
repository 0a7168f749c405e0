//! Rewrites a schema of OpenAPI 3.0 or 3.1 as plain JSON Schema 2020-12 with no `$ref`.

use serde_json::{Map, Value, json};

use crate::http::document::{self, array, closure, entries, resolve, target};

/// Stands for a schema that is compiled apart, by its number.
pub(super) const LINK: &str = "x-link";

const RULES: [&str; 23] = [
    "type",
    "enum",
    "const",
    "format",
    "pattern",
    "multipleOf",
    "minimum",
    "maximum",
    "exclusiveMinimum",
    "exclusiveMaximum",
    "minLength",
    "maxLength",
    "minItems",
    "maxItems",
    "uniqueItems",
    "minContains",
    "maxContains",
    "minProperties",
    "maxProperties",
    "required",
    "dependentRequired",
    "description",
    "$comment",
];
const NO_RULES: [&str; 17] = [
    "title",
    "default",
    "example",
    "examples",
    "deprecated",
    "readOnly",
    "writeOnly",
    "xml",
    "externalDocs",
    "$defs",
    "definitions",
    "$id",
    "$anchor",
    "$dynamicAnchor",
    "contentMediaType",
    "discriminator",
    "$ref",
];

pub(super) struct Translator<'d, L> {
    document: &'d Value,
    /// `readOnly` in a request and `writeOnly` in a response: such a property is not required.
    unsent: &'static str,
    link: L,
    /// The rules that were passed over.
    pub unchecked: Vec<String>,
}

/// The schemas that hold for one value and are written out together, since each can change the
/// meaning of another: by `readOnly`, `unevaluatedProperties`, or a `$ref` back to it.
#[derive(Clone, Default)]
struct Together<'d> {
    entered: Vec<&'d Value>,
    unsent: Vec<&'d str>,
}

impl<'d, L: FnMut(&'d Value) -> Result<usize, String>> Translator<'d, L> {
    pub(super) fn new(document: &'d Value, unsent: &'static str, link: L) -> Self {
        Self { document, unsent, link, unchecked: Vec::new() }
    }

    /// Translates `schema`. For a `$ref` in its properties or items, it asks for a link.
    pub(super) fn whole(&mut self, schema: &'d Value) -> Result<Value, String> {
        self.translate(schema, Some(&Together::default()))
    }

    fn part(
        &mut self,
        schema: &'d Value,
        together: Option<&Together<'d>>,
    ) -> Result<Value, String> {
        let has = |keywords: &[&str]| keywords.iter().any(|it| schema.get(it).is_some());
        let extends = array(&schema["allOf"]).len() > 1
            || (has(&["$ref", "allOf", "anyOf", "oneOf", "if", "dependentSchemas"])
                && has(&["properties", "required", "unevaluatedProperties", "unevaluatedItems"]));
        if together.is_none() && extends {
            return Ok(json!({ LINK: (self.link)(schema)? }));
        }
        self.translate(schema, together)
    }

    fn translate(
        &mut self,
        schema: &'d Value,
        outer: Option<&Together<'d>>,
    ) -> Result<Value, String> {
        let Some(keywords) = schema.as_object() else { return Ok(schema.clone()) };
        let mut here = outer.cloned().unwrap_or_default();
        if here.entered.iter().any(|it| std::ptr::eq(*it, schema)) {
            return Ok(true.into());
        }
        here.entered.push(schema);
        here.unsent.extend(self.unsent_properties(schema));
        let (together, is_3_0) =
            (outer.map(|_| &here), document::version(self.document).starts_with("3.0"));

        let mut out = Map::new();
        for (keyword, value) in keywords {
            let translated = match (keyword.as_str(), value) {
                ("allOf" | "anyOf" | "oneOf", Value::Array(all)) => {
                    let each = all.iter().map(|it| {
                        let own = self.part(it, together)?;
                        let tag =
                            self.tag(&schema["discriminator"], it).filter(|_| keyword != "allOf");
                        Ok(if let Some(tag) = tag { json!({ "allOf": [tag, own] }) } else { own })
                    });
                    each.collect::<Result<_, String>>()?
                }
                ("then" | "else", _) => self.part(value, together)?,
                ("not" | "if", _) => {
                    let condition =
                        together.map(|it| Together { unsent: Vec::new(), ..it.clone() });
                    self.part(value, condition.as_ref())?
                }
                ("items" | "contains" | "additionalProperties" | "propertyNames", _)
                | ("unevaluatedItems" | "unevaluatedProperties", _) => self.part(value, None)?,
                ("prefixItems", Value::Array(all)) => {
                    all.iter().map(|it| self.part(it, None)).collect::<Result<_, _>>()?
                }
                ("properties" | "patternProperties" | "dependentSchemas", Value::Object(all)) => {
                    let together = together.filter(|_| keyword == "dependentSchemas");
                    let each = all.iter().map(|(name, it)| Ok((name, self.part(it, together)?)));
                    each.collect::<Result<_, String>>()?
                }
                ("required", Value::Array(names)) => names
                    .iter()
                    .filter(|name| !here.unsent.iter().any(|it| *name == it))
                    .cloned()
                    .collect(),
                (
                    "allOf" | "anyOf" | "oneOf" | "prefixItems" | "properties"
                    | "patternProperties" | "dependentSchemas",
                    _,
                ) => {
                    return Err(format!("a schema is not valid: `{keyword}` is {value}"));
                }
                (rule, _) if RULES.contains(&rule) => value.clone(),
                _ => {
                    self.unchecked.extend(passed_over(schema, keyword, is_3_0));
                    continue;
                }
            };
            out.insert(keyword.clone(), translated);
        }
        if let Some(reference) = schema["$ref"].as_str() {
            let referred = target(self.document, reference)?;
            if together.is_none() {
                out.insert(LINK.into(), (self.link)(referred)?.into());
            } else if let Value::Array(all) = out.entry("allOf").or_insert(json!([])) {
                all.push(self.translate(referred, together)?);
            }
        }
        if schema["contentEncoding"] == "base64" {
            out.entry("format").or_insert("byte".into());
        }
        if schema["discriminator"].is_object()
            && !out.contains_key("oneOf")
            && !out.contains_key("anyOf")
        {
            self.unchecked.push("a discriminator without oneOf or anyOf does not bring in the rules of its subtypes".into());
        }
        Ok(if is_3_0 {
            upgrade(out, document::flag(schema, "nullable", false)?)
        } else {
            out.into()
        })
    }

    fn unsent_properties(&self, schema: &'d Value) -> Vec<&'d str> {
        let family = |schema| closure(self.document, [schema], &["allOf"], &[]);
        let properties = family(schema).into_iter().flat_map(|it| entries(&it["properties"]));
        let unsent =
            properties.filter(|(_, it)| family(it).iter().any(|it| it[self.unsent] == true));
        unsent.map(|(name, _)| name).collect()
    }

    /// The rule that a discriminator adds to one alternative.
    fn tag(&self, discriminator: &'d Value, alternative: &'d Value) -> Option<Value> {
        let (property, reference) =
            (discriminator["propertyName"].as_str()?, alternative["$ref"].as_str()?);
        let own_name = reference.rsplit('/').next()?;
        let mapped = entries(&discriminator["mapping"])
            .filter(|(_, to)| *to == reference || *to == own_name);
        let mut names: Vec<_> = mapped.map(|(name, _)| name).collect();
        let family = closure(self.document, [alternative], &["allOf"], &[]);
        let mut declared = family
            .iter()
            .filter_map(|it| resolve(self.document, it["properties"].get(property)?).ok());
        // An alternative that lists its own tags need not be named after them.
        if names.is_empty() && declared.any(|it| it.get("enum").or(it.get("const")).is_some()) {
            return Some(json!({ "required": [property] }));
        }
        if discriminator["mapping"].get(own_name).is_none() {
            names.push(own_name);
        }
        Some(json!({ "required": [property], "properties": { property: { "enum": names } } }))
    }
}

pub(super) fn is_ours(dialect: &str) -> bool {
    dialect.contains("draft/2020-12/") || dialect.contains("/oas/3.1/")
}

/// Why `keyword`, which is not translated, is worth a word.
fn passed_over(schema: &Value, keyword: &str, is_3_0: bool) -> Option<String> {
    let value = &schema[keyword];
    match keyword {
        "nullable" if is_3_0 => None,
        "nullable" => {
            Some("`nullable` means nothing in OpenAPI 3.1: add \"null\" to `type`".into())
        }
        "contentEncoding" if value == "base64" => None,
        "$schema" if value.as_str().is_some_and(is_ours) => None,
        "$schema" => {
            Some(format!("a schema of the dialect {value} is read as JSON Schema 2020-12"))
        }
        "$dynamicRef" => Some(format!("`$dynamicRef` {value} is read as a `$ref`")),
        _ if NO_RULES.contains(&keyword) || keyword.starts_with("x-") => None,
        _ => Some(format!("the schema keyword `{keyword}` is not checked")),
    }
}

fn upgrade(mut schema: Map<String, Value>, nullable: bool) -> Value {
    for (flag, bound) in [("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")] {
        if schema.get(flag).is_some_and(Value::is_boolean)
            && schema.remove(flag) == Some(json!(true))
        {
            let bound = schema.remove(bound);
            schema.extend(bound.map(|bound| (flag.to_owned(), bound)));
        }
    }
    if nullable { json!({ "anyOf": [schema, { "type": "null" }] }) } else { schema.into() }
}
