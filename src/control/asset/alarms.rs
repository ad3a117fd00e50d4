//! The alarms about one asset. Each is derived from what is known, so it clears by itself.

use super::{Asset, Deviation, Trouble};
use crate::airspace::Encounter;
use crate::control::context::Context;
use crate::control::io::{Alarm, AlarmKind, AlarmKinds, BrokerLink, Outputs};
use crate::dispatch::AssetOutlook;
use crate::protocol::{AssetId, State};
use crate::time::Time;

/// An asset is unresponsive once it has failed this many commands in a row.
const UNRESPONSIVE_STRIKES: u8 = 2;
/// A battery is nearly empty at this charge, or at half the landing reserve if that is more.
const NEARLY_EMPTY_PERCENT: f64 = 10.0;

#[derive(Debug, Default)]
pub(super) struct AlarmRecord {
    active: AlarmKinds,
    /// Its last encounter with another aircraft, and when that is over unless it is seen again.
    encounter: Option<Box<(Encounter<AssetId>, Time)>>,
    /// The aircraft in the air whose pad it stands on.
    blocks_pad_of: Option<AssetId>,
    inherited: Vec<InheritedAlarm>,
}

/// An alarm that an earlier run left active. This run has seen neither its cause nor the end of it.
#[derive(Clone, Copy, Debug)]
struct InheritedAlarm {
    kind: AlarmKind,
    /// The asset's state when it was raised.
    state: Option<State>,
    restored: Time,
}

impl Asset {
    pub(super) fn has_alarm(&self, kind: AlarmKind) -> bool {
        self.alarms.active.contains(kind)
    }

    /// What it is doing and where, if it is being heard.
    pub fn whereabouts(&self, cx: &Context) -> Option<String> {
        self.is_live().then(|| self.last_seen(cx).in_words(cx.scenario()))
    }

    /// Takes up an alarm that an earlier run left active.
    pub fn restore_alarm(&mut self, alarm: &Alarm, cx: &Context) {
        self.alarms.active.set(alarm.kind, true);
        match (alarm.kind, &alarm.last_seen) {
            (AlarmKind::Lost, seen) => seen.iter().for_each(|seen| self.recollect(seen)),
            (AlarmKind::RecallUnheeded, _) => self.note_recall_ignored(),
            (AlarmKind::Aborted, _) => self.restore_failure(cx),
            (AlarmKind::Unresponsive, _) => self.restore_strikes(UNRESPONSIVE_STRIKES),
            _ => {}
        }
        let state = alarm.last_seen.as_ref().map(|seen| seen.state);
        self.alarms.inherited.push(InheritedAlarm { kind: alarm.kind, state, restored: cx.now });
    }

    /// An aircraft that is too close already matters more than one that soon will be.
    pub fn note_encounter(&mut self, new: Encounter<AssetId>, cx: &Context) {
        if new.seconds == 0.0 || self.encounter(cx).is_none_or(|old| old.seconds > 0.0) {
            self.alarms.encounter = Some(Box::new((new, cx.now + cx.settings.missed_after())));
        }
    }

    pub(super) fn encounter(&self, cx: &Context) -> Option<&Encounter<AssetId>> {
        let (encounter, until) = self.alarms.encounter.as_deref()?;
        (cx.now < *until).then_some(encounter)
    }

    pub fn blocks_pad_of(&self) -> Option<&AssetId> {
        self.alarms.blocks_pad_of.as_ref()
    }

    /// Whether it is known to stand on another's pad, or did before a restart.
    pub fn may_block_a_pad(&self) -> bool {
        self.has_alarm(AlarmKind::PadBlocked)
    }

    pub fn set_blocks_pad_of(&mut self, owner: Option<AssetId>) {
        self.alarms.blocks_pad_of = owner;
    }

    pub(super) fn alarm_deadlines(&self, cx: &Context) -> [Option<Time>; 3] {
        let inherited = self.alarms.inherited.first().map(|alarm| alarm.time_to_show(cx));
        [
            self.alarms.encounter.as_ref().map(|encounter| encounter.1),
            self.runs_down_unheard(cx),
            inherited,
        ]
    }

    pub(super) fn review_alarms(&mut self, cx: &Context, out: &mut Outputs) {
        let mut kinds = self.alarm_causes(cx);
        let mut inherited = std::mem::take(&mut self.alarms.inherited);
        inherited.retain(|alarm| !kinds.contains(alarm.kind) && !self.has_ended(*alarm, cx));
        inherited.iter().for_each(|alarm| kinds.set(alarm.kind, true));
        self.alarms.inherited = inherited;

        let before = std::mem::replace(&mut self.alarms.active, kinds);
        if before == kinds {
            return;
        }
        for kind in AlarmKind::all().filter(|&kind| kinds.contains(kind) != before.contains(kind)) {
            if kinds.contains(kind) {
                let seen = self.last_seen(cx);
                let mut text = format!("{} {}", self.id, self.describe(kind, cx));
                // The figures of one that is still heard would soon be out of date.
                if self.is_lost() {
                    text += &format!("; last seen {}", seen.in_words(cx.scenario()));
                }
                out.raise_alarm(kind, &self.id, text, seen, cx.wall_time());
            } else {
                out.clear_alarm(kind, &self.id);
            }
        }
    }

    /// Whether the cause of an inherited alarm has been seen to end.
    fn has_ended(&self, alarm: InheritedAlarm, cx: &Context) -> bool {
        use AlarmKind::*;
        let has_had_time = cx.now >= alarm.time_to_show(cx) && cx.link.broker != BrokerLink::Down;
        match alarm.kind {
            _ if self.is_out() => true,
            // An asset that stays silent is lost or switched off.
            _ if self.last_status().is_none() => {
                has_had_time && (alarm.kind != RunningDown || !self.is_aloft())
            }
            RecallUnheeded => !self.reported_state().has_task(),
            Lost | Aborted | Unresponsive | BatteryFailed | UnavailableInFlight => true,
            _ if self.is_lost() || alarm.state != Some(self.reported_state()) => true,
            // These take long to show, so only the opposite ends them.
            NotArriving | NotLanding | Stalled => self.has_advanced(),
            Overstaying | NotCharging => self.has_charge_moved(),
            _ => has_had_time,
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
        kinds.set(AlarmKind::BatteryFailed, self.battery_fault().is_some() && !self.is_out());
        kinds.set(AlarmKind::PadBlocked, self.blocks_pad_of().is_some());
        if self.is_lost() {
            kinds.set(AlarmKind::Lost, self.is_aloft());
            kinds.set(
                AlarmKind::RunningDown,
                self.runs_down_unheard(cx).is_some_and(|at| at <= cx.now),
            );
            kinds.set(AlarmKind::Unresponsive, self.may_have_launched() && !self.is_out());
            return kinds;
        }
        let trouble =
            self.trouble().filter(|_| self.is_aloft() || !self.is_held()).map(Trouble::alarm);
        trouble
            .into_iter()
            .chain(self.deviation().map(Deviation::alarm))
            .for_each(|kind| kinds.set(kind, true));
        kinds.set(AlarmKind::CannotReturn, self.cannot_return());

        let has_task = self.reported_state().has_task();
        kinds.set(AlarmKind::RecallUnheeded, has_task && self.has_ignored_a_recall());
        if self.is_aloft() && self.reported_state() == State::Unavailable {
            kinds.set(AlarmKind::UnavailableInFlight, true);
            let is_empty = !self
                .battery()
                .holds(NEARLY_EMPTY_PERCENT.max(cx.scenario().landing_reserve / 2.0));
            for (kind, holds) in [
                (AlarmKind::RunningDown, self.is_running_down(cx)),
                (AlarmKind::NearlyEmpty, is_empty),
            ] {
                // A reading that rebounds does not clear the alarm, since the battery has not
                // charged.
                kinds.set(kind, self.has_alarm(kind) || holds);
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
}

impl InheritedAlarm {
    /// By this time, a cause that is quick to show has done so.
    fn time_to_show(self, cx: &Context) -> Time {
        self.restored.max(cx.link.listening_since) + 2 * cx.settings.lost_after
    }
}

impl Trouble {
    fn alarm(self) -> AlarmKind {
        match self {
            Self::NotArriving => AlarmKind::NotArriving,
            Self::OffStation(_) => AlarmKind::OffStation,
            Self::LowBattery => AlarmKind::LowBattery,
            Self::Overstaying => AlarmKind::Overstaying,
            Self::NotLanding => AlarmKind::NotLanding,
            Self::NotCharging => AlarmKind::NotCharging,
        }
    }
}

impl Deviation {
    fn alarm(self) -> AlarmKind {
        match self {
            Self::OffRoute => AlarmKind::OffRoute,
            Self::WrongHeight(_) => AlarmKind::WrongHeight,
            Self::Stalled => AlarmKind::Stalled,
            Self::WrongCount | Self::Frozen => AlarmKind::Inconsistent,
        }
    }
}
