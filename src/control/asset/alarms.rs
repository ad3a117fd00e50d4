//! The alarms about one asset. Each is derived from what is known, so it clears by itself.

use std::time::Duration;

use super::{Asset, Trouble};
use crate::airspace::Encounter;
use crate::control::context::Context;
use crate::control::io::{Alarm, AlarmKind, AlarmKinds, Outputs};
use crate::dispatch::AssetOutlook;
use crate::mission::show_duration;
use crate::protocol::{AssetId, State};
use crate::time::Time;

/// An asset is unresponsive once it has failed this many commands in a row.
const UNRESPONSIVE_STRIKES: u8 = 2;
/// A battery is nearly empty at this charge, or at half the landing reserve if that is more.
const NEARLY_EMPTY_PERCENT: f64 = 10.0;
/// A pilot is warned this long before the way home would eat into the landing reserve.
const TIME_TO_ACT_PERCENT: f64 = 5.0;

#[derive(Debug, Default)]
pub(super) struct AlarmRecord {
    active: AlarmKinds,
    /// Its last encounter with another aircraft, and when that is over unless it is seen again.
    encounter: Option<Box<(Encounter<AssetId>, Time)>>,
}

impl Asset {
    pub(super) fn has_alarm(&self, kind: AlarmKind) -> bool {
        self.alarms.active.contains(kind)
    }

    /// Takes up an alarm that an earlier run left active.
    pub fn restore_alarm(&mut self, alarm: &Alarm) {
        self.alarms.active.set(alarm.kind, true);
        if let Some(seen) = alarm.last_seen.as_ref().filter(|_| alarm.kind == AlarmKind::Lost) {
            self.recollect(seen);
        }
    }

    /// An aircraft that is too close already matters more than one that soon will be.
    pub fn note_encounter(&mut self, new: Encounter<AssetId>, cx: &Context) {
        if new.seconds == 0.0 || self.encounter(cx).is_none_or(|old| old.seconds > 0.0) {
            self.alarms.encounter = Some(Box::new((new, cx.now + cx.settings.missed_after())));
        }
    }

    fn encounter(&self, cx: &Context) -> Option<&Encounter<AssetId>> {
        let (encounter, until) = self.alarms.encounter.as_deref()?;
        (cx.now < *until).then_some(encounter)
    }

    pub(super) fn alarm_deadlines(&self, cx: &Context) -> [Option<Time>; 2] {
        [self.alarms.encounter.as_ref().map(|encounter| encounter.1), self.runs_down_unheard(cx)]
    }

    pub(super) fn review_alarms(&mut self, cx: &Context, out: &mut Outputs) {
        let kinds = self.alarm_causes(cx);
        let before = std::mem::replace(&mut self.alarms.active, kinds);
        if before == kinds {
            return;
        }
        for kind in AlarmKind::all().filter(|&kind| kinds.contains(kind) != before.contains(kind)) {
            if kinds.contains(kind) {
                let seen = self.last_seen(cx);
                let text = format!("{} {}; last seen {seen}", self.id, self.describe(kind, cx));
                out.raise_alarm(kind, &self.id, text, seen, cx.wall_time());
            } else {
                out.clear_alarm(kind, &self.id);
            }
        }
    }

    fn alarm_causes(&self, cx: &Context) -> AlarmKinds {
        let mut kinds = AlarmKinds::default();
        if let Some(encounter) = self.encounter(cx) {
            kinds.set(
                if encounter.seconds == 0.0 { AlarmKind::TooClose } else { AlarmKind::Converging },
                true,
            );
        }
        if self.is_lost() {
            kinds.set(AlarmKind::Lost, self.is_aloft());
            kinds.set(
                AlarmKind::RunningDown,
                self.runs_down_unheard(cx).is_some_and(|at| at <= cx.now),
            );
            kinds.set(AlarmKind::Unresponsive, self.may_have_launched() && !self.is_out());
            return kinds;
        }
        if let Some(trouble) = self.trouble().filter(|_| self.is_aloft() || !self.is_held()) {
            let kind = match trouble {
                Trouble::NotArriving => AlarmKind::NotArriving,
                Trouble::OffStation(_) => AlarmKind::OffStation,
                Trouble::LowBattery => AlarmKind::LowBattery,
                Trouble::Overstaying => AlarmKind::Overstaying,
                Trouble::NotLanding => AlarmKind::NotLanding,
                Trouble::NotCharging => AlarmKind::NotCharging,
            };
            kinds.set(kind, true);
        }
        let has_task = self.reported_state().has_task();
        kinds.set(AlarmKind::RecallUnheeded, has_task && self.has_ignored_a_recall());
        if self.is_aloft() && self.reported_state() == State::Unavailable {
            kinds.set(AlarmKind::UnavailableInFlight, true);
            let empty = NEARLY_EMPTY_PERCENT.max(cx.scenario().landing_reserve / 2.0);
            for (kind, percent) in
                [(AlarmKind::RunningDown, self.must_turn_at(cx)), (AlarmKind::NearlyEmpty, empty)]
            {
                // A reading that rebounds does not clear the alarm, since the battery has not
                // charged.
                kinds.set(kind, self.has_alarm(kind) || !self.battery().holds(percent));
            }
        }
        kinds.set(AlarmKind::UnknownTask, has_task && self.unknown_task().is_some());
        kinds.set(AlarmKind::IdClash, self.id_clash().is_certain && cx.now < self.id_clash().until);
        // An operator who holds an asset has taken these faults in hand.
        if !self.is_held() {
            kinds.set(AlarmKind::Aborted, self.last_failure().is_some());
            kinds.set(AlarmKind::Unresponsive, self.strikes() >= UNRESPONSIVE_STRIKES && !has_task);
            kinds.set(AlarmKind::FastClock, self.assessment().fast_clock.is_some());
        }
        kinds
    }

    /// The charge, in percent, at which someone must see to it that the asset turns home.
    fn must_turn_at(&self, cx: &Context) -> f64 {
        cx.scenario().landing_reserve + TIME_TO_ACT_PERCENT + self.way_home(cx).percent
    }

    /// When an asset that is lost in the air will be down to that charge, going by its last
    /// reading.
    fn runs_down_unheard(&self, cx: &Context) -> Option<Time> {
        let heard = self.last_status().filter(|_| self.is_lost() && self.is_aloft())?;
        let rate = self.trip(self.last_post(), cx.scenario()).drain_rate();
        Some(heard.offset((self.must_turn_at(cx) - self.battery().percent()?) / rate))
    }

    fn describe(&self, kind: AlarmKind, cx: &Context) -> String {
        let lasted = (cx.now - self.state_since()).mul_f64(cx.scenario().pace);
        let lasted = show_duration(Duration::from_secs(lasted.as_secs().max(1)));
        if let (AlarmKind::TooClose | AlarmKind::Converging, Some(encounter)) =
            (kind, self.encounter(cx))
        {
            let Encounter { with, across, vertical, seconds } = encounter;
            let gap = format!("{across:.0} m across and {vertical:.0} m in height");
            return match kind {
                AlarmKind::TooClose => format!("is too close to {with}: {gap}"),
                _ => format!(
                    "and {with} will be too close in {seconds:.0} s, and are apart by {gap}"
                ),
            };
        }
        match (kind, self.trouble()) {
(AlarmKind::Lost, _) => "is lost in the air".into(),
(AlarmKind::LowBattery, _) => "has not turned home, and is below the charge that it needs to land with the reserve".into(),
(AlarmKind::RecallUnheeded, _) => "has been recalled, and has not turned home".into(),
(AlarmKind::UnavailableInFlight, _) => match self.reason() {
Some(reason) => format!("became unavailable in flight: {reason}"),
None => "became unavailable in flight".into(),
},
(AlarmKind::RunningDown, _) if self.is_lost() => "is not being heard, and if it is still out it has little more charge \
                than it needs to get home".into(),
(AlarmKind::RunningDown, _) => "cannot be commanded, and has little more charge than it needs to get home".into(),
(AlarmKind::NearlyEmpty, _) => "cannot be commanded, and its battery is nearly empty".into(),
(AlarmKind::OffStation, Some(Trouble::OffStation(metres))) => format!("says that it is on task, but is {metres:.0} m from its station"),
(AlarmKind::NotArriving, _) => format!("has been en route for {lasted}, and has not arrived"),
(AlarmKind::NotLanding, _) => format!("has been returning for {lasted}, and has not landed"),
(AlarmKind::Overstaying, _) => format!("has been on task for {lasted}, and its battery shows no drain"),
(AlarmKind::NotCharging, _) => format!("has been in servicing for {lasted}, and is not charging"),
(AlarmKind::IdClash, _) => "is the id of two aircraft".into(),
(AlarmKind::UnknownTask, _) => format!("is flying on the task {:?}, which the mission does not have", self.unknown_task().unwrap_or_default()),
(AlarmKind::Aborted, _) => self.last_failure().unwrap_or_default().into(),
(AlarmKind::FastClock, _) => format!("has a clock that is {:.1} s ahead, so commands look expired to it", self.assessment().fast_clock.unwrap_or_default()),
_ if self.is_lost() => "fell silent as it was sent an assign".into(),
_ => format!("has refused or ignored {} commands in a row", self.strikes()),
}
    }
}
