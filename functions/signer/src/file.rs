//! The files that can be receipts.

use platform::files::{ContentType, FileName, Size};
use schemars::JsonSchema;
use serde::Deserialize;

const MAX_SIZE: i64 = 10 * 1024 * 1024;
const CONTENT_TYPES: [&str; 6] =
    ["application/pdf", "image/heic", "image/jpeg", "image/png", "image/webp", "text/plain"];

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct File {
    pub file_name: FileName,
    pub content_type: ReceiptType,
    pub size: Size<MAX_SIZE>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct ReceiptType(pub ContentType);

impl TryFrom<String> for ReceiptType {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match ContentType::try_from(text) {
            Ok(known) if CONTENT_TYPES.contains(&known.as_str()) => Ok(Self(known)),
            _ => Err(format!("must be one of {}", CONTENT_TYPES.join(", "))),
        }
    }
}
