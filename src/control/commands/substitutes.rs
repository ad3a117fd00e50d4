//! Remembers who stood in for whom. An `assign` that got no answer may turn out to have been taken,
//! after another asset has been sent to do the same work.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::control::fleet::Fleet;
use crate::dispatch::{AssetOutlook, Slot};
use crate::mission::{Post, TaskId};

#[derive(Debug)]
struct Unanswered {
    post: Post,
    /// Who took the work over, and under which command.
    substitute: Option<(Slot, Arc<str>)>,
}

#[derive(Default)]
pub(super) struct Substitutes {
    unanswered: BTreeMap<Slot, Unanswered>,
    /// The assets whose work nobody has taken yet, the oldest first.
    uncovered: Vec<Slot>,
}

impl Substitutes {
    pub(super) fn note_unanswered(&mut self, slot: Slot, post: Post) {
        self.take(slot);
        self.unanswered.insert(slot, Unanswered { post, substitute: None });
        self.uncovered.push(slot);
    }

    /// Takes note that `slot` is sent to `task`, perhaps in place of one that gave no answer.
    pub(super) fn note_launch(&mut self, slot: Slot, task: TaskId, command: &Arc<str>) {
        self.take(slot);
        let same_task = |other: &Slot| self.post(*other).is_some_and(|post| post.task == task);
        if let Some(at) = self.uncovered.iter().position(same_task)
            && let Some(unanswered) = self.unanswered.get_mut(&self.uncovered.remove(at))
        {
            unanswered.substitute = Some((slot, command.clone()));
        }
    }

    /// Where the asset's unanswered `assign` sent it.
    pub(super) fn post(&self, slot: Slot) -> Option<Post> {
        Some(self.unanswered.get(&slot)?.post)
    }

    /// Returns the same, and forgets it.
    pub(super) fn take(&mut self, slot: Slot) -> Option<Post> {
        let unanswered = self.unanswered.remove(&slot)?;
        self.uncovered.retain(|&other| other != slot);
        Some(unanswered.post)
    }

    /// Who is now at `task`, or commanded there, in place of `slot`.
    pub(super) fn of(&self, slot: Slot, task: TaskId, fleet: &Fleet) -> Option<Slot> {
        let mut unanswered = self.unanswered.get(&slot).filter(|u| u.post.task == task)?;
        // Each substitute was commanded later than the last, so the chain ends.
        loop {
            let (other, command) = unanswered.substitute.as_ref()?;
            let substitute = &fleet[*other];
            if substitute.sortie_id() != Some(command) {
                return None;
            }
            if substitute.committed_to().is_some_and(|post| post.task == task) {
                return Some(*other);
            }
            unanswered = self.unanswered.get(other)?;
        }
    }

    pub(super) fn renumber(&mut self, carry: impl Fn(Post) -> Option<Post>) {
        self.unanswered.retain(|_, unanswered| {
            let Some(post) = carry(unanswered.post) else { return false };
            unanswered.post = post;
            true
        });
        self.uncovered.retain(|slot| self.unanswered.contains_key(slot));
    }
}
