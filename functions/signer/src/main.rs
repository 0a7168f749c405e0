//! Lists receipts and signs their URLs. Its own role cannot reach S3: it assumes one role to read
//! and another to write.

mod file;
mod receipts;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use platform::files::Bucket;
use router::States;
use router::graphql::{Router, batch, checked};

fn routes() -> Router {
    Router::new()
        .mutation("requestReceiptUpload", checked(receipts::sign_upload))
        .field("Transaction", "receipts", checked(receipts::list).batch_size(100).concurrency(20))
        .field("Receipt", "url", batch(checked(receipts::sign_downloads)))
}

fn main() -> ExitCode {
    platform::run("signer", routes(), || {
        Ok(States::new().with(Bucket::from_settings()?.holding("Receipts")))
    })
}
