//! Generates OpenAPI 3.1 from the routes and the types of their handlers.

use std::collections::BTreeSet;
use std::sync::Arc;

use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::errors::document::Errors;
use super::errors::hook::Hook;
use super::paths::{Endpoint, Verb};
use super::{Http, Operation, readers};
use crate::{Kind, Route};

// swagger.html finds the document by swapping one of these for the other.
pub(super) const DOCUMENT_PATH: &str = "/openapi.json";
pub(super) const DOCS_PATH: &str = "/docs";

impl Route<Http> {
    /// Changes the route's OpenAPI operation, after its types have filled it in.
    pub fn doc(mut self, describe: impl Fn(&mut Operation) + Send + Sync + 'static) -> Self {
        self.docs.push(Arc::new(describe));
        self
    }

    /// One line for Swagger UI. Without it, the handler `list_notes` is "List notes".
    pub fn summary(self, summary: &'static str) -> Self {
        self.doc(move |operation| operation.set("summary", summary.into()))
    }

    /// What the summary has no room for, in Markdown.
    pub fn description(self, description: &'static str) -> Self {
        self.doc(move |operation| operation.set("description", description.into()))
    }

    /// The heading that the route is listed under. Without it, `/v1/notes/{id}` is under `notes`.
    pub fn tag(self, tag: &'static str) -> Self {
        self.doc(move |operation| operation.set("tags", json!([tag])))
    }

    /// Documents errors of the handler's own. Those of its parameters are documented already.
    pub fn errors(self, kinds: &'static [Kind]) -> Self {
        self.doc(move |operation| operation.errors(kinds))
    }
}

/// The name of an endpoint's operation in its path item. OpenAPI has none for other routes.
pub(super) fn method_name(endpoint: &Endpoint) -> Option<String> {
    let Verb::Only(method) = &endpoint.key.verb else { return None };
    let known = ["get", "put", "post", "delete", "options", "head", "patch", "trace"];
    Some(method.as_str().to_ascii_lowercase()).filter(|name| known.contains(&name.as_str()))
}

pub(super) fn generate(info: &Value, endpoints: &[Arc<Endpoint>], hook: Option<&Hook>) -> Value {
    let settings = |path: &'static str| {
        SchemaSettings::draft2020_12().with(|settings| settings.definitions_path = path.into())
    };
    // Only recursive types cannot be inlined.
    let inputs = settings(readers::INPUTS).with(|it| it.inline_subschemas = true);
    let outputs = settings("/components/schemas").for_serialize();
    let mut operation = Operation::new(inputs.into_generator(), outputs.into_generator());
    let (mut paths, mut ids) = (json!({}), BTreeSet::new());
    let mut errors = Errors::new(hook);
    for endpoint in endpoints {
        let Some(method) = method_name(endpoint) else { continue };
        let Endpoint { key, route, .. } = &**endpoint;
        let name = &route.name;
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let id =
            std::iter::once(name.to_string()).chain(numbered).find(|id| ids.insert(id.clone()));
        operation.set("operationId", id.into());
        operation.set("summary", readers::summary(name).into());
        operation.set("tags", json!([readers::tag(&key.path)]));
        let fill = |operation: &mut _| route.docs.iter().for_each(|describe| describe(operation));
        let mut described = operation.describe(key.parameters(), route.public, fill);
        errors.list(&mut operation, &mut described);
        readers::adapt(&mut described);
        paths[key.path.replace("{*", "{")][method] = described;
    }

    let mut document = json!({
        "openapi": "3.1.0",
        "info": info,
        // Relative to where the document is served, so it holds under any stage or base path.
        "servers": [{ "url": "." }],
        "components": {
            "securitySchemes": { "bearer": { "type": "http", "scheme": "bearer", "bearerFormat": "JWT" } },
            "responses": errors.responses(&mut operation),
        },
    });
    document["paths"] = paths;
    document["components"]["schemas"] = operation.outputs.take_definitions(true).into();
    readers::name_inputs(&mut document, operation.inputs.take_definitions(true));
    document
}
