//! Resolves the GraphQL fields that need Rust.

#[cfg(test)]
mod tests;

use std::process::ExitCode;

use router::graphql::{Call, Next, Response, Router, checked};
use router::{Caller, OwnerId, Result, States, User};
use schemars::JsonSchema;
use serde::Serialize;
use store::Table;

fn routes() -> Router {
    Router::new()
        // AppSync nulls the mutations of a read-only token, but may have run them by then.
        .middleware(mutations_need_write_access)
        .query("me", checked(me))
}

fn states(table: Table) -> States {
    States::new().with(table)
}

fn main() -> ExitCode {
    platform::run("graphql", routes(), || Ok(states(Table::from_settings()?)))
}

async fn mutations_need_write_access(call: Call, next: Next) -> Result<Response> {
    if call.request.type_name() == "Mutation" {
        call.context.caller.as_deref().map_or(Ok(()), Caller::may_write)?;
    }
    next.run(call).await
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Me {
    owner_id: OwnerId,
}

async fn me(User(owner_id): User) -> Result<Me> {
    Ok(Me { owner_id })
}
