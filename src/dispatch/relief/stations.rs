//! Fills the stations of the relay or of the watch: in time where that can be done, and else as soon as can be.

use super::rota::Rota;
use super::timing::slowest_out;
use super::tuning::{
    IN_TIME_DEVIATIONS, LOOKS_PER_STINT, MOVE_GAIN_SHARE, SHORTEST_LOOK, WORTH_WAITING_STINTS,
};
use super::{Keeper, moves};
use crate::dispatch::{Decision, Hindrance, Outlook, Slot, Wait, staffing};
use crate::energy::{Departure, Guess, Trip};
use crate::mission::{Post, TaskId};
use crate::protocol::State;
use crate::time::Time;

/// When a post that waits is thought about again.
pub(super) fn next_look(post: Post, outlook: &Outlook<'_>) -> Time {
    outlook.now + (Trip::to(post, outlook.scenario).stint() / LOOKS_PER_STINT).max(SHORTEST_LOOK)
}

/// Whether a station of the relay waits for want of an asset, so that no searcher may go.
pub(super) fn is_short(wait: &Wait, outlook: &Outlook<'_>) -> bool {
    wait.reasons.iter().any(|(post, hindrance)| {
        outlook.scenario.is_relay(post.task)
            && !matches!(hindrance, Hindrance::NotYetDue | Hindrance::Ending)
    })
}

/// The next order that a vacant station of `task` calls for.
pub(super) fn fill(keeper: &Keeper, task: TaskId, outlook: &Outlook<'_>) -> Result<Decision, Wait> {
    let mut wait = Wait::default();
    let is_wanted = |&post: &Post| outlook.wants_relief(post);
    if outlook.scenario.is_watch(task) || outlook.census().at(task) < outlook.scenario.required {
        for post in outlook.vacancies(task).into_iter().filter(is_wanted) {
            match Vacancy::new(post, keeper, outlook).fill() {
                Ok(decision) => return Ok(decision),
                Err(more) => wait.add(more),
            }
        }
    }
    // A move can take longer than a launch, so with nobody to launch it cannot wait for a vacancy.
    if outlook.standings.reserve().len() == 0 && moves::movable(outlook).next().is_some() {
        let reach = moves::Reach::new(outlook);
        for post in outlook
            .scenario
            .stations(task)
            .filter(|&post| is_settled(post, outlook))
            .filter(is_wanted)
        {
            match Vacancy::new(post, keeper, outlook).foresee(&reach) {
                Ok(decision) => return Ok(decision),
                Err(look_again) => wait.add(Wait { reasons: Vec::new(), look_again }),
            }
        }
    }
    Err(wait)
}

/// Whether it has one asset, which is on station and not yet due to be relieved.
pub(super) fn is_settled(post: Post, outlook: &Outlook<'_>) -> bool {
    let standings = outlook.standings;
    let stays = |slot| outlook.asset(slot).state() == State::OnTask && !standings.is_leaving(slot);
    standings.at(post).len() == 1 && standings.at(post).all(stays)
}

struct Vacancy<'a> {
    keeper: &'a Keeper,
    outlook: &'a Outlook<'a>,
    post: Post,
    /// The last to leave it, unless it is empty.
    holder: Option<(Slot, Departure)>,
}

impl<'a> Vacancy<'a> {
    fn new(post: Post, keeper: &'a Keeper, outlook: &'a Outlook<'a>) -> Self {
        let departure = |slot| (slot, outlook.asset(slot).departure(post, outlook.experience));
        let holder = outlook.standings.at(post).map(departure).max_by_key(|(_, leaves)| leaves.at);
        Self { keeper, outlook, post, holder }
    }

    fn fill(&self) -> Result<Decision, Wait> {
        let Self { keeper, outlook, post, .. } = *self;
        let out = |slot| outlook.forecaster(slot).out(post);
        let demerit = |slot| (self.lateness(outlook.now, out(slot)), outlook.demerit(slot, post));
        let slot = match staffing::pick(post, demerit, outlook) {
            Ok(slot) => slot,
            Err(hindrance) => return self.without_reserve(hindrance),
        };
        if self.lateness(outlook.now, out(slot)) > 0.0
            && let Some(quicker) = self.quicker_than(Some(outlook.now.offset(out(slot).mean)))
        {
            return Ok(quicker.order(post, self.holder.map(|(slot, _)| slot), outlook));
        }
        match self.launch_time(out(slot)).filter(|&at| at > outlook.now) {
            Some(at) => {
                Err(Wait::because(post, Hindrance::NotYetDue)
                    .until(at.min(next_look(post, outlook))))
            }
            None if outlook.scenario.is_watch(post.task)
                && keeper.can_spare(slot, post, 0, outlook).is_err() =>
            {
                self.without_reserve(Hindrance::RelayCover)
                    .map_err(|wait| wait.at_the_latest(next_look(post, outlook)))
            }
            None => Ok(staffing::launch(slot, post, keeper.policy, outlook)),
        }
    }

    /// For a station that is not vacant yet. The error is when to look again.
    fn foresee(&self, reach: &moves::Reach) -> Result<Decision, Option<Time>> {
        let Outlook { now, experience, .. } = *self.outlook;
        let (holder, _) = self.holder.ok_or(None)?;
        let due = self.keeper.timing.due(self.outlook.asset(holder), self.post, experience);
        let longest =
            reach.longest(self.post, self.outlook) - slowest_out(self.post, experience).mean;
        match due.offset(-longest) {
            // The forecast may move before then.
            at if at > now => Err(Some(
                now.offset(at.seconds_since(now) / 2.0).max(next_look(self.post, self.outlook)),
            )),
            _ => self.without_reserve(Hindrance::EmptyReserve).map_err(|wait| wait.look_again),
        }
    }

    /// By how many seconds a relief could be late, if it sets off `at` that time and takes `out` to
    /// get there.
    fn lateness(&self, at: Time, out: Guess) -> f64 {
        let needed = self.holder.map_or(self.outlook.now, |(_, leaves)| {
            leaves.at.offset(-IN_TIME_DEVIATIONS * leaves.error.hypot(out.deviation))
        });
        (at.offset(out.mean) - needed).as_secs_f64()
    }

    /// When a relief that takes `out` must set off. `None` unless that is well after the slowest
    /// model would have to.
    fn launch_time(&self, out: Guess) -> Option<Time> {
        let Outlook { scenario, experience, .. } = *self.outlook;
        let (timing, (holder, leaves)) = (&self.keeper.timing, self.holder?);
        let holder = self.outlook.asset(holder);
        let at = timing.launch(out, holder, leaves, self.post, experience);
        let worth_waiting = Trip::to(self.post, scenario).stint().mul_f64(WORTH_WAITING_STINTS);
        (at > timing.due(holder, self.post, experience) + worth_waiting).then_some(at)
    }

    /// Nobody can be launched now. This waits for an asset that is about to be ready, if that would
    /// be in time. Otherwise it looks for a move.
    fn without_reserve(&self, hindrance: Hindrance) -> Result<Decision, Wait> {
        let Self { keeper, outlook, post, .. } = *self;
        let wait = Wait::because(post, hindrance);
        if hindrance == Hindrance::Ending || moves::movable(outlook).next().is_none() {
            return Err(wait);
        }
        let wait = wait.until(next_look(post, outlook));
        let arrives = Rota::new(Vec::new(), None, IN_TIME_DEVIATIONS, &keeper.timing, outlook)
            .soonest_arrival(post)
            .filter(|_| hindrance != Hindrance::RelayCover);
        if arrives.is_some_and(|at| self.lateness(at, Guess::default()) == 0.0) {
            return Err(wait);
        }
        let quicker = self.quicker_than(arrives).ok_or_else(|| wait.clone())?;
        let out = Guess { mean: quicker.seconds, deviation: 0.0 };
        let due = self.holder.map_or(outlook.now, |(holder, leaves)| {
            keeper.timing.launch(out, outlook.asset(holder), leaves, post, outlook.experience)
        });
        if due > outlook.now {
            return Err(wait.until(due.min(next_look(post, outlook))));
        }
        Ok(quicker.order(post, self.holder.map(|(slot, _)| slot), outlook))
    }

    /// A move that covers it clearly sooner than a launch that `arrives` then.
    fn quicker_than(&self, arrives: Option<Time>) -> Option<moves::Move> {
        let now = self.outlook.now;
        let leaves = self.holder.map(|(_, leaves)| leaves.at);
        let best = moves::best(self.post, leaves, arrives, self.keeper, self.outlook)?;
        arrives
            .is_none_or(|at| best.seconds < (1.0 - MOVE_GAIN_SHARE) * at.seconds_since(now))
            .then_some(best)
    }
}
