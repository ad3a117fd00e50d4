//! Everything that the controller knows about one asset.
//!
//! Each file here owns one part of an [`Asset`]. The fields of a part are private to its file, and
//! the file's methods are the only way to change them.

mod air;
mod airborne;
mod alarm_texts;
mod alarms;
mod battery_fault;
mod commands;
mod contact;
mod debounce;
mod eligibility;
mod energy;
mod failures;
mod hold;
mod link;
mod path;
mod progress;
mod range;
mod recall;
mod report;
mod restored;
mod route_check;
mod sortie;
mod status;
mod stored;
mod sweep;
mod time_limits;
mod trail;

pub(crate) use commands::{Author, OpenCommand};
pub(crate) use contact::Contact;
pub(crate) use debounce::Debounce;
pub(crate) use hold::Hold;
pub(crate) use progress::Trouble;
pub(crate) use report::{Assessment, IdClash};
pub(crate) use restored::RestoredFlight;
pub(crate) use route_check::Deviation;
pub(crate) use status::BelievedStatus;

use super::context::Context;
use super::io::Outputs;
use crate::dispatch::{AssetOutlook, Slot};
use crate::mission::Post;
use crate::protocol::AssetId;
use crate::time::Time;

#[derive(Debug)]
pub(crate) struct Asset {
    id: AssetId,
    slot: Slot,
    report: report::Report,
    airborne: airborne::AirborneRecord,
    contact: contact::ContactRecord,
    link: link::LinkRecord,
    energy: energy::EnergyRecord,
    range: range::RangeRecord,
    battery_fault: battery_fault::BatteryFaultRecord,
    hold: hold::HoldRecord,
    commands: commands::CommandRecord,
    sortie: sortie::SortieRecord,
    recall: recall::RecallRecord,
    air: air::AirRecord,
    sweep: Option<Box<sweep::SweepRecord>>,
    route_check: route_check::RouteCheckRecord,
    progress: progress::ProgressRecord,
    failures: failures::FailureRecord,
    alarms: alarms::AlarmRecord,
    stored: stored::DiskRecord,
    trail: Option<Box<trail::Trail>>,
}

impl Asset {
    /// An asset that has not been heard.
    pub fn new(id: AssetId, slot: Slot, cx: &Context) -> Self {
        let mut asset = Self {
            hold: hold::HoldRecord::new(cx.is_struck_off(&id)),
            id,
            slot,
            report: Default::default(),
            airborne: Default::default(),
            contact: Default::default(),
            link: Default::default(),
            energy: Default::default(),
            range: Default::default(),
            battery_fault: Default::default(),
            commands: Default::default(),
            sortie: Default::default(),
            recall: Default::default(),
            air: Default::default(),
            sweep: None,
            route_check: Default::default(),
            progress: Default::default(),
            failures: Default::default(),
            alarms: Default::default(),
            stored: Default::default(),
            trail: None,
        };
        asset.find_model(cx.scenario(), None);
        asset
    }

    pub fn slot(&self) -> Slot {
        self.slot
    }

    /// Brings the parts that follow from the others up to date. The fleet calls this after every
    /// edit, and `relief_time` is when the dispatcher wants the asset relieved at a post. Returns
    /// when to call it again if nothing is heard.
    pub fn review(
        &mut self,
        relief_time: impl FnOnce(&Self, Post) -> Option<Time>,
        cx: &Context,
        out: &mut Outputs,
    ) -> Option<Time> {
        self.review_reservation(cx, out);
        self.review_battery_fault(out);
        self.review_sweep(cx.now);
        self.review_route_progress(cx);
        let post = self.flying_to().filter(|_| !self.is_relief_due() && self.moving_to().is_none());
        let relief = post.and_then(|post| relief_time(self, post));
        // A relief stays due, or a forecast that wavers would call it up and then off again.
        if relief.is_some_and(|at| at <= cx.now) {
            self.set_relief_due(true);
        }
        let spent = self.review_charge_for_path(cx);
        self.store(cx, out);
        self.review_alarms(cx, out);

        let deadlines = [
            relief,
            spent,
            self.contact_deadline(),
            Some(self.battery().doubted_until()),
            Some(self.rests_until()),
            Some(self.id_clash().until),
            self.reservation_deadline(cx),
        ];
        let deadlines =
            deadlines.into_iter().chain(self.command_deadlines()).chain(self.alarm_deadlines(cx));
        deadlines.flatten().filter(|&at| at > cx.now).min()
    }

    /// Takes on an edited mission. `former_model` is the name of its model in the old mission, and
    /// `carry` gives the new number of an old post.
    pub fn carry_over(
        &mut self,
        former_model: Option<&str>,
        carry: impl Fn(Post) -> Option<Post>,
        cx: &Context,
        out: &mut Outputs,
    ) {
        let was_unlisted = self.is_unlisted();
        self.find_model(cx.scenario(), former_model);
        if self.is_unlisted() && !was_unlisted && !self.is_lost() {
            self.tell_unlisted(out);
        }
        self.renumber_post(carry);
        if self.reported_state().has_task() && self.last_post().is_none() {
            self.battery_mut().rest();
        }
        self.reconsider_time_limit(cx);
        self.mind_the_zones(cx, out);
    }
}
