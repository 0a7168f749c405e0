//! Many parameters that share one set of fields, read as one object.

use super::input::{Input, Members};
use super::parameter::Parameter;
use super::sent::Fields;
use super::shape::Shape;
use super::style;
use crate::{Error, Result};

/// A form whose schema is `shape`.
pub(in crate::http) fn form<'r>(
    fields: &Fields<'r>,
    parameters: &[Parameter<'_>],
    shape: &Shape<'_>,
) -> Result<Input<'r>> {
    let mut members = declared(fields, parameters)?;
    members.extend(style::members(&unclaimed(fields, parameters), shape));
    Ok(Input::object(members))
}

pub(super) fn declared<'r>(
    fields: &Fields<'r>,
    parameters: &[Parameter<'_>],
) -> Result<Members<'r>> {
    let mut members = Members::new();
    for parameter in parameters {
        let input = parameter.read(fields, parameters).map_err(|it| Error::invalid(vec![it]))?;
        members.extend(input.map(|input| (parameter.key.to_string().into(), input)));
    }
    Ok(members)
}

pub(super) fn unclaimed<'r>(fields: &Fields<'r>, parameters: &[Parameter<'_>]) -> Fields<'r> {
    if parameters.iter().any(Parameter::takes_the_rest) {
        return Fields::default();
    }
    let rest = fields.0.iter().filter(|(key, _)| !parameters.iter().any(|it| it.claims(key)));
    Fields(rest.map(|(key, values)| (key.clone(), values.clone())).collect())
}
