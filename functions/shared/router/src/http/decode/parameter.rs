//! One parameter or form field, as its document describes it.

use std::borrow::Cow;

use serde_json::Value;

use super::input::Input;
use super::sent::Fields;
use super::shape::Shape;
use super::style::{self, Miswritten, Style};
use crate::Violation;
use crate::http::document::{Described, array, entries, flag, resolve};
use crate::http::media;
use crate::http::paths::Key;

pub(in crate::http) const PLACES: [&str; 4] = ["path", "query", "header", "cookie"];

#[derive(Clone)]
pub(in crate::http) struct Parameter<'d> {
    /// One of [`PLACES`], or `body` for a field of a form.
    place: &'d str,
    name: &'d str,
    /// Its name among the [`Fields`]: the route's own in a path, and in lower case for a header.
    pub(super) key: Cow<'d, str>,
    pub schema: &'d Value,
    pub required: bool,
    /// Whether its schema was set aside, for a media type that we cannot read.
    pub is_opaque: bool,
    empty_is_none: bool,
    pub(super) style: Style,
    shape: Shape<'d>,
}

impl<'d> Parameter<'d> {
    /// The operation's parameters in `place`, and those of its path that it does not override.
    pub fn all(
        described: Described<'d>,
        route: &'d Key,
        place: &'d str,
    ) -> Result<Vec<Self>, String> {
        let Described { document, path, path_item, operation } = described;
        let mut all = Vec::<Self>::new();
        for declared in [operation, path_item].into_iter().flat_map(|it| array(&it["parameters"])) {
            let declared = resolve(document, declared)?;
            let name = declared["name"].as_str().ok_or("a parameter has no name")?;
            if PLACES.iter().all(|place| declared["in"] != *place) {
                return Err(format!(
                    "`in` of parameter {name:?} is {}, not one of {PLACES:?}",
                    declared["in"]
                ));
            }
            if declared["in"] != place {
                continue;
            }
            let mut parameter = Self::new(document, place, name, declared)?;
            if place == "path" {
                let mut names = path.split(['{', '}']).skip(1).step_by(2).zip(route.parameters());
                let own = names.find(|(written, _)| *written == name);
                parameter.key = own.ok_or(format!("{path} has no parameter {name:?}"))?.1.into();
            }
            // OpenAPI has these headers described elsewhere; and a token must never be echoed.
            let ignored = place == "header"
                && ["accept", "authorization", "content-type"].contains(&&*parameter.key);
            if !ignored && all.iter().all(|other| other.key != parameter.key) {
                all.push(parameter);
            }
        }
        Ok(all)
    }

    /// From a Parameter Object, or a Header Object.
    pub fn new(
        document: &'d Value,
        place: &'d str,
        name: &'d str,
        declared: &'d Value,
    ) -> Result<Self, String> {
        let content = entries(&declared["content"]).next();
        let schema = &content.map_or(declared, |(_, media)| media)["schema"];
        let style = match content {
            Some((offer, _)) if media::offers_json(offer) => Style::Json,
            Some(_) => Style::Exploded,
            None => style(place, name, declared)?,
        };
        let is_opaque =
            content.is_some() && style != Style::Json && Shape::of(document, [schema]).is_nested();
        let schema = if is_opaque { &Value::Null } else { schema };
        let required = flag(declared, "required", false)?;
        // Emptying a cookie is a common way to clear it.
        let empty_is_none =
            !required && (place == "cookie" || flag(declared, "allowEmptyValue", false)?);
        let key = if place == "header" { name.to_ascii_lowercase().into() } else { name.into() };
        Ok(Self {
            place,
            name,
            key,
            schema,
            required,
            is_opaque,
            empty_is_none,
            style,
            shape: Shape::of(document, [schema]),
        })
    }

    /// The fields of a form, from its Media Type Object.
    pub fn fields(document: &'d Value, media: &'d Value) -> Result<Vec<Self>, String> {
        let (form, mut all) = (Shape::of(document, media.get("schema")), Vec::<Self>::new());
        for (name, schema) in form.properties() {
            let (encoding, shape) = (&media["encoding"][name], form.property(name));
            let style = if ["style", "explode", "allowReserved"]
                .iter()
                .any(|it| encoding.get(it).is_some())
            {
                style("query", name, encoding)?
            } else {
                let json = encoding["contentType"]
                    .as_str()
                    .is_some_and(|all| all.split(',').all(media::offers_json));
                Style::Repeated { json: json && !shape.is_file() && !shape.item(0).is_file() }
            };
            if all.iter().all(|other| other.name != name) {
                let key = name.into();
                all.push(Self {
                    place: "body",
                    name,
                    key,
                    schema,
                    required: false,
                    is_opaque: false,
                    empty_is_none: false,
                    style,
                    shape,
                });
            }
        }
        Ok(all)
    }

    pub fn location(&self) -> String {
        format!("{}.{}", self.place, if self.place == "header" { &self.key } else { self.name })
    }

    /// Whether it is an object whose properties are fields of their own.
    pub(super) fn is_spread(&self) -> bool {
        self.style == Style::Exploded && self.shape.allows("object")
    }

    /// Whether the field `key` is sent for this parameter.
    pub(super) fn claims(&self, key: &str) -> bool {
        match key.strip_prefix(&*self.key) {
            Some("") if !self.is_spread() || self.shape.allows("string") => true,
            Some(rest) if self.style == Style::DeepObject => rest.starts_with('['),
            _ => self.is_spread() && self.shape.names(key),
        }
    }

    /// Whether it takes every field that no parameter claims.
    pub(super) fn takes_the_rest(&self) -> bool {
        self.is_spread() && self.shape.is_map()
    }

    /// Its value, if any, where `all` are the parameters that share `fields`.
    pub fn read<'r>(
        &self,
        fields: &Fields<'r>,
        all: &[Self],
    ) -> Result<Option<Input<'r>>, Violation> {
        self.decode(fields, all).map_err(|mistake| mistake.at(self.location()))
    }

    fn decode<'r>(
        &self,
        fields: &Fields<'r>,
        all: &[Self],
    ) -> Result<Option<Input<'r>>, Miswritten> {
        if let Some(values) = fields.0.get(&*self.key).filter(|_| self.is_whole(fields)) {
            // Of cookies that share a name, browsers send the most specific first. That one counts.
            let only_first = self.place == "cookie"
                && !(self.style == Style::Exploded && self.shape.allows("array"));
            let values = if only_first { &values[..1] } else { values };
            let is_absent = match self.place {
                "body" => style::is_absent(values, &self.shape),
                _ => self.empty_is_none && matches!(values, [one] if one.is_empty()),
            };
            return if is_absent {
                Ok(None)
            } else {
                self.style.read(self.name, values, &self.shape).map(Some)
            };
        }
        let takes_the_rest = self.takes_the_rest();
        let is_own = |key: &str| {
            self.claims(key) || (takes_the_rest && !all.iter().any(|it| it.claims(key)))
        };
        let prefix = if self.style == Style::DeepObject { self.key.len() } else { 0 };
        let own = fields.0.iter().filter(|(key, _)| is_own(key));
        let own = Fields(
            own.map(|(key, values)| (key[prefix..].to_owned().into(), values.clone())).collect(),
        );
        match self.style {
            _ if own.0.is_empty() => Ok(None),
            Style::DeepObject => style::deep(&own, &self.shape, 0).map(Some),
            _ => Ok(Some(style::object(&own, &self.shape))),
        }
    }

    /// Whether the field of its own name holds all of it, and not one property or a stray value.
    fn is_whole(&self, fields: &Fields<'_>) -> bool {
        match self.style {
            Style::DeepObject => fields.0.keys().all(|key| *key == self.key || !self.claims(key)),
            _ => self.claims(&self.key) && !(self.is_spread() && self.shape.names(&self.key)),
        }
    }
}

fn style(place: &str, name: &str, declared: &Value) -> Result<Style, String> {
    let default = Value::from(if matches!(place, "query" | "cookie") { "form" } else { "simple" });
    let style = declared.get("style").unwrap_or(&default);
    let explode = flag(declared, "explode", style == "form")?;
    Ok(match (style.as_str().unwrap_or_default(), explode) {
        ("deepObject", _) => Style::DeepObject,
        ("form" | "spaceDelimited" | "pipeDelimited", true) => Style::Exploded,
        ("simple", true) => Style::SimpleExploded,
        ("form" | "simple", false) => Style::Delimited(','),
        ("spaceDelimited", false) => Style::Delimited(' '),
        ("pipeDelimited", false) => Style::Delimited('|'),
        ("label", _) => Style::Label { explode },
        ("matrix", _) => Style::Matrix { explode },
        _ => return Err(format!("the style of {name:?} is {style}, which OpenAPI does not have")),
    })
}
