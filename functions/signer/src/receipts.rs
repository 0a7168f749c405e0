//! The receipt fields. Every key starts from the verified caller, never from the event's input.

use ledger::TransactionId;
use platform::files::{Bucket, FileName, Upload};
use router::graphql::{Args, Batch, Prev, Source};
use router::{Caller, Error, Kind, OwnerId, Result, State, User};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::file::File;

/// S3 is the only record of a transaction's receipts.
fn folder(owner: &OwnerId, transaction: TransactionId) -> String {
    format!("receipts/{owner}/{transaction}")
}

/// The transaction that the pipeline's first step found to be the caller's.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Checked {
    transaction_id: TransactionId,
}

pub async fn sign_upload(
    State(bucket): State<Bucket>,
    caller: Caller,
    Prev(Checked { transaction_id }): Prev<Checked>,
    Args(file): Args<File>,
) -> Result<Upload> {
    caller.may_write()?;
    let folder = folder(&caller.owner, transaction_id);
    bucket.upload(&folder, &file.file_name, &file.content_type.0, file.size).await
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Transaction {
    id: TransactionId,
    owner_id: OwnerId,
}

/// `transactionId` is not in the schema: `url` reads it from its source.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Receipt<Name> {
    file_name: Name,
    transaction_id: TransactionId,
}

pub async fn list(
    State(bucket): State<Bucket>,
    User(owner): User,
    Source(Transaction { id, owner_id }): Source<Transaction>,
) -> Result<Vec<Receipt<String>>> {
    if owner_id != owner {
        return Err(Error::new(Kind::FORBIDDEN, "Receipts are for their owner alone."));
    }
    let names = bucket.file_names(&folder(&owner, id)).await?;
    Ok(names.into_iter().map(|file_name| Receipt { file_name, transaction_id: id }).collect())
}

pub async fn sign_downloads(
    State(bucket): State<Bucket>,
    User(owner): User,
    Batch(receipts): Batch<Source<Receipt<FileName>>>,
) -> Result<Vec<String>> {
    let mut urls = Vec::with_capacity(receipts.len());
    for Source(Receipt { file_name, transaction_id }) in receipts {
        urls.push(bucket.download_url(&folder(&owner, transaction_id), &file_name).await?);
    }
    Ok(urls)
}
