//! Whether a route for one applicant is clear of all the others. This is the only part of a search
//! that safety rests on.

use std::cell::Cell;

use super::block::{Block, Gap, ROUNDING_METRES};
use super::reservation::Part;
use super::{Applicant, Reservation, Sky};
use crate::geometry::{Frame, Height, LatLon, Located, Position};

/// What it costs to work out one block of a reservation.
const STEPS_PER_BLOCK: usize = 20;

#[derive(Clone)]
pub(crate) struct Clearance<'a> {
    pub(super) sky: &'a Sky<'a>,
    pub who: &'a Applicant<'a>,
    pub(super) station: Position,
    /// Its origin is the station, unless the mission's land has a frame of its own.
    pub(super) frame: Frame,
    /// The last part of a reservation that is kept clear.
    pub(super) kept_clear: Part,
    pub(super) taken: Vec<TakenBlock>,
    /// The gap between this aircraft and another like it.
    pub(super) gap: Gap,
    /// The workload at which this search gives up.
    last_step: u64,
    /// The index of the block that was last in the way. It is likely to be in the way again.
    last_blocker: Cell<usize>,
}

/// A block of another aircraft's air.
#[derive(Clone, Copy)]
pub(super) struct TakenBlock {
    pub part: Part,
    pub block: Block,
    /// The gap to keep from it.
    pub gap: Gap,
}

impl<'a> Clearance<'a> {
    pub(super) fn new(
        sky: &'a Sky<'a>,
        who: &'a Applicant<'a>,
        station: Position,
        kept_clear: Part,
    ) -> Self {
        Self::on(Frame::around(&station), sky, who, station, kept_clear)
    }

    pub(super) fn on(
        frame: Frame,
        sky: &'a Sky<'a>,
        who: &'a Applicant<'a>,
        station: Position,
        kept_clear: Part,
    ) -> Self {
        let own = Gap { across: sky.rules.across, vertical: sky.rules.vertical }.plus(who.drift());
        let blocks = |other: &Reservation| {
            let gap = own.plus(other.drift);
            other.blocks(&frame, sky.land()).into_iter().map(move |(part, block)| TakenBlock {
                part,
                block,
                gap,
            })
        };
        let taken = Vec::from_iter(
            sky.reservations.iter().flat_map(blocks).filter(|taken| taken.part <= kept_clear),
        );
        sky.workload.add(STEPS_PER_BLOCK * (taken.len() + sky.pads.len()));
        let (gap, last_step) = (own.plus(who.drift()), sky.workload.steps() + sky.most_steps);
        Self {
            sky,
            who,
            station,
            frame,
            kept_clear,
            taken,
            gap,
            last_step,
            last_blocker: Cell::new(0),
        }
    }

    /// The same search, with the steps that are left, for another applicant.
    pub(super) fn handed_to(mut self, who: &'a Applicant<'a>) -> Self {
        let more = who.drift().minus(self.who.drift());
        self.taken.iter_mut().for_each(|taken| taken.gap = taken.gap.plus(more));
        Self { who, gap: self.gap.plus(more).plus(more), ..self }
    }

    /// Counts work that is done for this search.
    pub(crate) fn spend(&self, steps: usize) {
        self.sky.workload.add(steps);
    }

    /// Whether this search has had all the steps that it may take.
    pub(crate) fn is_spent(&self) -> bool {
        self.sky.workload.steps() > self.last_step
    }

    /// A copy without the blocks that work at `alt` and a way home at `level` cannot come near. It
    /// is quicker to ask, but it does not judge the climb from the pad.
    pub(crate) fn narrowed_to(&self, alt: Height, level: Height) -> Self {
        let former =
            self.who.flying.map(|old| [old.route().destination().alt, old.route().return_height()]);
        let heights = [alt, level].into_iter().chain(former.into_iter().flatten());
        let heights = heights.map(|height| height.over(self.who.pad_height));
        let (low, high) = (
            heights.clone().fold(Height::TOP, Height::min),
            heights.fold(Height::BOTTOM, Height::max),
        );
        let is_near = |taken: &TakenBlock| {
            (taken.block.low - high).max(low - taken.block.high)
                < taken.gap.vertical - ROUNDING_METRES
        };
        self.spend(self.taken.len());
        let taken = self.taken.iter().copied().filter(is_near).collect();
        Self { taken, last_blocker: Cell::new(0), ..*self }
    }

    /// Whether separation is required, so that no part of a route may come near another's.
    pub(crate) fn is_strict(&self) -> bool {
        self.sky.rules.is_required && self.kept_clear == Part::Pad
    }

    /// A copy in which all the air over the other aircraft's pads is taken too.
    pub(crate) fn avoiding_pads(&self) -> Self {
        let flying =
            self.sky.reservations.iter().filter_map(|other| Some(other.route().pad()?.place()));
        let column = |pad: LatLon| TakenBlock {
            part: Part::Pad,
            block: Block::whole_column(self.frame.plot(&pad)),
            gap: self.gap,
        };
        let mut clearance = self.clone();
        clearance.taken.extend(flying.chain(self.sky.pads.iter().copied()).map(column));
        clearance
    }

    pub(crate) fn allows(&self, reservation: &Reservation) -> bool {
        self.allows_up_to(self.kept_clear, reservation)
    }

    /// As [`Clearance::allows`], even if the search has had all its steps.
    pub(crate) fn confirms(&self, reservation: &Reservation) -> bool {
        self.is_clear_up_to(self.kept_clear, reservation)
    }

    /// Whether the work is clear, whatever the ways out and home are.
    pub(crate) fn allows_work(&self, reservation: &Reservation) -> bool {
        self.allows_up_to(Part::Work, reservation)
    }

    /// Whether the way home at `level` is clear from every point of a straight leg.
    pub(crate) fn allows_way_home_from(&self, leg: [LatLon; 2], level: Height) -> bool {
        let [from, to] = leg.map(|end| self.frame.plot(&end));
        let (pad, level) = (
            self.who.pad.map_or(from, |pad| self.frame.plot(&pad)),
            level.over(self.who.pad_height),
        );
        self.spend(STEPS_PER_BLOCK);
        !self.is_spent() && self.is_free(&(Part::Way, Block::over([pad, from, to], level, level)))
    }

    fn allows_up_to(&self, last: Part, reservation: &Reservation) -> bool {
        !self.is_spent() && self.is_clear_up_to(last, reservation)
    }

    fn is_clear_up_to(&self, last: Part, reservation: &Reservation) -> bool {
        let blocks = reservation.blocks(&self.frame, self.sky.land());
        self.spend(STEPS_PER_BLOCK * blocks.len() + reservation.route().work().len());
        let mut own = blocks.iter().filter(|(part, _)| *part <= last);
        !own.clone().any(|own| self.meets_last_blocker(own)) && own.all(|own| self.is_free(own))
    }

    /// The gap to keep at a pad. Pads that are laid out to suit `gap` may be reported as nearer,
    /// and would then ground each other. So the error of a pad's position counts towards the drift,
    /// though never towards the separation.
    pub(super) fn at_a_pad(&self, gap: Gap) -> Gap {
        Gap { across: (gap.across - self.sky.pad_error).max(self.sky.rules.across), ..gap }
    }

    /// The gap that this `part` of the applicant's air must keep from `taken`.
    pub(super) fn gap_between(&self, part: Part, taken: &TakenBlock) -> Gap {
        if part == Part::Pad || taken.part == Part::Pad {
            self.at_a_pad(taken.gap)
        } else {
            taken.gap
        }
    }

    fn meets(&self, (part, own): &(Part, Block), taken: &TakenBlock) -> bool {
        own.is_within(self.gap_between(*part, taken), &taken.block)
    }

    fn meets_last_blocker(&self, own: &(Part, Block)) -> bool {
        self.taken.get(self.last_blocker.get()).is_some_and(|taken| self.meets(own, taken))
    }

    pub(super) fn is_free(&self, own: &(Part, Block)) -> bool {
        if self.meets_last_blocker(own) {
            return false;
        }
        let blocker = self.taken.iter().position(|taken| self.meets(own, taken));
        self.spend(blocker.unwrap_or(self.taken.len()));
        blocker.inspect(|&index| self.last_blocker.set(index)).is_none()
    }
}
