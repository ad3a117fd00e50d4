//! Every number that `relief` could have chosen otherwise.

use std::time::Duration;

/// Standard deviations by which a relay relief is early.
pub(super) const DEPARTURE_CAUTION: f64 = 2.5;
/// Sends of its command that a relay relief can lose and still be in time.
pub(super) const LOST_SENDS: f64 = 2.0;
/// The most of a stint that is given up to being early.
pub(super) const MOST_EARLY: f64 = 0.5;
/// The share of a stint after a launch in which no relief falls due. Were one due as an asset left
/// the ground, each would call up the next.
pub(super) const LEAST_STAY: f64 = 0.1;
/// The share of a stint by which a newcomer must outlast a station's holder to be its relief.
pub(super) const RELIEF_OUTLASTS: f64 = 0.25;

/// The share of a stint that a quick relief must be able to wait, for it to do so.
pub(super) const WORTH_WAITING: f64 = 0.02;

/// Standard deviations by which every asset on its way back at once is taken to be late,
pub(super) const READY_CAUTION: f64 = 1.0;
/// and by which every battery is taken to run out early, where time will tell more.
pub(super) const PLANNING_CAUTION: f64 = 1.0;
/// The same two where a move can make up for a miss.
pub(super) const MOVABLE_CAUTION: f64 = 0.5;
/// Where there are queues, reliefs are looked ahead to for this many times a searcher's absence.
pub(super) const QUEUE_HORIZON: f64 = 1.5;
/// The most reliefs of one station that are played in one cycle, which bounds a decision's work.
pub(super) const MOST_RELIEFS_AHEAD: f64 = 1e3;

/// The cycles that are looked ahead for reliefs that fall due together,
pub(super) const EARLY_HORIZON: f64 = 2.0;
/// and the most of their lateness that may be left for early reliefs to be worth making.
pub(super) const EARLY_LEAVES: f64 = 0.25;
/// The shares of a stint by which reliefs are tried early, the least first.
pub(super) const EAGERNESS: [f64; 5] = [0.1, 0.2, 0.35, 0.5, 0.7];
/// The share of a stint that such a plan should have in hand at each launch,
pub(super) const IN_HAND: f64 = 0.07;
/// and what a second short of that counts for, beside a second late.
pub(super) const TIGHTNESS: f64 = 0.1;

/// Standard deviations by which a launch must be in time for no move to be thought of.
pub(super) const IN_TIME: f64 = 1.0;
/// The share of a launch's time that a move must save.
pub(super) const MOVE_GAIN: f64 = 0.1;

/// The launches after which the aim is set again by what has been seen, in a small fleet.
pub(super) const REVIEW_AFTER: usize = 24;
/// A mean count of searchers that is this little above a whole number counts as that.
pub(super) const NEARLY_WHOLE: f64 = 0.25;
/// How much faster than the fleet can keep up searchers may be added.
pub(super) const CATCH_UP: f64 = 1.05;
/// The most of a stint that a searcher waits for its turn.
pub(super) const LONGEST_TURN: f64 = 0.5;
/// The share of a stint over which the first reliefs of stations filled together are spread.
pub(super) const COLD_SPREAD: f64 = 0.5;

/// How many times in a stint a searcher that is held back is thought about again,
pub(super) const LOOKS_PER_STINT: u32 = 100;
/// but no more often than this.
pub(super) const SHORTEST_LOOK: Duration = Duration::from_millis(1);

/// How many placements on each side of what the fleet can hold are tried for a formation.
pub(super) const PLACEMENTS_TRIED: usize = 24;
/// The share of its shortest stint for which a team must stay whole, if all of it is launched.
/// Launching a part of it must buy that part of this.
pub(super) const TEAM_STAYS: f64 = 0.75;
/// How many waves of its shortest stint a spell is tried with.
pub(super) const MOST_WAVES: u32 = 8;
/// A spell is planned this share of a stint shorter if that saves a relief.
pub(super) const SPELL_SLACK: f64 = 0.25;
/// The relay is dropped only if spells are expected to earn this many times as much. The estimates
/// are rough, and a relay that is always up is worth something in itself.
pub(super) const SPELLS_MUST_GAIN: f64 = 1.1;
