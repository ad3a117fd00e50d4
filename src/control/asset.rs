//! What the controller knows of one asset. Each part is kept by the module that it is named for.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::alarms::Kinds;
use super::commands::CommandRecord;
use super::contact::ContactRecord;
use super::course::{Course, Trouble};
use super::identity::Clash;
use super::lookout::NearMiss;
use super::memory::StoredFlight;
use super::operator::Hold;
use super::places::Tenure;
use super::sweeps::Sweeping;
use super::trail::Trail;
use super::vetting::Findings;
use super::{IssuedCommand, Whereabouts};
use crate::dispatch::{AssetOutlook, Order, Slot};
use crate::energy::{Activity, Battery, Experience, Forecast, Launch, Logbook, Progress, Trip};
use crate::mission::{Position, Post, Scenario, TaskId};
use crate::protocol::{AssetId, Limits, State, WallTime};
use crate::time::Time;

pub(super) const UNLISTED: &str = "it is in no [[model]] of the mission";

#[derive(Debug)]
pub(super) struct Asset {
    pub id: AssetId,
    pub slot: Slot,
    pub report: Report,
    /// What vetting made of its last status.
    pub findings: Findings,
    pub clash: Clash,
    pub course: Course,
    pub sortie: Sortie,
    pub tenure: Tenure,
    pub sweeping: Option<Box<Sweeping>>,
    pub trail: Option<Box<Trail>>,
    pub near_miss: Option<Box<NearMiss>>,
    pub battery: Battery,
    pub logbook: Logbook,
    /// Whether the mission has models, and none of them lists it.
    pub is_unlisted: bool,
    pub contact: ContactRecord,
    pub commands: CommandRecord,
    pub hold: Hold,
    /// Whether the mission has a roster, and it is not on it.
    pub is_struck_off: bool,
    /// Those that are active.
    pub alarms: Kinds,
    pub stored: StoredFlight,
    /// As the disk has it.
    pub last_seen: Option<Box<Whereabouts>>,
}

/// What the asset has said of itself (rule 1), as far as that is believed.
#[derive(Debug)]
pub(super) struct Report {
    pub state: State,
    /// When `state` began, or was first seen.
    pub since: Time,
    /// Whether `since` is the real start.
    pub timed: bool,
    /// Where it is or last was. `None` in flight means a task that the mission has dropped.
    pub post: Option<Post>,
    /// Its point at that post as it was when it set out, since an edit of the mission does not move it.
    pub station: Option<Position>,
    /// The name of its task, if the mission has never had it.
    pub unknown_task: Option<Arc<str>>,
    /// Whether it has left the ground, and is not known to be back.
    pub is_aloft: bool,
    pub phase: Option<usize>,
    /// The last that was real, and when that came, unless it is too old to steer by.
    pub position: Option<Position>,
    pub located: Option<Time>,
    /// Its last position on the ground.
    pub pad: Option<Position>,
    /// Whether it says that it takes a `move`, and that it flies a route and a sweep.
    pub can_move: bool,
    pub can_route: bool,
    pub can_sweep: bool,
    pub limits: Limits,
    /// Why it is in its state, in its own words.
    pub reason: Option<Arc<str>>,
    /// Its own clock.
    pub clock: Option<WallTime>,
}

impl Report {
    pub(super) fn flying_to(&self) -> Option<Post> {
        self.post.filter(|_| self.state.has_task())
    }
}

/// Why an asset is wanted home.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RecallCause {
    Operator,
    /// Two flew for one vacancy.
    Surplus,
    /// It has departed from its course.
    Trouble,
    /// It has flown all of its sweep, and cannot be given another.
    Swept,
    /// The mission is about to end.
    End,
}

/// What holds for one sortie, from its command to its end.
#[derive(Debug, Default)]
pub(super) struct Sortie {
    /// The id of the command that began it.
    pub command: Option<Arc<str>>,
    /// That command in full, once the asset has shown its effect.
    pub acknowledged: Option<Box<IssuedCommand>>,
    pub launch: Launch,
    /// Its place counts as vacant, though it may still be there.
    pub relief_due: bool,
    /// Why it is to be recalled as soon as it can be.
    pub wanted_home: Option<RecallCause>,
    /// Whether it was sent a recall, so that its length says nothing of its endurance.
    pub recalled: bool,
    /// Whether such a recall was refused, or ran out.
    pub has_ignored_recall: bool,
    /// Whether its `assign` was never answered, and it has not been heard since.
    pub may_have_begun: bool,
}

impl Asset {
    /// An asset that has not been heard.
    pub(super) fn new(id: AssetId, slot: Slot, scenario: &Scenario) -> Self {
        let report = Report {
            state: State::Unavailable,
            since: Time::ZERO,
            timed: false,
            post: None,
            station: None,
            unknown_task: None,
            is_aloft: false,
            phase: None,
            position: None,
            located: None,
            pad: None,
            can_move: false,
            can_route: false,
            can_sweep: false,
            limits: Limits::default(),
            reason: None,
            clock: None,
        };
        let mut asset = Self {
            id,
            slot,
            report,
            findings: Findings::default(),
            clash: Clash::default(),
            course: Course::default(),
            sortie: Sortie::default(),
            tenure: Tenure::default(),
            sweeping: None,
            trail: None,
            near_miss: None,
            battery: Battery::default(),
            logbook: Logbook::default(),
            is_unlisted: false,
            contact: ContactRecord::default(),
            commands: CommandRecord::default(),
            hold: Hold::default(),
            is_struck_off: false,
            alarms: Kinds::default(),
            stored: StoredFlight::default(),
            last_seen: None,
        };
        asset.find_model(scenario, None);
        asset
    }

    /// Looks itself up in a new mission. `former` is the name of its model in the last.
    pub(super) fn find_model(&mut self, scenario: &Scenario, former: Option<&str>) {
        let model = scenario.model_of(self.id.as_str());
        self.is_unlisted = model.is_none() && !scenario.models.is_empty();
        self.logbook.start_over(model, model.map(|model| &*scenario.model(model).name) != former);
    }

    pub(super) fn is_held(&self) -> bool {
        self.hold != Hold::Off || self.is_struck_off
    }

    /// Whether it has been taken out of the fleet. It is then held too.
    pub(super) fn is_out(&self) -> bool {
        self.hold == Hold::Retired || self.is_struck_off
    }

    /// Whether its work must go to another, though it may still be at it.
    pub(super) fn is_written_off(&self) -> bool {
        self.is_out()
            || self.course.is_written_off()
            || self.sortie.wanted_home == Some(RecallCause::Trouble)
    }

    /// To `post`, or without one to the first task.
    pub(super) fn trip<'a>(&self, post: Option<Post>, scenario: &'a Scenario) -> Trip<'a> {
        Trip::by(self.model(), post.unwrap_or(Post { task: TaskId(0), station: None }), scenario)
    }

    /// Where it should be when it is at `post`.
    pub(super) fn station(&self, post: Post, scenario: &Scenario) -> Option<Position> {
        if self.report.flying_to() == Some(post) {
            self.report.station
        } else {
            self.point(post, scenario)
        }
    }

    /// The point of its place, if that is at `post`, or else the station itself.
    pub(super) fn point(&self, post: Post, scenario: &Scenario) -> Option<Position> {
        let station = scenario.position_of(post)?;
        let reach = scenario.airspace.as_ref().map_or(0.0, |rules| rules.station_across);
        let point = self.tenure.place().map(|place| place.point);
        let is_there = |point: &Position| match &scenario.task(post.task).area {
            Some(area) => point.distance_to(&area.nearest(*point)) <= area.swath,
            None => point.distance_to(&station) <= reach,
        };
        point.filter(is_there).or(Some(station))
    }

    pub(super) fn pad(&self, scenario: &Scenario) -> Option<Position> {
        self.report.pad.or_else(|| Some(Position { alt: 0.0, ..scenario.site_of(self.model())? }))
    }

    pub(super) fn is_lost(&self) -> bool {
        self.contact.is_lost()
    }

    pub(super) fn shown_state(&self) -> &'static str {
        if self.is_lost() { "lost" } else { self.report.state.as_str() }
    }

    /// Where it is flying, by its own word, unless it is lost.
    pub(super) fn flying_to(&self) -> Option<Post> {
        self.report.flying_to().filter(|_| !self.is_lost())
    }

    /// Where it counts: at a task from the moment it is commanded there until it is recalled (rule 5).
    pub(super) fn committed_to(&self) -> Option<Post> {
        let unbidden = || self.flying_to().filter(|_| !self.is_written_off());
        self.commands.open().map_or_else(unbidden, |open| open.order.post())
    }

    /// Why it cannot be launched to any task now, if it cannot.
    pub(super) fn passed_over(&self, now: Time) -> Option<&'static str> {
        let is_resting = now < self.course.failures.rests_until;
        self.objection((self.report.state != State::Ready, "it is not ready"), now)
            .or(is_resting.then_some("its last sortie failed"))
            .or(self.tenure.bar)
    }

    /// Why it cannot be moved to any post now, if it cannot.
    pub(super) fn immovable(&self, now: Time) -> Option<&'static str> {
        let objections = [
            (!self.report.can_move, "it does not say that it can be moved"),
            (self.sortie.wanted_home.is_some() || self.sortie.recalled, "it is recalled"),
            (self.course.trouble.is_some(), "it is in trouble"),
        ];
        let own = objections.into_iter().find(|(holds, _)| *holds).map(|(_, why)| why);
        self.objection(
            (self.flying_to().is_none(), "it is not at a task or on its way to one"),
            now,
        )
        .or(own)
    }

    fn objection(&self, of_state: (bool, &'static str), now: Time) -> Option<&'static str> {
        let objections = [
            (!self.contact.is_live(), "it has not been heard"),
            of_state,
            (self.is_unlisted, UNLISTED),
            (self.commands.open().is_some(), "it has a command open"),
            (self.is_out(), "it is out of the fleet"),
            (self.is_held(), "it is held"),
            (now < self.clash.until, "another aircraft may have its id"),
            (self.findings.doubts_reading, "its battery reading has just jumped"),
            (now < self.battery.doubted_until(), "its battery reading jumped at a reboot"),
            (now < self.commands.abandoned_until(), "its last command may still arrive"),
            (self.commands.is_rejected(now), "its last proposal was rejected"),
            (now < self.commands.passed_over_until(), "its last command failed"),
        ];
        objections.into_iter().find(|(holds, _)| *holds).map(|(_, why)| why)
    }

    /// Whether a recall could be sent now, if the operator asked.
    pub(super) fn can_take_recall(&self, now: Time) -> bool {
        self.contact.is_live() && self.report.state.has_task() && self.commands.is_clear(now)
    }

    /// Where its open command would move it to.
    pub(super) fn moving_to(&self) -> Option<Post> {
        let Order::Move(post) = self.commands.open()?.order else { return None };
        Some(post)
    }

    pub(super) fn start_flying(&mut self, post: Post, experience: &Experience) {
        self.battery.start_flying(self.logbook.forecaster(experience).trip(post));
    }

    pub(super) fn start_charging(&mut self, now: Time, experience: &Experience) {
        let seconds = self.logbook.forecaster(experience).filed_service(self.battery.percent());
        self.battery.start_charging(now, seconds, experience.scenario());
    }

    /// Its way back to the reserve, given that it is in servicing.
    pub(super) fn on_the_ground(&self, experience: &Experience) -> Progress {
        let forecaster = self.logbook.forecaster(experience);
        if let Some(ready) = forecaster.charged(&self.battery).filter(|_| !forecaster.is_swapped())
        {
            return Progress::Charging { ready };
        }
        let lands = Forecast::exactly(self.battery.charging_since().unwrap_or(self.report.since));
        let mut comeback = forecaster.landing(lands, self.battery.percent());
        comeback.recharge.take_if(|_| self.logbook.is_shelved());
        Progress::Coming(comeback)
    }

    /// What it is in the middle of, if that can be timed.
    pub(super) fn activity(&self) -> Option<Activity> {
        if !self.contact.is_live() {
            return None;
        }
        if let Some(since) = self.battery.charging_since() {
            return self.report.timed.then_some(Activity::Servicing { since });
        }
        let post = self.flying_to().filter(|_| self.sortie.launch.witnessed)?;
        let launched = self.sortie.launch.at;
        Some(match self.report.state {
            State::Enroute => Activity::Outbound { post, launched },
            _ => Activity::OnStation { post, launched },
        })
    }
}

impl AssetOutlook for Asset {
    fn id(&self) -> &AssetId {
        &self.id
    }

    fn state(&self) -> State {
        if self.moving_to().is_some() { State::Enroute } else { self.report.state }
    }

    fn battery(&self) -> &Battery {
        &self.battery
    }

    fn logbook(&self) -> &Logbook {
        &self.logbook
    }

    fn launch(&self) -> Launch {
        self.sortie.launch
    }

    fn sortie_id(&self) -> Option<&str> {
        self.sortie.command.as_deref()
    }

    fn is_staying(&self) -> bool {
        self.report.state.has_task() && self.contact.is_live() && self.sortie.wanted_home.is_none()
    }

    fn is_recallable(&self, now: Time) -> bool {
        self.can_take_recall(now) && !self.is_held()
    }

    fn can_move(&self) -> bool {
        self.report.can_move
    }

    fn movable_from(&self, now: Time) -> Option<(Position, Time)> {
        let place = self.report.position.zip(self.report.located);
        place.filter(|_| self.immovable(now).is_none())
    }

    fn progress(&self, now: Time, experience: &Experience) -> Option<Progress> {
        // One whose battery is swapped by hand is switched off for it.
        let is_being_swapped = self.report.state == State::Servicing
            && experience.scenario().swap_of(self.model()).is_some()
            && !self.course.is_overdue(now);
        let is_stuck =
            matches!(self.course.trouble, Some(Trouble::NotLanding | Trouble::NotCharging));
        if self.is_held() || (self.is_lost() && !is_being_swapped) || self.is_unlisted || is_stuck {
            return None;
        }
        let (forecaster, since) = (self.logbook.forecaster(experience), self.report.since);
        let (post, turned) = match (self.report.state, self.committed_to()) {
            (State::Servicing, _) => return Some(self.on_the_ground(experience)),
            (_, Some(post)) => (post, None),
            (State::Returning, None) => (self.report.post?, Some(since)),
            // If it is flying, it has been recalled.
            (_, None) => (self.flying_to()?, Some(now)),
        };
        let as_from_station = |at: Time| at.offset(self.logbook.detour_home(post, at, experience));
        Some(Progress::Coming(match turned {
            None => {
                let leaves = self.departure(post, experience).forecast();
                forecaster.comeback(
                    post,
                    Forecast { at: as_from_station(leaves.at), ..leaves },
                    0.0,
                )
            }
            Some(at) => forecaster.homecoming(post, as_from_station(at), self.battery.percent()),
        }))
    }
}
