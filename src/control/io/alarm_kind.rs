//! What an alarm can be about, and what to do about each. `docs/alerts.md` says more.

use serde::{Deserialize, Serialize};

/// The gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AlarmKind {
    TooClose,
    Converging,
    CannotReturn,
    NearlyEmpty,
    RunningDown,
    Lost,
    Sighting,
    Broker,
    Wind,
    LowBattery,
    RecallUnheeded,
    UnavailableInFlight,
    OffRoute,
    WrongHeight,
    PadBlocked,
    RelayDown,
    RelayAtRisk,
    OffStation,
    Stalled,
    Inconsistent,
    NotArriving,
    NotLanding,
    PastEnd,
    Overstaying,
    IdClash,
    UnknownTask,
    BatteryFailed,
    SlowLink,
    Aborted,
    Unresponsive,
    FastClock,
    NotCharging,
    Storage,
    Recording,
    Reload,
    Takeover,
}

impl AlarmKind {
    /// Each with its name and its remedy, in order.
    const TABLE: [(Self, &str, &str); 36] = [
        (
            Self::TooClose,
            "too_close",
            "Part them by radio control. A recall may take one through the other.",
        ),
        (
            Self::Converging,
            "converging",
            "Nothing here will turn them. Stop one by its radio control.",
        ),
        (
            Self::CannotReturn,
            "cannot_return",
            "Land it somewhere safe by its radio control while it has the charge.",
        ),
        (
            Self::NearlyEmpty,
            "nearly_empty",
            "Land it now by its radio control, and keep people from under it.",
        ),
        (
            Self::RunningDown,
            "running_down",
            "It takes no command from here. Bring it home now by its radio control.",
        ),
        (
            Self::Lost,
            "lost",
            "It may still be flying. Look for it from its last position, and retire it if it is out for good.",
        ),
        (Self::Sighting, "sighting", "Look at the picture, and then confirm it or dismiss it."),
        (
            Self::Broker,
            "broker",
            "Restart the broker or mend the link. Until then assets turn home only by themselves.",
        ),
        (
            Self::Wind,
            "wind",
            "See that everyone gets home. When the wind has dropped, give the new wind in the console or with ctl wind.",
        ),
        (
            Self::LowBattery,
            "low_battery",
            "See that it comes home, and check its own battery failsafe.",
        ),
        (
            Self::RecallUnheeded,
            "recall_unheeded",
            "The recall is repeated. Bring it home by its own radio control if it goes on.",
        ),
        (
            Self::UnavailableInFlight,
            "unavailable_in_flight",
            "It takes no command from here. See that a pilot has it.",
        ),
        (
            Self::OffRoute,
            "off_route",
            "It may not be clear of the others. Another takes its work. Watch it, and be ready to take it over.",
        ),
        (
            Self::WrongHeight,
            "wrong_height",
            "It may not be clear of the others or of the ground. Another takes its work. Watch it, and be ready to take it over.",
        ),
        (Self::PadBlocked, "pad_blocked", "Move it before the other aircraft lands."),
        (
            Self::RelayDown,
            "relay_down",
            "If nobody is on the way, resume launches, approve the proposal, or release or recharge an asset.",
        ),
        (
            Self::RelayAtRisk,
            "relay_at_risk",
            "Resume launches, or release or recharge an asset now.",
        ),
        (
            Self::OffStation,
            "off_station",
            "Another takes its work, and it is recalled unless it gets there. Check its position and the station's.",
        ),
        (
            Self::Stalled,
            "stalled",
            "Another takes its work, and it is recalled. Bring it home by its radio control if it does not move.",
        ),
        (
            Self::Inconsistent,
            "inconsistent",
            "Another takes its work, and only ground that its positions bear out counts. Check its software and its link.",
        ),
        (
            Self::NotArriving,
            "not_arriving",
            "Another takes its work, and it is recalled unless it gets there. Check that it has taken off, and the mission's transit.",
        ),
        (Self::NotLanding, "not_landing", "Find it, and land it by its own radio control."),
        (
            Self::PastEnd,
            "past_end",
            "See that each is on its way home, or land it by its radio control.",
        ),
        (
            Self::Overstaying,
            "overstaying",
            "Its gauge may be stuck. Recall it, or correct the mission's endurance.",
        ),
        (Self::IdClash, "id_clash", "Give one of them another id. Until then neither is launched."),
        (
            Self::UnknownTask,
            "unknown_task",
            "It is recalled. Check the task's name in the mission and on the aircraft.",
        ),
        (
            Self::BatteryFailed,
            "battery_failed",
            "Take that battery out of use, check the aircraft, and then release it. Until then, others of its model may be brought home early.",
        ),
        (
            Self::SlowLink,
            "slow_link",
            "The timeouts have been lengthened to suit. Check the radio, and what else is using it.",
        ),
        (
            Self::Aborted,
            "aborted",
            "It goes last, and rests for longer after each failure. Check it, and then release or hold it.",
        ),
        (
            Self::Unresponsive,
            "unresponsive",
            "Check that it is on the ground, and its radio and the history. Then release or hold it.",
        ),
        (Self::FastClock, "fast_clock", "Set its clock, or the ground station's, by GPS or NTP."),
        (
            Self::NotCharging,
            "not_charging",
            "It is not counted on as a relief. Check its charger, or swap its battery.",
        ),
        (
            Self::Storage,
            "storage",
            "Make room on the disk, or move a damaged file away and restart.",
        ),
        (Self::Recording, "recording", "Make room on the disk, and restart to record again."),
        (Self::Reload, "reload", "Correct the file and reload."),
        (
            Self::Takeover,
            "takeover",
            "Let the controllers read and write the topic \"orders\" in the broker's ACL.",
        ),
    ];

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Self::TABLE.into_iter().map(|(kind, ..)| kind)
    }

    pub(crate) fn as_str(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    /// Whether it is about one run of the program, and so ends with that run.
    pub(crate) fn is_about_the_service(self) -> bool {
        matches!(
            self,
            Self::Broker | Self::Storage | Self::Recording | Self::Reload | Self::Takeover
        )
    }

    pub(crate) fn remedy(self) -> &'static str {
        Self::TABLE[self as usize].2
    }
}

/// A set of kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct AlarmKinds(u64);

impl AlarmKinds {
    pub fn set(&mut self, kind: AlarmKind, is_in: bool) {
        self.0 = self.0 & !(1 << kind as u32) | u64::from(is_in) << kind as u32;
    }

    pub fn contains(self, kind: AlarmKind) -> bool {
        self.0 >> kind as u32 & 1 == 1
    }
}
