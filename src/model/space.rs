//! A number for every state.

use super::Census;
use super::simplex::Simplex;
use crate::mission::Scenario;

/// Whether the relay may hold more than `required`. Only `random` overfills it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RelayCap {
    Required,
    Unlimited,
}

/// Numbers the states level by level. A level is one servicing vector; within it, states follow
/// the rank of their flying vector.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub(super) size: usize,
    pub(super) phases: usize,
    /// The most assets that the first task may hold.
    pub(super) first_cap: usize,
    pub(super) flying: Simplex,
    pub(super) servicing: Simplex,
    /// Where each level starts, and last the number of states.
    pub(super) starts: Vec<usize>,
}

impl Space {
    /// Lists the levels. The caller has checked with [`Space::count`] that the states fit.
    pub(crate) fn new(scenario: &Scenario, cap: RelayCap) -> Self {
        let (size, phases, first_cap) = (scenario.size, scenario.phases, first_cap(scenario, cap));
        let flying = Simplex::new(scenario.tasks.len() * phases, size, phases, first_cap);
        let servicing = Simplex::new(phases, size, 0, 0);
        let mut starts = vec![0];
        for count in 0..=size {
            for level in servicing.below(count)..servicing.below(count + 1) {
                starts.push(starts[level] + flying.below(size - count + 1));
            }
        }
        Self { size, phases, first_cap, flying, servicing, starts }
    }

    /// How many states there are, without listing them. Exact up to 2^53; may be infinite.
    pub(crate) fn count(scenario: &Scenario, cap: RelayCap) -> f64 {
        Self::count_with(scenario, cap, scenario.phases)
    }

    /// How many flying vectors there are.
    pub(super) fn count_flying(scenario: &Scenario, cap: RelayCap) -> f64 {
        Self::count_with(scenario, cap, 0)
    }

    fn count_with(scenario: &Scenario, cap: RelayCap, servicing_slots: usize) -> f64 {
        let (size, phases) = (scenario.size, scenario.phases);
        let others = (scenario.tasks.len() - 1) * phases + servicing_slots;
        match first_cap(scenario, cap) {
            cap if cap == size => at_most(size, phases + others),
            cap => (0..=cap).map(|n| at_most(n, phases - 1) * at_most(size - n, others)).sum(),
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn phases(&self) -> usize {
        self.phases
    }

    pub(crate) fn states(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The number of the state nearest to a live `census`, which need not add up to the fleet's
    /// size: missing assets count as just landed, and extra ones come off servicing, then off the
    /// reserve. `None` if what is flying leaves no state with a reserve.
    pub(crate) fn nearest(&self, census: &Census) -> Option<usize> {
        let overfull = census.flying[..self.phases].iter().sum::<usize>() > self.first_cap;
        if overfull || census.flying() >= self.size {
            return None;
        }
        let mut room = (self.size - census.flying()).saturating_sub(census.reserve);
        let mut servicing = census.servicing.clone();
        for count in servicing[1..].iter_mut().rev() {
            *count = room.min(*count);
            room -= *count;
        }
        servicing[0] = room;
        Some(self.starts[self.servicing.rank(&servicing)] + self.flying.rank(&census.flying))
    }

    /// Calls `visit` with every state, in order.
    pub(crate) fn for_each(&self, scenario: &Scenario, mut visit: impl FnMut(&Census)) {
        let mut census = Census::empty(scenario);
        for _ in 1..self.starts.len() {
            let room = self.size - census.servicing();
            census.flying.fill(0);
            for flying in 0..=room {
                (census.total_flying, census.reserve) = (flying, room - flying);
                for _ in self.flying.below(flying)..self.flying.below(flying + 1) {
                    visit(&census);
                    self.flying.advance(&mut census.flying);
                }
            }
            self.servicing.advance(&mut census.servicing);
        }
    }
}

fn first_cap(scenario: &Scenario, cap: RelayCap) -> usize {
    match (scenario.relay(), cap) {
        (Some(_), RelayCap::Required) => scenario.required,
        _ => scenario.size,
    }
}

/// The ways to put at most `assets` in `slots`: C(assets + slots, slots).
fn at_most(assets: usize, slots: usize) -> f64 {
    let (few, many) = (assets.min(slots), assets.max(slots));
    // Beyond 1,100 factors of at least 2 the product is infinite anyway.
    (1..=few.min(1_100)).fold(1.0, |ways, i| (ways * (many + i) as f64 / i as f64).round())
}
