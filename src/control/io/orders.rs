//! The operator's decisions that still stand, for a standby to take over.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Fact, Memory, StoredEnd, StoredFlight};
use crate::dispatch::{Launches, RecallCause};
use crate::protocol::AssetId;

/// The field names are part of the protocol.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct OperatorOrders {
    pub launches: Launches,
    pub held: BTreeSet<AssetId>,
    pub retired: BTreeSet<AssetId>,
    /// The recalled assets that have yet to turn home.
    pub recalled: BTreeSet<AssetId>,
    #[serde(rename = "term", skip_serializing_if = "Option::is_none")]
    pub end: Option<StoredEnd>,
    /// The folded names of the tasks that are closed.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub closed: BTreeSet<String>,
}

fn is_recalled(flight: &StoredFlight) -> bool {
    flight.wanted_home == Some(RecallCause::Operator)
}

impl OperatorOrders {
    pub(crate) fn of(memory: &Memory) -> Self {
        let recalled = memory.flights.iter().filter(|(_, flight)| is_recalled(flight));
        Self {
            launches: memory.launches,
            end: memory.end,
            closed: memory.closed.iter().cloned().collect(),
            held: memory.held.iter().cloned().collect(),
            retired: memory.retired.iter().cloned().collect(),
            recalled: recalled.map(|(id, _)| id.clone()).collect(),
        }
    }

    /// Brings the orders up to date with `fact`, and returns whether they have changed.
    pub(crate) fn note(&mut self, fact: &Fact) -> bool {
        let (ids, id, is_in) = match fact {
            Fact::Launches(new) => return std::mem::replace(&mut self.launches, *new) != *new,
            Fact::End(new) => return self.end.replace(*new) != Some(*new),
            Fact::Closed(task, true) => return self.closed.insert(task.clone()),
            Fact::Closed(task, false) => return self.closed.remove(task),
            Fact::Held(id, held) => (&mut self.held, id, *held),
            Fact::Retired(id, retired) => (&mut self.retired, id, *retired),
            Fact::Flight(id, flight) => {
                (&mut self.recalled, id, flight.as_ref().is_some_and(is_recalled))
            }
            _ => return false,
        };
        if is_in { ids.insert(id.clone()) } else { ids.remove(id) }
    }
}
