//! Every number that `relief` could have chosen otherwise.

use std::time::Duration;

/// Standard deviations by which a relay relief is early.
pub(super) const RELIEF_EARLY_DEVIATIONS: f64 = 2.5;
/// Sends of its command that a relay relief can lose and still be in time.
pub(super) const LOST_SENDS: f64 = 2.0;
/// The most of a stint that is given up to being early.
pub(super) const MOST_EARLY_STINTS: f64 = 0.5;
/// No relief falls due this soon after a launch. If a relief could be due as an asset left the
/// ground, each launch would call up the next.
pub(super) const LEAST_STAY_STINTS: f64 = 0.1;
/// The share of a stint by which a newcomer must outlast a station's holder to be its relief.
pub(super) const RELIEF_OUTLASTS_STINTS: f64 = 0.25;

/// A quick relief delays its launch only if it can wait at least this long.
pub(super) const WORTH_WAITING_STINTS: f64 = 0.02;

/// When reliefs are played forward, every asset on its way back is taken to be this late.
pub(super) const READY_LATE_DEVIATIONS: f64 = 1.0;
/// When reliefs are played forward, every battery is taken to run out this early.
pub(super) const BATTERY_EARLY_DEVIATIONS: f64 = 1.0;
/// It replaces both of those margins where a move can make up for a miss.
pub(super) const MOVABLE_DEVIATIONS: f64 = 0.5;
/// Where there are queues, reliefs are looked ahead to for this many times a searcher's absence.
pub(super) const QUEUE_HORIZON_FACTOR: f64 = 1.5;
/// The most reliefs of one station that are played in one cycle, which bounds a decision's work.
pub(super) const MOST_RELIEFS_AHEAD: f64 = 1e3;

/// How far ahead to look for reliefs that fall due together.
pub(super) const EARLY_HORIZON_CYCLES: f64 = 2.0;
/// Reliefs are made early only if that leaves at most this share of their lateness.
pub(super) const LATENESS_LEFT_SHARE: f64 = 0.25;
/// The shares of a stint by which reliefs are tried early, the least first.
pub(super) const EARLY_BY_STINTS: [f64; 5] = [0.1, 0.2, 0.35, 0.5, 0.7];
/// A plan of early reliefs should have this long in hand at each launch.
pub(super) const IN_HAND_STINTS: f64 = 0.07;
/// What a second that is missing from that margin counts for, beside a second of lateness.
pub(super) const NEARLY_LATE_WEIGHT: f64 = 0.1;

/// If a launch would be in time by this margin, no move is considered.
pub(super) const IN_TIME_DEVIATIONS: f64 = 1.0;
/// The share of a launch's time that a move must save.
pub(super) const MOVE_GAIN_SHARE: f64 = 0.1;

/// The launches after which the aim is set again by what has been seen, in a small fleet.
pub(super) const REVIEW_AFTER: usize = 24;
/// A mean count of searchers that is this little above a whole number counts as that.
pub(super) const NEARLY_WHOLE_ASSETS: f64 = 0.25;
/// How much faster than the fleet can keep up searchers may be added.
pub(super) const CATCH_UP_FACTOR: f64 = 1.05;
/// The most of a stint that a searcher waits for its turn.
pub(super) const LONGEST_TURN_STINTS: f64 = 0.5;
/// The share of a stint over which the first reliefs of stations filled together are spread.
pub(super) const COLD_SPREAD_STINTS: f64 = 0.5;

/// How many times in a stint a searcher that is held back is considered again.
pub(super) const LOOKS_PER_STINT: u32 = 100;
/// The least time between two such looks.
pub(super) const SHORTEST_LOOK: Duration = Duration::from_millis(1);

/// How many placements on each side of what the fleet can hold are tried for a formation.
pub(super) const PLACEMENTS_TRIED: usize = 24;
/// The share of its shortest stint for which a team must stay whole, if all of it is launched.
/// If half of the team is launched, it must stay whole for half as long.
pub(super) const TEAM_STAYS_STINTS: f64 = 0.75;
/// How many waves of its shortest stint a spell is tried with.
pub(super) const MOST_WAVES: u32 = 8;
/// A spell is planned this share of a stint shorter if that saves a relief.
pub(super) const SPELL_SLACK_STINTS: f64 = 0.25;
/// The relay is dropped only if spells are expected to earn this many times as much. The estimates
/// are rough, and a relay that is always up is worth something in itself.
pub(super) const SPELLS_MUST_GAIN_FACTOR: f64 = 1.1;

/// A searcher waits for the air to an area in which it would find this many times as much,
pub(super) const WORTH_THE_WAIT_FACTOR: f64 = 1.7;
/// but only until that area has been shut out for this share of a stint.
pub(super) const SHUT_OUT_STINTS: f64 = 0.75;
/// No launch is held back to spare a watch, which may never be needed, a gap of this share of a stint.
pub(super) const WATCH_GAP_STINTS: f64 = 0.5;
