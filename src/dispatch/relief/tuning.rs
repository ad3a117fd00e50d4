//! Every number that `relief` could have chosen otherwise.

use std::time::Duration;

/// Standard deviations by which a relay relief is early.
pub(super) const DEPARTURE_CAUTION: f64 = 3.0;
/// Sends of its command that a relay relief can lose and still be in time.
pub(super) const LOST_SENDS: f64 = 2.0;
/// The most of a stint that is given up to being early.
pub(super) const MOST_EARLY: f64 = 0.5;
/// The share of a stint after a launch in which no relief falls due. Were one due as an asset left
/// the ground, each would call up the next.
pub(super) const LEAST_STAY: f64 = 0.1;
/// The share of a stint by which a newcomer must outlast a station's holder to be its relief.
pub(super) const RELIEF_OUTLASTS: f64 = 0.25;

/// Standard deviations by which every asset in the pipeline at once is taken to be late.
pub(super) const READY_CAUTION: f64 = 1.0;
/// The most reliefs of one station that are looked ahead to, which bounds the work of a decision.
pub(super) const MOST_RELIEFS_AHEAD: f64 = 1e3;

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
