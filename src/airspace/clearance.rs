//! Whether a route for one applicant is clear of all the others. This is the only part of a search
//! that safety rests on.

use super::block::{Block, Gap};
use super::reservation::Part;
use super::{Applicant, Reservation, Sky};
use crate::geometry::{Frame, Height, LatLon, Located, Position};

#[derive(Clone)]
pub(crate) struct Clearance<'a> {
    pub(super) sky: &'a Sky<'a>,
    pub who: &'a Applicant<'a>,
    pub(super) station: Position,
    /// Its origin is the station.
    pub(super) frame: Frame,
    /// The last part of a reservation that is kept clear.
    pub(super) kept_clear: Part,
    pub(super) taken: Vec<TakenBlock>,
    /// The gap between this aircraft and another like it.
    pub(super) gap: Gap,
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
        let frame = Frame::around(&station);
        let own = Gap { across: sky.rules.across, vertical: sky.rules.vertical }.plus(who.drift());
        let blocks = |other: &Reservation| {
            let gap = own.plus(other.drift);
            other.blocks(&frame).into_iter().map(move |(part, block)| TakenBlock {
                part,
                block,
                gap,
            })
        };
        let taken = sky
            .reservations
            .iter()
            .flat_map(blocks)
            .filter(|taken| taken.part <= kept_clear)
            .collect();
        Self { sky, who, station, frame, kept_clear, taken, gap: own.plus(who.drift()) }
    }

    /// Whether separation is required, so that no part of a route may come near another's.
    pub(crate) fn is_strict(&self) -> bool {
        self.sky.rules.is_required && self.kept_clear == Part::Pad
    }

    /// The same, with all the air over the other aircraft's pads taken too.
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
        self.is_free(&Block::over([pad, from, to], level, level))
    }

    fn allows_up_to(&self, last: Part, reservation: &Reservation) -> bool {
        reservation.blocks(&self.frame).iter().all(|(part, own)| *part > last || self.is_free(own))
    }

    fn is_free(&self, own: &Block) -> bool {
        !self.taken.iter().any(|taken| own.is_within(taken.gap, &taken.block))
    }
}
