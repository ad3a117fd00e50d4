//! All that the operator has decided and that stands, for a standby to take over.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::asset::RecallCause;
use super::{Fact, Flight, Launches, Memory, Term};
use crate::protocol::AssetId;

/// Its fields are part of the protocol.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Orders {
    pub launches: Launches,
    pub held: BTreeSet<AssetId>,
    pub retired: BTreeSet<AssetId>,
    /// Those that have yet to turn home.
    pub recalled: BTreeSet<AssetId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub term: Option<Term>,
}

fn is_recalled(flight: &Flight) -> bool {
    flight.wanted_home == Some(RecallCause::Operator)
}

impl Orders {
    pub(crate) fn of(memory: &Memory) -> Self {
        let recalled = memory.flights.iter().filter(|(_, flight)| is_recalled(flight));
        Self {
            launches: memory.launches,
            term: memory.term,
            held: memory.held.iter().cloned().collect(),
            retired: memory.retired.iter().cloned().collect(),
            recalled: recalled.map(|(id, _)| id.clone()).collect(),
        }
    }

    /// Follows a controller. Returns whether `fact` has changed them.
    pub(crate) fn note(&mut self, fact: &Fact) -> bool {
        let (ids, id, is_in) = match fact {
            Fact::Launches(new) => return std::mem::replace(&mut self.launches, *new) != *new,
            Fact::Term(new) => return self.term.replace(*new) != Some(*new),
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
