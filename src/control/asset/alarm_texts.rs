//! What each alarm about an asset says. The asset's id goes before the text.

use std::time::Duration;

use super::{Asset, Deviation, Trouble};
use crate::airspace::Encounter;
use crate::control::context::Context;
use crate::control::io::AlarmKind;
use crate::mission::show_duration;
use crate::protocol::AssetId;

impl Asset {
    pub(super) fn describe(&self, kind: AlarmKind, cx: &Context) -> String {
        use AlarmKind::*;
        let lasted = (cx.now - self.state_since()).mul_f64(cx.scenario().pace);
        let lasted = show_duration(Duration::from_secs(lasted.as_secs().max(1)));
        let because = self.why_short(cx).map(|why| format!(": {why}")).unwrap_or_default();
        match kind {
            TooClose | Converging => self.encounter(cx).map(describe_encounter).unwrap_or_default(),
            OffRoute | WrongHeight | Stalled | Inconsistent => {
                self.deviation().map(describe_deviation).unwrap_or_default()
            }
            Lost => "is lost in the air".into(),
            CannotReturn if self.is_held_back_by_wind() => format!("is making no headway{because}"),
            CannotReturn => format!("may not have the charge to get home{because}"),
            LowBattery => format!(
                "has not turned home, and is below the charge that it needs to land with the reserve{because}"
            ),
            RunningDown if self.is_lost() => {
                "is not being heard, and if it is still out it has little more charge \
                than it needs to get home"
                    .into()
            }
            RunningDown => format!(
                "cannot be commanded, and has little more charge than it needs to get home{because}"
            ),
            NearlyEmpty => "cannot be commanded, and its battery is nearly empty".into(),
            BatteryFailed => match self.battery_fault().and_then(|fault| fault.collapsed_at) {
                Some(percent) => format!(
                    "had a battery that collapsed from {percent:.0}%, and is not launched until it is released"
                ),
                None => "ran its battery flat, and is not launched until it is released".into(),
            },
            RecallUnheeded => "has been recalled, and has not turned home".into(),
            UnavailableInFlight => match self.reason() {
                Some(reason) => format!("became unavailable in flight: {reason}"),
                None => "became unavailable in flight".into(),
            },
            PadBlocked => format!(
                "stands on the pad of {}, which is in the air",
                self.blocks_pad_of().map_or("", AssetId::as_str)
            ),
            OffStation => {
                let metres = if let Some(Trouble::OffStation(metres)) = self.trouble() {
                    metres
                } else {
                    0.0
                };
                format!("says that it is on task, but is {metres:.0} m from its station")
            }
            NotArriving => format!("has been en route for {lasted}, and has not arrived"),
            NotLanding => format!("has been returning for {lasted}, and has not landed"),
            Overstaying => format!("has been on task for {lasted}, and its battery shows no drain"),
            NotCharging => format!("has been in servicing for {lasted}, and is not charging"),
            IdClash => "is the id of two aircraft".into(),
            UnknownTask => format!(
                "is flying on the task {:?}, which the mission does not have",
                self.unknown_task().unwrap_or_default()
            ),
            Aborted => self.last_failure().unwrap_or_default().into(),
            FastClock => format!(
                "has a clock that is {:.1} s ahead, so commands look expired to it",
                self.assessment().fast_clock.unwrap_or_default()
            ),
            _ if self.is_lost() => "fell silent as it was sent an assign".into(),
            _ => format!("has refused or ignored {} commands in a row", self.strikes()),
        }
    }
}

fn describe_encounter(
    Encounter { with, across, vertical, seconds }: &Encounter<AssetId>,
) -> String {
    let gap = format!("{across:.0} m across and {vertical:.0} m in height");
    match *seconds == 0.0 {
        true => format!("is too close to {with}: {gap}"),
        false => format!("and {with} will be too close in {seconds:.0} s, and are apart by {gap}"),
    }
}

fn describe_deviation(deviation: Deviation) -> String {
    match deviation {
        Deviation::OffRoute => "has left its route".into(),
        Deviation::WrongHeight(metres) if metres > 0.0 => {
            format!("is {metres:.0} m above its route")
        }
        Deviation::WrongHeight(metres) => format!("is {:.0} m below its route", -metres),
        Deviation::Stalled => "has stopped advancing along its route".into(),
        Deviation::WrongCount => "is not on the leg of its sweep that it says it is on".into(),
        Deviation::Frozen => {
            "repeats a status whose time has stopped, so it may not be where it says".into()
        }
    }
}
