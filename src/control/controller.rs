//! The state machine. It hands each input to the part that owns it, and then makes a round of
//! decisions if anything has changed.

use std::sync::Arc;

use super::commands::{Commands, Rounds};
use super::context::Context;
use super::fleet::{Fleet, RelayWatch};
use super::hearing::{Hearing, silence};
use super::io::{Alarm, BrokerLink, Denial, Event, Input, Output, Outputs, Request};
use super::mission::{EndKeeper, Replanning, WeatherWatch, operator, search};
use super::view::{View, receipt};
use super::{commands, mission};
use crate::dispatch::Revision;
use crate::mission::ControllerSettings;
use crate::policy::Plan;
use crate::protocol::{AssetId, WallTime};
use crate::search::{Coverage, ProbabilityMap};
use crate::time::Time;

pub(crate) struct Controller {
    cx: Context,
    out: Outputs,
    fleet: Fleet,
    commands: Commands,
    hearing: Hearing,
    end: EndKeeper,
    weather: WeatherWatch,
    replanning: Replanning,
    relay_watch: RelayWatch,
    was_relay_up: bool,
    rounds: Rounds,
}

impl Controller {
    /// `instance` must differ from that of every other run, since it makes command ids unique.
    pub(crate) fn new(
        plan: Arc<Plan>,
        settings: ControllerSettings,
        instance: &str,
        seed: u64,
    ) -> Self {
        let cx = Context::new(plan, settings);
        Self {
            out: Outputs::new(instance),
            fleet: Fleet::new(seed, &cx),
            commands: Commands::new(instance),
            hearing: Hearing::new(),
            end: EndKeeper::default(),
            weather: WeatherWatch::default(),
            replanning: Replanning::new(cx.scenario()),
            relay_watch: RelayWatch::default(),
            was_relay_up: false,
            rounds: Rounds::default(),
            cx,
        }
    }

    #[cfg(test)]
    pub(crate) fn fleet_mut(&mut self) -> &mut Fleet {
        &mut self.fleet
    }

    /// Takes one input at `now`, which never goes back, and returns what to do about it.
    pub(crate) fn handle(&mut self, now: Time, input: Input) -> std::vec::Drain<'_, Output> {
        self.cx.advance(now);
        self.fleet.accrue(self.cx.now);
        // Deadlines come first, so that no input meets a command that has already expired.
        self.expire();
        let may_retask = matches!(
            input,
            Input::Sighting(..)
                | Input::Operator(_)
                | Input::Link(_)
                | Input::Reload(..)
                | Input::Orders(_)
                | Input::Record(_)
        );
        let launches = self.cx.launches;
        let answer = self.take(input);
        if may_retask
            && search::retask(&mut self.fleet, &mut self.commands, &mut self.cx, &mut self.out)
        {
            self.replanning.review_weights(&self.fleet, &self.cx, &mut self.out);
        }
        self.weather.review(&mut self.fleet, &mut self.cx, &mut self.out);
        self.notice_relay();
        let has_changed = self.fleet.has_changed();
        if has_changed {
            self.decide();
            self.replanning.watch_size(&self.fleet, &self.cx);
            self.replanning.watch_search(&self.fleet, &self.cx, &mut self.out);
            self.fleet.mark_seen();
        }
        if has_changed || self.relay_watch.look_again().is_some_and(|at| at <= self.cx.now) {
            self.relay_watch.review(&self.fleet, &self.cx, &mut self.out);
        }
        if let Some(answer) = answer {
            self.out.push(Output::Answer(answer.map(|request| {
                receipt::of(&request, launches, self.rounds.wait(), &self.fleet, &self.cx)
            })));
        }
        self.out.drain()
    }

    /// When to call [`Controller::handle`] with [`Input::Tick`] if nothing else arrives.
    pub(crate) fn next_deadline(&self) -> Option<Time> {
        let deadlines = [
            self.fleet.next_timer(),
            self.cx.link.settling_until,
            self.rounds.wait().look_again,
            self.replanning.next_review(),
            self.weather.next_review(),
            self.relay_watch.look_again(),
        ];
        deadlines.into_iter().flatten().min()
    }

    /// Whether it is connected, in charge and settled.
    pub(crate) fn is_commanding(&self) -> bool {
        self.cx.is_commanding()
    }

    /// Whether a command that has had to wait for the broker is still wanted.
    pub(crate) fn stands_by(&self, asset: &AssetId, command: &str) -> bool {
        self.fleet.find(asset).map(|slot| &self.fleet[slot]).is_some_and(|asset| {
            let open = asset.sent_command().filter(|open| *open.command.id == *command);
            open.is_some_and(|open| commands::may_resend(asset, open, &self.cx))
        })
    }

    pub(crate) fn link(&self) -> BrokerLink {
        self.cx.link.broker
    }

    pub(crate) fn plan(&self) -> &Arc<Plan> {
        &self.cx.plan
    }

    /// All the slow work that it has done, in steps.
    pub(crate) fn workload(&self) -> u64 {
        self.cx.workload.steps()
    }

    /// One for each task.
    pub(crate) fn coverages(&self) -> &[Option<Coverage>] {
        &self.cx.coverages
    }

    /// `None` without `[search]`.
    pub(crate) fn probability_map(&self) -> Option<ProbabilityMap> {
        self.cx.belief.map(self.cx.scenario())
    }

    /// The chance that the person would have been found by now. `None` without `[search]`.
    pub(crate) fn found(&self) -> Option<f64> {
        self.cx.found()
    }

    /// The gravest come first, and those that are done with come last.
    pub(crate) fn alarms(&self) -> Vec<Alarm> {
        self.out.alarms().list()
    }

    /// The state at `now`. Nothing is decided, because looking must not change what a replay would
    /// see.
    pub(crate) fn view(&self, now: Time) -> View {
        let estimates = self.replanning.estimates(&self.fleet, &self.cx);
        View::new(now, self.rounds.wait(), estimates, self.alarms(), &self.fleet, &self.cx)
    }

    /// The same, with the coming reliefs, which are slow to work out.
    pub(crate) fn view_with_reliefs(&self, now: Time) -> View {
        self.view(now).with_reliefs(now, &self.fleet, &self.cx)
    }

    /// What an asset is doing and where, in words, if it is being heard.
    pub(crate) fn whereabouts(&self, id: &crate::protocol::AssetId) -> Option<String> {
        self.fleet[self.fleet.find(id)?].whereabouts(&self.cx)
    }

    fn expire(&mut self) {
        let Self { cx, out, fleet, commands, .. } = self;
        let now = cx.now;
        let has_settled = cx.link.settling_until.take_if(|end| *end <= now).is_some();
        if has_settled || self.rounds.wait().look_again.is_some_and(|at| at <= now) {
            fleet.mark_changed();
        }
        while let Some(slot) = fleet.pop_timer(now) {
            silence::on_timer(slot, fleet, commands, cx, out);
        }
        self.replanning.review_size(fleet, cx, out);
    }

    /// If the input is the operator's, this returns the request once it is obeyed, or why it was
    /// not.
    fn take(&mut self, input: Input) -> Option<Result<Request, Denial>> {
        // Time alone may have overtaken a proposal since the last input.
        if let Input::Operator(Request::Approve(_) | Request::Reject(_)) = input {
            self.decide();
        }
        let Self { cx, out, fleet, commands, hearing, end, weather, replanning, .. } = self;
        match input {
            Input::Tick => {}
            Input::Status(id, status) => {
                match hearing.admit((&id, &status), fleet, commands, cx, out) {
                    Ok((slot, heard)) => {
                        if fleet[slot].is_changed_by(&heard) {
                            replanning.observe(slot, heard.status.state, fleet, cx, out);
                        }
                        hearing.take_in(slot, &heard, fleet, commands, cx, out);
                    }
                    Err(rejection) => out.push(Output::Rejected(id, rejection)),
                }
            }
            Input::Offline(id) => {
                if let Some(slot) = fleet.find(&id) {
                    fleet.edit(slot, cx, out, |asset, _| asset.hear_will(cx));
                }
            }
            Input::Sighting(id, sighting) => search::hear(id, sighting, cx, out),
            Input::Record(record) => search::adopt_record(&record, cx, out),
            Input::Link(link) => silence::set_link(link, fleet, commands, cx, out),
            Input::Operator(mut request) => {
                match &mut request {
                    Request::Wind(_) => weather.start_over(),
                    Request::Look(sighting) if sighting.id.is_empty() => {
                        sighting.id = cx.sightings.next_number().to_string().into();
                    }
                    _ => {}
                }
                let obey =
                    |out: &mut Outputs| operator::obey(&request, end, fleet, commands, cx, out);
                return Some(
                    out.record_cause(Event::Operator(request.clone()), obey).map(|()| request),
                );
            }
            Input::Restore(memory) => {
                end.restore(memory.end, fleet, cx, out);
                hearing.task_names.note_stored(&memory, cx);
                mission::restore(&memory, fleet, commands, cx, out);
                replanning.review_weights(fleet, cx, out);
                weather.restore(memory.wind, fleet, cx, out);
                replanning.inherit(&memory.estimates, fleet, cx, out);
            }
            // Decisions have gone on under the old tables while these were built.
            Input::Plan(plan) if replanning.awaits(&plan, cx) => {
                cx.change_plan(plan.clone(), Revision::Rebuilt, out);
                fleet.change_plan(Revision::Rebuilt, cx, out, |_, _| ());
                out.record(Event::Planned(plan));
            }
            Input::Plan(_) => {}
            Input::Reload(plan, settings) => {
                hearing.task_names.note_edit(cx.scenario(), &plan.scenario);
                mission::reload(plan, settings, fleet, commands, cx, out);
                hearing.pads.survey(fleet, cx);
                weather.start_over();
                replanning.start_over(fleet, cx, out);
            }
            Input::Roster(roster) => {
                cx.roster = roster;
                fleet.edit_all(cx, out, |asset, _| asset.apply_roster(cx));
            }
            Input::End(filed) => end.file(filed, fleet, cx, out),
            Input::Orders(orders) => {
                operator::adopt(&orders, fleet, cx, out);
                end.adopt(orders.end, fleet, cx, out);
            }
            Input::Reservations(reservations) => {
                mission::adopt_reservations(&reservations, fleet, cx, out)
            }
            Input::Clock(origin) => {
                let before = cx.origin.replace(origin).unwrap_or(WallTime::EPOCH);
                end.follow_clock(origin.seconds_since(before), fleet, cx, out);
            }
            Input::Trouble(kind, text) => out.set_alarm(kind, text, cx.wall_time()),
        }
        None
    }

    /// Records the relay going up or down.
    fn notice_relay(&mut self) {
        let Self { cx, out, fleet, commands, .. } = self;
        let up = fleet.yields().relay_is_up();
        if cx.scenario().relay().is_some() && std::mem::replace(&mut self.was_relay_up, up) != up {
            out.record(Event::Relay { up });
            silence::on_relay_change(up, fleet, commands, cx, out);
        }
    }

    fn decide(&mut self) {
        let Self { cx, out, fleet, commands, .. } = self;
        mission::review_reserves(fleet, cx);
        self.end.review_alarm(fleet, cx, out);
        self.rounds.run(fleet, commands, cx, out);
    }
}
