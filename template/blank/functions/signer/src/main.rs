//! Signs the URLs through which users upload and download their own files.

#[cfg(test)]
mod tests;

use std::process::ExitCode;

use platform::files::{Bucket, ContentType, FileName, Size, Upload};
use router::graphql::{Args, Router, checked};
use router::{Caller, OwnerId, Result, State, States, User};
use schemars::JsonSchema;
use serde::Deserialize;

const MAX_BYTES: i64 = 10 * 1024 * 1024;

fn routes() -> Router {
    Router::new()
        .mutation("requestUpload", checked(request_upload))
        .query("downloadUrl", checked(download_url))
}

/// The owner is always the verified caller, so nobody can name another's file.
fn folder(owner: &OwnerId) -> String {
    format!("files/{owner}")
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct NewFile {
    file_name: FileName,
    content_type: ContentType,
    size: Size<MAX_BYTES>,
}

async fn request_upload(
    State(bucket): State<Bucket>,
    caller: Caller,
    Args(file): Args<NewFile>,
) -> Result<Upload> {
    caller.may_write()?;
    bucket.upload(&folder(&caller.owner), &file.file_name, &file.content_type, file.size).await
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct ByName {
    file_name: FileName,
}

async fn download_url(
    State(bucket): State<Bucket>,
    User(owner): User,
    Args(ByName { file_name }): Args<ByName>,
) -> Result<String> {
    bucket.download_url(&folder(&owner), &file_name).await
}

fn main() -> ExitCode {
    platform::run("signer", routes(), || Ok(States::new().with(Bucket::from_settings()?)))
}
