//! The first step of `requestReceiptUpload`. The signer, which cannot read the table, is the second.

use ledger::{Ledger, TransactionId};
use router::graphql::Args;
use router::{Result, State, User};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Target {
    transaction_id: TransactionId,
}

pub async fn check_owner(
    State(ledger): State<Ledger>,
    User(owner): User,
    Args(target): Args<Target>,
) -> Result<Target> {
    ledger.transaction(&owner, target.transaction_id).await?;
    Ok(target)
}
