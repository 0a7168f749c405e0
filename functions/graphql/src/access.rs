//! Who the caller is, and what they may do. AppSync checks the same rules first, but a directive
//! that goes missing from the schema should not open a field.

use router::graphql::{Call, Next, Response};
use router::{AuthMode, Caller, Error, Kind, OwnerId, Result, User};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Me {
    owner_id: OwnerId,
}

pub async fn me(User(owner_id): User) -> Result<Me> {
    Ok(Me { owner_id })
}

pub async fn mutations_need_write_access(call: Call, next: Next) -> Result<Response> {
    if call.request.type_name() == "Mutation" {
        call.context.caller.as_deref().map_or(Ok(()), Caller::may_write)?;
    }
    next.run(call).await
}

pub async fn iam_or_admin(call: Call, next: Next) -> Result<Response> {
    match call.context.caller.as_deref() {
        Some(caller) if caller.mode == AuthMode::Iam || caller.in_group("admin") => {
            next.run(call).await
        }
        _ => Err(Error::new(Kind::FORBIDDEN, "This is for IAM callers and the admin group.")),
    }
}
