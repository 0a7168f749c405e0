//! OpenAPI's parameter styles: how a list or an object is written as text.

use serde_json::Value;

use super::input::{Input, Members, Read};
use super::sent::{Fields, Sent};
use super::shape::Shape;
use crate::Violation;

/// No `a[b][c]…` has more brackets.
const MAX_DEPTH: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::http) enum Style {
    /// `id=1&id=2`, or an object's properties as fields of their own.
    Exploded,
    /// `1,2` or `role,admin`, with this separator.
    Delimited(char),
    /// `1,2` or `role=admin`.
    SimpleExploded,
    /// `.1,2`, or exploded `.1.2`.
    Label {
        explode: bool,
    },
    /// `;id=1,2`, or exploded `;id=1;id=2`.
    Matrix {
        explode: bool,
    },
    /// `filter[colour]=red`
    DeepObject,
    Json,
    /// A field of a form for each item. It is JSON if `json` says so, or if it is no plain value.
    Repeated {
        json: bool,
    },
}

/// What is wrong with how a value is written.
pub(super) struct Miswritten(String);

impl Miswritten {
    fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(super) fn at(self, location: String) -> Violation {
        Violation { location, rule: "style".into(), value: Value::Null, message: self.0 }
    }
}

type Reading<'r> = Result<Input<'r>, Miswritten>;

impl Style {
    /// Reads the values that were sent under one name.
    pub(super) fn read<'r>(
        self,
        name: &str,
        values: &[Sent<'r>],
        shape: &Shape<'_>,
    ) -> Reading<'r> {
        let unmarked = |mark: char| {
            let rest = values.iter().map(|it| it.after(mark)).collect::<Option<Vec<_>>>();
            rest.ok_or_else(|| Miswritten::new(format!("must start with \"{mark}\"")))
        };
        let mut input = match self {
            Self::Exploded | Self::DeepObject => return Ok(Input::repeated(values, shape)),
            Self::Repeated { json } => return repeated(values, json, shape),
            Self::Json => return json(values),
            Self::Delimited(separator) => delimited(values, separator, false, shape)?,
            Self::SimpleExploded => delimited(values, ',', true, shape)?,
            Self::Label { explode } => {
                return delimited(&unmarked('.')?, if explode { '.' } else { ',' }, explode, shape);
            }
            Self::Matrix { explode } => return matrix(name, &unmarked(';')?, explode, shape),
        };
        if let [one] = values {
            input.sent = Some(one.clone());
        }
        Ok(input)
    }
}

fn delimited<'r>(
    values: &[Sent<'r>],
    separator: char,
    explode: bool,
    shape: &Shape<'_>,
) -> Reading<'r> {
    let split = |exact| values.iter().flat_map(|it| it.split(separator, exact)).collect::<Vec<_>>();
    if shape.allows("array") {
        return Ok(Input::list(split(shape.any_item().allows_any_text()), shape));
    }
    if !shape.allows("object") {
        return Ok(Input::repeated(values, shape));
    }
    if explode {
        return Ok(object(&split(true).iter().map(Sent::pair).collect(), shape));
    }
    // One item alone cannot be an object, so its separators were escaped.
    let items = Some(split(true)).filter(|items| items.len() != 1).unwrap_or_else(|| split(false));
    let (pairs, []) = items.as_chunks() else {
        return Err(Miswritten::new(format!(
            "must be names and values in turn, parted by {separator:?}"
        )));
    };
    let pairs = pairs.iter().map(|[name, value]| (name.text().into_owned(), value.clone()));
    Ok(object(&pairs.collect(), shape))
}

fn matrix<'r>(name: &str, values: &[Sent<'r>], explode: bool, shape: &Shape<'_>) -> Reading<'r> {
    let pairs = values.iter().flat_map(|it| it.split(';', true));
    let fields: Fields<'r> = pairs.map(|it| it.pair()).collect();
    match fields.0.get(name).filter(|_| fields.0.len() == 1) {
        _ if explode && shape.allows("object") => Ok(object(&fields, shape)),
        Some(values) if explode => Ok(Input::repeated(values, shape)),
        Some(values) => delimited(values, ',', false, shape),
        None => Err(Miswritten::new(format!("must start with \";{name}=\""))),
    }
}

fn json<'r>(values: &[Sent<'r>]) -> Reading<'r> {
    let [sent] = values else {
        return Err(Miswritten::new(format!("expected one value, got {}", values.len())));
    };
    let value = serde_json::from_str(&sent.text());
    let value = value.map_err(|error| Miswritten::new(format!("is not JSON: {error}")))?;
    Ok(Input { sent: Some(sent.clone()), read: Read::Json(value) })
}

fn repeated<'r>(values: &[Sent<'r>], is_json: bool, shape: &Shape<'_>) -> Reading<'r> {
    let one = |sent: &Sent<'r>, shape: &Shape<'_>| {
        let looks_nested = || sent.text().trim_start().starts_with(['{', '[']);
        if is_json || (shape.is_nested() && (!shape.allows("string") || looks_nested())) {
            json(std::slice::from_ref(sent))
        } else {
            Ok(Input::one(sent.clone(), shape))
        }
    };
    if let [only] = values
        && !shape.allows("array")
    {
        return one(only, shape);
    }
    // Many clients send a list of objects as one JSON array.
    if (is_json || shape.item(0).allows("object"))
        && let Ok(whole @ Input { read: Read::Json(Value::Array(_)), .. }) = json(values)
    {
        return Ok(whole);
    }
    let items = values.iter().enumerate().map(|(at, sent)| one(sent, &shape.item(at)));
    Ok(Input { sent: None, read: Read::List(items.collect::<Result<_, _>>()?) })
}

/// An empty field is no value where it could not be text, or could be `null`.
pub(super) fn is_absent(values: &[Sent<'_>], shape: &Shape<'_>) -> bool {
    let may_be_text = |shape: &Shape<'_>| shape.is_open() || shape.allows("string");
    let is_text = || may_be_text(shape) || (shape.allows("array") && may_be_text(&shape.item(0)));
    matches!(values, [one] if one.is_empty()) && (shape.allows("null") || !is_text())
}

pub(super) fn object<'r>(fields: &Fields<'r>, shape: &Shape<'_>) -> Input<'r> {
    Input::object(members(fields, shape))
}

pub(super) fn members<'r>(fields: &Fields<'r>, shape: &Shape<'_>) -> Members<'r> {
    let members = fields.0.iter().filter_map(|(name, values)| {
        let shape = shape.property(name);
        (!is_absent(values, &shape)).then(|| (name.clone(), Input::repeated(values, &shape)))
    });
    members.collect()
}

/// Reads fields whose names are what follows the parameter's own, such as `[size][min]`.
pub(super) fn deep<'r>(fields: &Fields<'r>, shape: &Shape<'_>, depth: usize) -> Reading<'r> {
    if depth > MAX_DEPTH {
        return Err(Miswritten::new(format!("nests over {MAX_DEPTH} deep")));
    }
    if fields.0.keys().all(|rest| matches!(&**rest, "" | "[]")) {
        let values: Vec<_> = fields.0.values().flatten().cloned().collect();
        return Ok(Input::repeated(&values, shape));
    }
    let mut groups = indexmap::IndexMap::<&str, Fields<'r>>::new();
    for (rest, values) in &fields.0 {
        let split = rest.strip_prefix('[').and_then(|rest| rest.split_once(']'));
        let (name, rest) =
            split.ok_or_else(|| Miswritten::new("must be written as name[property]=value"))?;
        groups.entry(name).or_default().0.insert(rest.to_owned().into(), values.clone());
    }
    if shape.allows("array") && groups.keys().all(|name| name.parse::<usize>().is_ok()) {
        groups.sort_by_cached_key(|name, _| name.parse::<usize>().ok());
        let items =
            groups.values().enumerate().map(|(at, it)| deep(it, &shape.item(at), depth + 1));
        return Ok(Input { sent: None, read: Read::List(items.collect::<Result<_, _>>()?) });
    }
    let mut members = Members::new();
    for (name, fields) in &groups {
        let shape = shape.property(name);
        if !fields.0.get("").is_some_and(|values| fields.0.len() == 1 && is_absent(values, &shape))
        {
            members.insert((*name).to_owned().into(), deep(fields, &shape, depth + 1)?);
        }
    }
    Ok(Input::object(members))
}
