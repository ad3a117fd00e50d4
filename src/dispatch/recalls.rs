//! Who must come home, whatever the policy.

use serde::{Deserialize, Serialize};

use super::{Decision, Idleness, Launches, Order, Outlook, Slot};
use crate::mission::Post;
use crate::protocol::State;
use crate::time::Time;

/// Once the end is near, the fleet is looked over this many times in the length of a sortie.
const LOOKS_PER_SORTIE: u32 = 60;
/// The end is near when it is within this many sorties.
const END_IS_NEAR_SORTIES: u32 = 2;

/// Why an asset is wanted home. The names are a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RecallCause {
    Operator,
    /// Two assets flew for one vacancy.
    Surplus,
    /// It has not reached its station, has left its route, or is too low on charge to stay.
    Trouble,
    /// The wind is too strong for it, or would leave it too little charge to get home.
    Wind,
    /// It must land with more than the usual reserve, because a battery like its own has collapsed.
    RaisedReserve,
    /// It has flown all of its sweep, and cannot be given another.
    Swept,
    /// It flies a path, and must be called home along it before it would turn by itself.
    Spent,
    /// A zone has been put across its route.
    Zone,
    /// More searchers have arrived than the relay carries, and it is the next to leave.
    RelayFull,
    /// The mission is about to end.
    End,
}

pub(crate) struct DueHome {
    pub assets: Vec<(Slot, RecallCause)>,
    /// When to ask again, even if nothing changes.
    pub look_again: Option<Time>,
}

/// The assets whose time to come home has come. They stay wanted home until they land, even if no
/// recall can reach them now.
pub(crate) fn due_home(outlook: &Outlook<'_>) -> DueHome {
    let standings = outlook.standings;
    let is_done = |&(slot, _, idleness): &(Slot, Post, Idleness)| {
        idleness == Idleness::FinishedForGood
            && standings.of(slot).duty.post().is_some()
            && outlook.asset(slot).recall_cause().is_none()
    };
    let swept =
        standings.idle_searchers().filter(is_done).map(|(slot, ..)| (slot, RecallCause::Swept));
    let uncarried = beyond_capacity(outlook).into_iter().map(|slot| (slot, RecallCause::RelayFull));
    let mut due = DueHome { assets: swept.chain(uncarried).collect(), look_again: None };
    let Some(end) = outlook.end else { return due };

    let sorties = outlook.scenario.tasks.iter().map(|task| task.endurance);
    let near = end
        .offset(-(END_IS_NEAR_SORTIES * sorties.clone().max().unwrap_or_default()).as_secs_f64());
    if outlook.now < near {
        return DueHome { look_again: Some(near), ..due };
    }
    let mut next_look = outlook.now + sorties.min().unwrap_or_default() / LOOKS_PER_SORTIE;
    for (at, slot) in turns_for_the_end(outlook) {
        match at <= outlook.now {
            true => due.assets.push((slot, RecallCause::End)),
            false => next_look = next_look.min(at),
        }
    }
    due.look_again = match outlook.now < end {
        true => Some(next_look.min(end)),
        false => {
            standings.slots().any(|slot| outlook.asset(slot).is_in_the_air()).then_some(next_look)
        }
    };
    due
}

/// The searchers on task that the relay cannot carry, which are those with the least time left.
fn beyond_capacity(outlook: &Outlook<'_>) -> Vec<Slot> {
    let Outlook { scenario, standings, .. } = *outlook;
    let Some(capacity) = scenario.capacity else { return Vec::new() };
    let is_searching = |&(_, slot): &(Post, Slot)| {
        let asset = outlook.asset(slot);
        asset.state() == State::OnTask && asset.recall_cause().is_none()
    };
    let tasks = scenario.searches().filter(|&task| scenario.needs_relay(task));
    let posts = tasks.flat_map(|task| scenario.posts(task));
    let searchers = posts.flat_map(|post| standings.at(post).map(move |slot| (post, slot)));
    let mut searchers = Vec::from_iter(searchers.filter(is_searching));
    let excess = searchers.len().saturating_sub(capacity);
    if excess > 0 {
        searchers.sort_by_cached_key(|&(post, slot)| outlook.leaves(slot, post));
    }
    searchers.into_iter().take(excess).map(|(_, slot)| slot).collect()
}

/// When each asset that is at a post, or on its way to one, must turn home.
fn turns_for_the_end(outlook: &Outlook<'_>) -> Vec<(Time, Slot)> {
    let Some(end) = outlook.end_plan() else { return Vec::new() };
    let relay_turn = end.relay_turn();
    let turn = |slot: Slot| {
        let asset = outlook.asset(slot);
        let is_called =
            matches!(asset.recall_cause(), Some(RecallCause::End | RecallCause::Operator));
        let post = asset.reported_post().filter(|_| !is_called)?;
        let by_relay = match outlook.scenario.is_relay(post.task) {
            true => end.cut_off_turn(post),
            false if outlook.scenario.needs_relay(post.task) => relay_turn,
            false => Time::NEVER,
        };
        Some((end.last_turn(slot, post).min(by_relay), slot))
    };
    outlook.standings.slots().filter_map(turn).collect()
}

/// A recall that cannot wait for anyone's approval, or for a relief.
pub(super) fn next_binding(outlook: &Outlook<'_>) -> Option<Decision> {
    let is_grounded = outlook.launches == Launches::Grounded;
    let binding = |slot: Slot| {
        let asset = outlook.asset(slot);
        let reason = match asset.recall_cause() {
            Some(_) if asset.is_struck_off() => "the operator struck it off the roster",
            Some(RecallCause::Operator) => "the operator recalled it",
            Some(RecallCause::End) => "it must land before the mission ends",
            Some(RecallCause::Spent) => "it has just the charge to come home along its path",
            Some(RecallCause::Zone) => "a zone now lies across its route",
            _ if is_grounded => "the operator recalled everyone",
            None => "its task or station was removed from the mission",
            Some(_) => return None,
        };
        let is_operators = is_grounded || asset.recall_cause().is_some();
        Some(Decision::Enforce { slot, reason, is_operators })
    };
    match is_grounded {
        true => outlook.standings.recallable().find_map(binding),
        false => outlook.standings.owed_a_recall().find_map(binding),
    }
}

/// A recall for any other asset that is wanted home, unless it is held or is a relay station's last
/// holder.
pub(super) fn next_wanted(outlook: &Outlook<'_>) -> Option<Decision> {
    let standings = outlook.standings;
    let may_go = |&slot: &Slot| {
        outlook.asset(slot).is_recallable(outlook.now)
            && !outlook.is_last_at_station(slot)
            && !carries_the_relay(slot, outlook)
    };
    let slot = standings.owed_a_recall().find(may_go)?;
    let reason = match outlook.asset(slot).recall_cause() {
        _ if outlook.asset(slot).is_too_low_to_stay() => "its battery is too low to stay",
        Some(RecallCause::Trouble) => "it has not reached its station, or has left its route",
        Some(RecallCause::Wind) => "the wind is too strong for it to stay",
        Some(RecallCause::RaisedReserve) => {
            "it must land above the charge at which another battery collapsed"
        }
        Some(RecallCause::Swept) => "it has flown all of its sweep",
        Some(RecallCause::RelayFull) => "another searcher has arrived, and the relay is full",
        _ => "surplus: its launch was given up on, or stood in for one that was",
    };
    Some(Decision::Give { slot, order: Order::Recall, reason: reason.to_owned() })
}

/// Whether an asset that is in trouble still holds a standing station that nobody else has reached. It
/// stays for as long as it has the charge.
fn carries_the_relay(slot: Slot, outlook: &Outlook<'_>) -> bool {
    let (asset, is_there) =
        (outlook.asset(slot), |slot| outlook.asset(slot).state() == State::OnTask);
    let station = asset.reported_post().filter(|&post| outlook.scenario.is_standing_station(post));
    asset.recall_cause() == Some(RecallCause::Trouble)
        && !asset.is_too_low_to_stay()
        && is_there(slot)
        && station.is_some_and(|station| !outlook.standings.at(station).any(is_there))
}
