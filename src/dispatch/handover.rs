//! Who can go home because another has taken over.

use super::{Decision, Order, Outlook, Slot};
use crate::mission::Post;
use crate::protocol::State;

/// Whether the first asset is on its way to relieve the second at a relay station, and so is not a
/// duplicate of it.
pub(super) type IsRelief<'a> = &'a dyn Fn(Slot, Slot, Post) -> bool;

pub(super) fn next_recall(outlook: &Outlook<'_>, is_relief: IsRelief<'_>) -> Option<Decision> {
    let at_relay = || {
        let mut stations = outlook.scenario.stations(outlook.scenario.relay()?);
        stations.find_map(|post| spare_at(post, outlook, is_relief))
    };
    let (slot, reason) = relieved_searcher(outlook).or_else(at_relay)?;
    Some(Decision::Give { slot, order: Order::Recall, reason })
}

fn relieved_searcher(outlook: &Outlook<'_>) -> Option<(Slot, String)> {
    let Outlook { standings, scenario, now, .. } = *outlook;
    let slot = standings.leaving_searchers().find(|&slot| {
        outlook.asset(slot).is_recallable(now)
            && standings
                .of(slot)
                .working
                .is_some_and(|task| scenario.task(task).gain(standings.working_at(task) - 1) <= 0.0)
    })?;
    Some((slot, "relieved: its task earns no more for having it".to_owned()))
}

/// One asset that a relay station can do without.
fn spare_at(post: Post, outlook: &Outlook<'_>, is_relief: IsRelief<'_>) -> Option<(Slot, String)> {
    let (standings, station) = (outlook.standings, post.station?);
    if standings.at(post).len() < 2 {
        return None;
    }
    let on_station = |slot| outlook.asset(slot).state() == State::OnTask;
    let recallable = |slot| outlook.asset(slot).is_recallable(outlook.now);
    // The one that stays is the one on station, then the one that cannot be recalled, then the one
    // that can stay longest.
    let keeper = standings
        .holders(post)
        .filter(|&slot| outlook.asset(slot).is_staying())
        .max_by_key(|&slot| (on_station(slot), !recallable(slot), outlook.leaves(slot, post)))?;
    let kept = outlook.asset(keeper).id();
    standings.at(post).filter(|&slot| slot != keeper && recallable(slot)).find_map(|slot| {
        let reason = if standings.is_leaving(slot) {
            on_station(keeper).then(|| format!("relieved at relay station {station} by {kept}"))
        } else {
            (!is_relief(slot, keeper, post))
                .then(|| format!("surplus: {kept} holds relay station {station}"))
        };
        Some((slot, reason?))
    })
}
