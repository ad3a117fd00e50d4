//! The mission's end: when it is, and the calling home of everyone in time for it.

use serde::{Deserialize, Serialize};

use super::asset::RecallCause;
use super::context::Context;
use super::fleet::Fleet;
use super::{AlarmKind, Denial, Fact};
use crate::dispatch::{End, Slot};
use crate::mission::{Ends, Scenario};
use crate::protocol::WallTime;
use crate::time::Time;

/// The times in a sortie that the fleet is looked over, once the end is near,
const LOOKS: u32 = 60;
/// which is within this many sorties.
const NEAR: u32 = 2;
/// The assets that an alarm names.
const NAMED: usize = 10;

/// How the end was set. Its fields are a stored format, and part of the protocol.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Term {
    /// As the mission file has it, and the first start with that.
    filed: Option<(Ends, WallTime)>,
    /// What the operator has put in its place, which may be no end, and when.
    moved: Option<(Option<Ends>, WallTime)>,
}

impl Term {
    /// Under a file that says `ends`. An edit undoes the operator's move, and a duration that is
    /// edited still counts from the first start.
    fn under(this: Option<Self>, ends: Option<Ends>, now: WallTime) -> Option<Self> {
        let filed = this.and_then(|term| term.filed);
        let since = |ends| match (ends, filed) {
            (Ends::After(_), Some((_, start))) => start,
            _ => now,
        };
        match ends {
            _ if ends == filed.map(|(ends, _)| ends) => this,
            _ => Some(Self { filed: ends.map(|ends| (ends, since(ends))), moved: None }),
        }
    }

    fn at(self, scenario: &Scenario) -> Option<WallTime> {
        let (ends, since) = self.moved.map_or(self.filed, |(ends, since)| Some((ends?, since)))?;
        Some(since.offset(ends.seconds_from(since.timestamp(), scenario)? / scenario.pace))
    }
}

#[derive(Default)]
pub(super) struct Ending {
    /// As the mission file has it.
    filed: Option<Ends>,
    term: Option<Term>,
    /// Until the disk has been read, a first start must not be written over the real one.
    is_restored: bool,
}

impl Ending {
    /// The mission file says `ends`.
    pub(super) fn file(&mut self, ends: Option<Ends>, fleet: &mut Fleet, cx: &mut Context) {
        self.filed = ends;
        self.adopt(None, fleet, cx);
    }

    pub(super) fn restore(&mut self, stored: Option<Term>, fleet: &mut Fleet, cx: &mut Context) {
        self.is_restored = true;
        self.adopt(stored, fleet, cx);
    }

    /// Takes up the disk's term or another controller's, or with none reviews its own.
    pub(super) fn adopt(&mut self, term: Option<Term>, fleet: &mut Fleet, cx: &mut Context) {
        self.term = Term::under(term.or(self.term), self.filed, cx.wall_time());
        if let Some(term) = self.term.filter(|_| self.is_restored) {
            cx.remember(Fact::Term(term));
        }
        let at = self.term.and_then(|term| term.at(cx.scenario()));
        let notice = cx.settings.command_timeout.as_secs_f64();
        let end = at.map(|at| End { at: cx.now.offset(at.seconds_since(cx.wall_time())), notice });
        cx.ends_at = at;
        if std::mem::replace(&mut cx.end, end) != end {
            fleet.mark_changed();
        }
    }

    /// The wall clock has been put forward by `seconds`, so what was dated by it was dated wrongly.
    pub(super) fn follow_clock(&mut self, seconds: f64, fleet: &mut Fleet, cx: &mut Context) {
        let Some(term) = &mut self.term else { return };
        let dates = [term.filed.as_mut().map(|(_, at)| at), term.moved.as_mut().map(|(_, at)| at)];
        dates.into_iter().flatten().for_each(|date| *date = date.offset(seconds));
        self.adopt(None, fleet, cx);
    }

    /// The operator's word. A duration counts from now.
    pub(super) fn move_to(
        &mut self,
        ends: Option<Ends>,
        fleet: &mut Fleet,
        cx: &mut Context,
    ) -> Result<(), Denial> {
        let term = Term {
            filed: self.term.and_then(|term| term.filed),
            moved: Some((ends, cx.wall_time())),
        };
        match term.at(cx.scenario()) {
            None if ends.is_some() => Err(Denial::Invalid(
                "sunset is worked out at the base, and the mission has none".into(),
            )),
            Some(at) if at < cx.wall_time() => Err(Denial::Invalid(format!(
                "{at} has passed; to bring everyone home now, use recall-all"
            ))),
            _ => {
                self.is_restored = true;
                self.adopt(Some(term), fleet, cx);
                Ok(())
            }
        }
    }
}

/// Has those wanted home whose time has come, and returns when to look again.
pub(super) fn call_home(fleet: &mut Fleet, cx: &mut Context) -> Option<Time> {
    let still_out = cx.end.filter(|end| cx.now >= end.at).and_then(|_| still_out(fleet));
    let is_anyone_out = still_out.is_some();
    cx.set_alarm(AlarmKind::PastEnd, still_out);
    let (end, scenario) = (cx.end?, cx.scenario());
    let sorties = scenario.tasks.iter().map(|task| task.endurance);
    let near = end.at.offset(-(NEAR * sorties.clone().max()?).as_secs_f64());
    if cx.now < near {
        return Some(near);
    }
    let next_look = cx.now + sorties.min()? / LOOKS;
    let (due, later): (Vec<_>, Vec<_>) =
        turns(fleet, cx).into_iter().partition(|(at, _)| *at <= cx.now);
    for (_, slot) in due {
        fleet.edit(slot, cx, |asset, _| asset.sortie.wanted_home = Some(RecallCause::End));
    }
    match cx.now < end.at {
        true => Some(later.into_iter().map(|(at, _)| at).fold(next_look.min(end.at), Time::min)),
        false => is_anyone_out.then_some(next_look),
    }
}

/// When each asset that is at a post, or on its way to one, must turn.
fn turns(fleet: &Fleet, cx: &Context) -> Vec<(Time, Slot)> {
    let outlook = cx.outlook(fleet);
    let Some(closing) = outlook.closing() else { return Vec::new() };
    let relay_turn = closing.relay_turn();
    let turn = |slot: Slot| {
        let asset = &fleet[slot];
        let is_called =
            matches!(asset.sortie.wanted_home, Some(RecallCause::End | RecallCause::Operator));
        let post = asset.report.flying_to().filter(|_| !is_called)?;
        let own = closing.last_turn(slot, post);
        Some((if cx.scenario().is_relay(post.task) { own } else { own.min(relay_turn) }, slot))
    };
    fleet.slots().filter_map(turn).collect()
}

fn still_out(fleet: &Fleet) -> Option<String> {
    let out = fleet.assets().iter().filter(|asset| asset.report.is_aloft && !asset.is_lost());
    let ids = Vec::from_iter(out.take(NAMED).map(|asset| asset.id.as_str()));
    (!ids.is_empty())
        .then(|| format!("the mission has ended, and not all have landed: {}", ids.join(", ")))
}
