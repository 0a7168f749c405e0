//! Collections as handler parameters, and the grants that they ask for.

use std::any::TypeId;

use router::{Call, Checkable, Extract, Needs, Protocol, State};
use serde_json::json;

use crate::{Collection, ReadOnly, Record, Table, shape};

const READ: &[&str] = &["BatchGetItem", "GetItem", "Query"];
/// IAM judges each action of a transaction as the single call that it stands for.
const WRITE: &[&str] = &["ConditionCheckItem", "DeleteItem", "PutItem", "UpdateItem"];

/// Markers are in their record's partition, and an index's keys start with it, so one is enough.
fn declare<T: Record>(needs: &mut Needs, actions: &[&str]) {
    shape::check::<T>();
    let indexes: Vec<_> = T::INDEXES.iter().map(|index| index.name).collect();
    needs
        .add("table", json!({ "partition": T::PARTITION, "actions": actions, "indexes": indexes }));
}

impl<P: Protocol, T: Record> Extract<P> for Collection<T> {
    async fn extract(call: &mut Call<P>) -> router::Result<Self> {
        Ok(State::<Table>::extract(call).await?.0.collection())
    }

    fn state() -> Option<(TypeId, &'static str)> {
        <State<Table> as Extract<P>>::state()
    }

    fn needs(needs: &mut Needs) {
        declare::<T>(needs, &[READ, WRITE].concat());
    }
}

impl<P: Protocol, T: Record> Extract<P> for ReadOnly<T> {
    async fn extract(call: &mut Call<P>) -> router::Result<Self> {
        Ok(State::<Table>::extract(call).await?.0.read_only())
    }

    fn state() -> Option<(TypeId, &'static str)> {
        <State<Table> as Extract<P>>::state()
    }

    fn needs(needs: &mut Needs) {
        declare::<T>(needs, READ);
    }
}

impl<T: Record> Checkable for Collection<T> {}
impl<T: Record> Checkable for ReadOnly<T> {}
