use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Amount, Category};

/// What an owner means to spend on one category.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Budget {
    pub category: Category,
    pub amount: Amount,
}
