//! Holds a response to the rules of its operation, in a test.

use serde_json::Value;

use super::explain;
use super::schemas::RESPONSE;
use super::terms::Terms;
use crate::Error;
use crate::http::document::{entries, flag, resolve};
use crate::http::{Response, media};

impl Terms {
    /// What the operation promises for the status of `response`.
    pub fn promise(&self, response: &Response) -> Option<&Value> {
        let (responses, status) =
            (&self.described().ok()?.operation["responses"], response.status().as_u16());
        let keys = [status.to_string(), format!("{}XX", status / 100), "default".to_owned()];
        keys.iter().find_map(|key| responses.get(key))
    }

    /// Says how `response` differs from `promise`.
    pub fn check_response(&self, promise: &Value, response: &Response) -> Result<(), String> {
        let document = &self.schemas.document;
        let promise = resolve(document, promise)?;
        for (name, header) in entries(&promise["headers"]) {
            let required = flag(resolve(document, header)?, "required", false)?;
            if required && !response.headers().contains_key(name) {
                return Err(format!("the header {name} is missing"));
            }
        }
        let Some(content) = promise.get("content") else { return Ok(()) };
        let sent = media::declared(response.headers()).ok().flatten();
        let sent = sent.ok_or("there is no Content-Type")?;
        let offer = media::best_offer(content, &sent);
        let (_, media) = offer.ok_or(format!("the media type {sent} is not documented"))?;
        let Some(schema) = media.get("schema").filter(|_| media::is_json(sent.essence_str()))
        else {
            return Ok(());
        };
        let value = serde_json::from_slice(response.body()).map_err(|error| error.to_string())?;
        let found = explain::check(&self.schemas, schema, RESPONSE, "body", &value)?;
        if found.is_empty() { Ok(()) } else { Err(Error::invalid(found).to_string()) }
    }
}
