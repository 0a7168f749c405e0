//! Holds a request to the rules of its operation.

use mime::Mime;
use serde_json::Value;

use super::explain::{self, MAX_VIOLATIONS};
use super::schemas::{REQUEST, Schemas};
use super::terms::Terms;
use crate::http::Request;
use crate::http::decode::{self, Fields, Input, PLACES, Parameter, Sent, Shape};
use crate::http::document::{Described, entries, flag, resolve};
use crate::http::media::{self, Assumed, FORM, JSON, MULTIPART};
use crate::{Error, Result, Violation};

pub(super) struct Check<'d> {
    schemas: &'d Schemas,
    described: Described<'d>,
    found: Vec<Violation>,
}

impl<'d> Check<'d> {
    pub(super) fn run(terms: &'d Terms, request: &mut Request) -> Result<()> {
        let described = terms.described().map_err(Error::internal)?;
        let mut check = Self { schemas: &terms.schemas, described, found: Vec::new() };
        for place in PLACES {
            let parameters =
                Parameter::all(described, &terms.endpoint.key, place).map_err(Error::internal)?;
            if !parameters.is_empty() {
                check.parameters(&parameters, &Fields::of(request, place)?)?;
            }
        }
        check.body(request)?;
        check.found.truncate(MAX_VIOLATIONS);
        if check.found.is_empty() { Ok(()) } else { Err(Error::invalid(check.found)) }
    }

    fn value(&mut self, schema: &Value, place: &str, value: &Value) -> Result<()> {
        let found = explain::check(self.schemas, schema, REQUEST, place, value);
        self.found.extend(found.map_err(Error::internal)?);
        Ok(())
    }

    fn broken(&mut self, location: String, rule: &str, value: Value, message: String) {
        self.found.push(Violation { location, rule: rule.into(), value, message });
    }

    fn missing(&mut self, location: String) {
        self.broken(location, "required", Value::Null, "is required".into());
    }

    fn parameters(&mut self, all: &[Parameter<'_>], fields: &Fields<'_>) -> Result<()> {
        for parameter in all {
            match parameter.read(fields, all) {
                Ok(Some(input)) => {
                    self.value(parameter.schema, &parameter.location(), &input.to_json())?;
                }
                Ok(None) if parameter.required => self.missing(parameter.location()),
                Ok(None) => {}
                Err(violation) => self.found.push(violation),
            }
        }
        Ok(())
    }

    fn body(&mut self, request: &mut Request) -> Result<()> {
        let described = self.described.request_body().map_err(Error::internal)?;
        let content = &described["content"];
        let offers: Vec<_> = entries(content).map(|(offer, _)| offer).collect();
        let declared = || media::declared(request.headers());
        // A form whose fields are all left out is empty.
        let is_form = || {
            declared().is_ok_and(|it| {
                it.is_some_and(|it| {
                    it.essence_str() == FORM && media::best_offer(content, &it).is_some()
                })
            })
        };
        if request.body().is_empty() {
            if !flag(described, "required", false).map_err(Error::internal)? {
                return Ok(());
            } else if !is_form() {
                self.missing("body".into());
                return Ok(());
            }
        }
        if offers.is_empty() {
            return Ok(());
        }
        let unsupported = || media::unsupported(&offers.join(" or "));
        let (sent, is_assumed) = match declared()? {
            Some(sent) => (sent, false),
            None => {
                let mut guesses = [JSON].iter().chain(&offers).filter_map(|it| media::parse(it));
                (
                    guesses
                        .find(|it| media::best_offer(content, it).is_some())
                        .ok_or_else(unsupported)?,
                    true,
                )
            }
        };
        let (offer, media) = media::best_offer(content, &sent).ok_or_else(unsupported)?;
        let Some(schema) = media.get("schema") else { return Ok(()) };
        if is_assumed {
            request.extensions_mut().insert(Assumed(sent.clone()));
        }
        let shape = Shape::of(self.described.document, [schema]);
        if is_opaque(offer, &shape) {
            return Ok(());
        }
        let value = self.read_body(request, &sent, media, &shape)?;
        self.value(schema, "body", &value)
    }

    fn read_body(
        &mut self,
        request: &Request,
        sent: &Mime,
        media: &Value,
        shape: &Shape<'_>,
    ) -> Result<Value> {
        let parameters =
            || Parameter::fields(self.described.document, media).map_err(Error::internal);
        Ok(match sent.essence_str() {
            _ if shape.is_file() => decode::binary(request.body()),
            FORM => decode::form(&Fields::form(&media::text(request)?)?, &parameters()?, shape)?
                .to_json(),
            MULTIPART => {
                let (fields, parameters) = (Fields::multipart(request, sent)?, parameters()?);
                self.parts(&fields, &media["encoding"])?;
                decode::form(&fields, &parameters, shape)?.to_json()
            }
            json if media::is_json(json) => media::json(&media::text(request)?)?,
            _ => match media::text(request) {
                Ok(text) => Input::one(Sent::plain(text), shape).to_json(),
                Err(error) if sent.type_() == mime::TEXT => return Err(error),
                Err(_) => decode::binary(request.body()),
            },
        })
    }

    /// Holds each part's media type and headers to the form's `encoding`.
    fn parts(&mut self, fields: &Fields<'_>, encodings: &Value) -> Result<()> {
        let document = self.described.document;
        for (name, encoding) in entries(encodings) {
            let headers = part_headers(document, encoding).map_err(Error::internal)?;
            for part in fields.parts(name) {
                let before = self.found.len();
                self.parameters(&headers, &Fields::headers(&part.headers))?;
                for violation in &mut self.found[before..] {
                    violation.location = format!("body.{name}.{}", violation.location);
                }
                // Browsers give no type to a part that is not a file.
                let sent = part.file.content_type.as_deref().or(part
                    .file
                    .name
                    .as_ref()
                    .map(|_| "text/plain"));
                if let (Some(offers), Some(sent)) =
                    (encoding["contentType"].as_str(), sent.and_then(media::parse))
                    && !offers.split(',').any(|offer| media::fit(offer, &sent).is_some())
                {
                    let value = explain::echo(&sent.essence_str().into());
                    self.broken(
                        format!("body.{name}"),
                        "contentType",
                        value,
                        format!("must be of type {offers}"),
                    );
                }
                self.found.truncate(MAX_VIOLATIONS);
            }
        }
        Ok(())
    }
}

pub(super) fn part_headers<'d>(
    document: &'d Value,
    encoding: &'d Value,
) -> Result<Vec<Parameter<'d>>, String> {
    let headers = entries(&encoding["headers"])
        .filter(|(name, _)| !name.eq_ignore_ascii_case("content-type"));
    headers
        .map(|(name, it)| Parameter::new(document, "header", name, resolve(document, it)?))
        .collect()
}

/// Whether `offer` has a structure that we cannot read, as XML and CSV do.
pub(super) fn is_opaque(offer: &str, shape: &Shape<'_>) -> bool {
    let is_read =
        |it: Mime| it.subtype() == mime::STAR || [FORM, MULTIPART].contains(&it.essence_str());
    shape.is_nested() && !media::offers_json(offer) && !media::parse(offer).is_some_and(is_read)
}
