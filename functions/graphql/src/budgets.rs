use ledger::{Budget, Category, Ledger};
use router::graphql::{Args, Batch, Source};
use router::{OwnerId, Result, State, User};
use schemars::JsonSchema;
use serde::Deserialize;

pub async fn set(
    State(ledger): State<Ledger>,
    User(owner): User,
    Args(budget): Args<Budget>,
) -> Result<Budget> {
    Ok(ledger.set_budget(&owner, budget).await?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Parent {
    owner_id: OwnerId,
    category: Category,
}

/// The owner comes from the transaction, not the caller, who may be an admin. Whoever was allowed
/// to read the transaction may read its budget.
pub async fn of_transactions(
    State(ledger): State<Ledger>,
    parents: Batch<Source<Parent>>,
) -> Result<Vec<Option<Budget>>> {
    let key = |Source(parent): Source<Parent>| (parent.owner_id, parent.category);
    parents.keyed(key, |keys| ledger.budgets(keys)).await
}
