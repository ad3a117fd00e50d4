//! Who could be had for a team, if it were waited for.

use crate::dispatch::{Duty, Outlook, Slot};
use crate::mission::TaskId;

#[derive(Clone)]
pub(super) struct Available {
    /// How many can go anywhere.
    able: usize,
    /// The others, the least charged first.
    limited: Vec<Slot>,
}

impl Available {
    /// The assets that are ready now, and the assets that hold no post and are on their way back.
    pub(super) fn once_all_are_back(outlook: &Outlook<'_>) -> Self {
        let standings = outlook.standings;
        let is_coming =
            |(slot, _): &&(Slot, _)| !matches!(standings.of(*slot).duty, Duty::Holding(_));
        let mut limited = Vec::from_iter(standings.limited_reserve());
        limited.reverse();
        let coming = outlook.readiness().iter().filter(is_coming).count();
        Self { able: standings.reserve().len() - limited.len() + coming, limited }
    }

    /// Uses up the least that can fly to `task`, or without one any. Returns whether there is one.
    pub(super) fn take(&mut self, task: Option<TaskId>, outlook: &Outlook<'_>) -> bool {
        let will_do = |&slot: &Slot| task.is_none_or(|task| outlook.can_fly_any(slot, task));
        if let Some(at) = self.limited.iter().position(will_do) {
            self.limited.remove(at);
        } else if self.able > 0 {
            self.able -= 1;
        } else {
            return false;
        }
        true
    }
}
