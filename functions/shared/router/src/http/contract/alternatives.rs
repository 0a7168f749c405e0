//! When a value fits no alternative of an `anyOf` or a `oneOf`, finds the one that was meant.

use serde_json::Value;

use crate::Violation;

#[derive(Clone)]
pub(super) struct Failure {
    pub violation: Violation,
    /// What `enum` or `const` would have taken.
    pub choices: Vec<Value>,
}

impl Failure {
    fn is_in_property_of(&self, at: &str) -> bool {
        let name = self.violation.location.strip_prefix(at).and_then(|rest| rest.strip_prefix('.'));
        name.is_some_and(|name| !name.contains(['.', '[']))
    }
}

/// The failures worth telling for the value `at`, given those of each alternative.
pub(super) fn meant(at: &str, mut alternatives: Vec<Vec<Failure>>) -> Option<Vec<Failure>> {
    let is_other_type = |it: &Failure| it.violation.location == at && it.violation.rule == "type";
    alternatives.retain(|all| !all.iter().any(is_other_type));
    if alternatives.len() <= 1 {
        return alternatives.pop();
    }
    let without = |rules: &[&str]| {
        let breaks =
            |it: &Failure| it.is_in_property_of(at) && rules.contains(&&*it.violation.rule);
        let mut fitting = alternatives.iter().filter(|all| !all.iter().any(breaks));
        fitting.next().filter(|_| fitting.next().is_none()).cloned()
    };
    by_tag(at, &alternatives)
        .or_else(|| in_common(&alternatives))
        .or_else(|| without(&["additionalProperties"]))
        .or_else(|| without(&["additionalProperties", "required"]))
}

/// A tag is a property whose value all alternatives refuse, or all but one.
fn by_tag(at: &str, alternatives: &[Vec<Failure>]) -> Option<Vec<Failure>> {
    let is_tag = |it: &&Failure| it.is_in_property_of(at) && !it.choices.is_empty();
    let is_beside = |it: &Failure, tag: &Failure| {
        is_tag(&it) && it.violation.location == tag.violation.location
    };
    let accepting = |tag: &Failure| {
        let all = alternatives.iter().filter(|all| !all.iter().any(|it| is_beside(it, tag)));
        all.collect::<Vec<_>>()
    };
    let tags = alternatives.iter().flatten().filter(is_tag).filter(|it| accepting(it).len() <= 1);
    let tag = tags.min_by_key(|it| it.choices.len())?;
    if let [only] = accepting(tag)[..] {
        return Some(only.clone());
    }
    let refusals = alternatives.iter().flatten().filter(|it| is_beside(it, tag));
    let choices: Vec<_> = refusals.flat_map(|it| it.choices.clone()).collect();
    let message = format!("the value is not one of {}", Value::from(choices.clone()));
    let violation = Violation { rule: "enum".into(), message, ..tag.violation.clone() };
    Some(vec![Failure { violation, choices }])
}

/// What is wrong whichever was meant, such as a missing tag.
fn in_common(alternatives: &[Vec<Failure>]) -> Option<Vec<Failure>> {
    let (first, rest) = alternatives.split_first()?;
    let is_common = |it: &&Failure| {
        rest.iter().all(|all| all.iter().any(|other| other.violation == it.violation))
    };
    Some(first.iter().filter(is_common).cloned().collect::<Vec<_>>()).filter(|all| !all.is_empty())
}
