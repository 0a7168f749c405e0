//! What a client says about a file, checked once as it is read.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use schemars::JsonSchema;
use serde::Deserialize;

const MAX_NAME_BYTES: usize = 255;
/// Of a type and of a subtype, by RFC 6838.
const MAX_TYPE_BYTES: usize = 127;

/// One segment of a key, in any script.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct FileName(String);

impl TryFrom<String> for FileName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let name = text.trim();
        // S3 lists keys in XML, which cannot hold U+FFFE or U+FFFF.
        let refused = |c: char| c.is_control() || matches!(c, '/' | '\\' | '\u{fffe}' | '\u{ffff}');
        if !(1..=MAX_NAME_BYTES).contains(&name.len()) {
            Err(format!("must be 1 to {MAX_NAME_BYTES} bytes long"))
        } else if name.contains(refused) {
            Err("cannot hold a slash, a backslash or a control character".into())
        } else if matches!(name, "." | "..") {
            Err("cannot be . or ..".into())
        } else {
            Ok(Self(name.to_owned()))
        }
    }
}

impl FileName {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// A `Content-Disposition`. S3 refuses most of Unicode there, so the true name is encoded,
    /// after a plain one for old clients.
    pub fn as_attachment(&self) -> String {
        const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');
        let plain = self.0.replace(|c: char| !c.is_ascii_alphanumeric() && !" -.".contains(c), "_");
        let encoded = utf8_percent_encode(&self.0, ENCODED);
        format!("attachment; filename=\"{plain}\"; filename*=UTF-8''{encoded}")
    }
}

/// A media type. It is read in any letter case, and without parameters such as a charset.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct ContentType(String);

impl TryFrom<String> for ContentType {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let essence = text.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
        let is_name = |name: &str| {
            (1..=MAX_TYPE_BYTES).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "!#$&-^_.+".contains(c))
        };
        match essence.split_once('/') {
            Some((kind, subtype)) if is_name(kind) && is_name(subtype) => Ok(Self(essence)),
            _ => Err("must be a media type, such as image/png".into()),
        }
    }
}

impl ContentType {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// From 1 to `MAX` bytes.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "i64")]
pub struct Size<const MAX: i64>(i64);

impl<const MAX: i64> TryFrom<i64> for Size<MAX> {
    type Error = String;

    fn try_from(bytes: i64) -> Result<Self, String> {
        let size = (1..=MAX).contains(&bytes).then_some(Self(bytes));
        size.ok_or_else(|| format!("is {bytes}, but must be 1 to {MAX} bytes"))
    }
}

impl<const MAX: i64> Size<MAX> {
    pub fn bytes(self) -> i64 {
        self.0
    }
}
