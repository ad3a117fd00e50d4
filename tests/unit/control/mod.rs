//! The controller against scripted assets, in virtual time, with the default timeouts: settle 3 s,
//! `lost_after` 10 s and `command_timeout` 5 s.

mod alarm_kinds;
mod alarms;
mod charge;
mod commands;
mod contact;
mod ending;
mod identity;
mod in_the_air;
mod intake;
mod models;
mod moves;
mod operator;
mod paths;
mod places;
mod progress;
mod relief;
mod replanning;
mod restart;
mod sweeps;
mod vetting;
mod weather;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Value, json};

use super::view::AssetView;
use super::*;
use crate::energy::Quantity;
use crate::mission::Mission;
use crate::policy::Plan;
use crate::policy::PlanBuilder;
use crate::protocol::{WallTime, read_status};
use crate::support::mission;
use crate::time::Time;

/// With θ this small there is exactly one searcher, and everyone else is in reserve.
const RELAY: &str = "[fleet]\nid='a'\nsize=6\nturnaround='45m'\n[policy]\nname='theta'\ntheta=0.01\n\
                     [relay]\nrequired=2\nendurance='30m'\n[[task]]\nname='search'\nendurance='30m'\nreward='sqrt'\n";
/// One asset is wanted.
const GATE: &str = "[fleet]\nid='a'\nsize=3\nturnaround='45m'\n[policy]\nname='quota'\n\
                    [[task]]\nname='gate'\nendurance='30m'\nreward={capped=1}\n";

/// One hop 1.1 km out, one searcher, and batteries.
const HOP: &str = "[fleet]\nid='a'\nsize=6\nturnaround='30m'\nlifetimes='battery'\nlanding_reserve=20\n\
                   [relay]\nrequired=1\nendurance='30m'\ntransit='100s'\nstations=[{lat=47.01,lon=8,alt=80}]\n\
                   [[task]]\nname='search'\nendurance='30m'\ntransit='100s'\nreward={capped=1}\n";

/// At the pad of [`HOP`].
fn on_pad(percent: u8) -> Value {
    json!({ "battery_percent": percent, "position": { "lat": 47, "lon": 8, "alt": 0 } })
}

/// At its relay station.
fn on_station(percent: u8) -> Value {
    json!({ "battery_percent": percent, "position": { "lat": 47.01, "lon": 8, "alt": 80 } })
}

struct Bench {
    controller: Controller,
    now: Time,
    /// What each asset repeats every second, until it is silenced.
    talking: BTreeMap<String, Value>,
    outputs: Vec<Output>,
    /// How many of `outputs` have been looked at by `commands`.
    seen: usize,
}

fn plan(mission: &Mission) -> Arc<Plan> {
    Arc::new(PlanBuilder::default().build(&mission.scenario, &mission.policy).unwrap())
}

impl Bench {
    /// Connected, and not yet settled.
    fn new(text: &str) -> Self {
        let mission = mission(text);
        let controller = Controller::new(plan(&mission), mission.controller, "run", 0);
        let mut bench = Self {
            controller,
            now: Time::ZERO,
            talking: BTreeMap::new(),
            outputs: Vec::new(),
            seen: 0,
        };
        bench.feed(Input::Link(BrokerLink::Leading));
        bench
    }

    /// Settled, with these assets ready and their first commands sent.
    fn with_ready(text: &str, assets: &str) -> Self {
        let mut bench = Self::new(text);
        assets.split(' ').for_each(|id| bench.says(id, "ready"));
        bench.wait(3.0);
        bench
    }

    /// `a` and `b` hold the relay, `c` searches, and `d`, `e` and `f` are in reserve.
    fn flying(text: &str) -> Self {
        let mut bench = Self::new(text);
        for (id, state) in [
            ("a", "on_task relay 0"),
            ("b", "on_task relay 1"),
            ("c", "on_task search"),
            ("d", "ready"),
            ("e", "ready"),
            ("f", "ready"),
        ] {
            bench.says(id, state);
        }
        bench.wait(3.0);
        assert_eq!(bench.commands(), "");
        bench
    }

    /// On [`HOP`], `a` holds the relay, `c` searches, and the `spares` are ready.
    fn holding(spares: &str) -> Self {
        let mut bench = Self::new(HOP);
        bench.feed(Input::Clock(WallTime::EPOCH));
        bench.says_with("a", "on_task relay 0", on_station(80));
        bench.says_with("c", "on_task search", json!({ "battery_percent": 95 }));
        spares.split_whitespace().for_each(|id| bench.says_with(id, "ready", on_pad(100)));
        bench.wait(4.0);
        assert_eq!(bench.commands(), "");
        bench
    }

    /// Those that are active, such as `lost a, relay_down`.
    fn alarms(&self) -> String {
        let show = |alarm: Alarm| {
            let asset = alarm.asset.map(|id| format!(" {id}")).unwrap_or_default();
            (!alarm.cleared).then(|| format!("{}{asset}", alarm.kind.as_str()))
        };
        Vec::from_iter(self.controller.alarms().into_iter().filter_map(show)).join(", ")
    }

    /// Waits for new commands, for at most `seconds`.
    fn next_commands(&mut self, seconds: f64) -> String {
        let end = self.now.offset(seconds);
        loop {
            let commands = self.commands();
            if !commands.is_empty() || self.now >= end {
                return commands;
            }
            self.wait(1.0);
        }
    }

    fn receipt(&mut self, request: Request) -> Receipt {
        self.operate(request).unwrap();
        let Some(Output::Answer(Ok(receipt))) = self.outputs.last() else { unreachable!() };
        receipt.clone()
    }

    fn feed(&mut self, input: Input) {
        self.outputs.extend(self.controller.handle(self.now, input));
    }

    /// One status, which is not repeated.
    fn hears(&mut self, id: &str, status: &Value) {
        self.feed(Input::Status(
            id.into(),
            read_status(status.to_string().as_bytes()).unwrap().status,
        ));
    }

    /// `state` is such as `on_task relay 0`.
    fn says(&mut self, id: &str, state: &str) {
        self.says_with(id, state, json!({}));
    }

    fn says_with(&mut self, id: &str, state: &str, mut status: Value) {
        ["state", "task", "station"]
            .into_iter()
            .zip(state.split(' '))
            .for_each(|(key, word)| status[key] = word.into());
        self.hears(id, &status);
        self.talking.insert(id.into(), status);
    }

    fn silence(&mut self, ids: &str) {
        ids.split(' ').for_each(|id| _ = self.talking.remove(id));
    }

    /// Its will comes, and it says no more for the three seconds that it has to reconnect.
    fn crash(&mut self, id: &str) {
        self.silence(id);
        self.feed(Input::Offline(id.into()));
        self.wait(3.0);
    }

    fn wait(&mut self, seconds: f64) {
        let end = self.now.offset(seconds);
        while self.now < end {
            let second = Time::ZERO.offset(self.now.elapsed().as_secs() as f64 + 1.0);
            self.now = self.controller.next_deadline().unwrap_or(end).min(second).min(end);
            self.feed(Input::Tick);
            for (id, mut status) in
                self.talking.clone().into_iter().filter(|_| self.now == second).collect::<Vec<_>>()
            {
                status["seq"].as_u64().inspect(|seq| status["seq"] = (seq + 1).into());
                self.hears(&id, &status);
                self.talking.insert(id, status);
            }
        }
    }

    /// The new commands since the last call, such as `d relay 0, a recall`.
    fn commands(&mut self) -> String {
        let new = &self.outputs[std::mem::replace(&mut self.seen, self.outputs.len())..];
        let commanded = new.iter().filter_map(|output| {
            if let Output::Record(Event::Commanded(sent)) = output { Some(sent) } else { None }
        });
        let show = |sent: &IssuedCommand| {
            let station = sent.station.map(|station| format!(" {station}")).unwrap_or_default();
            format!("{} {}{station}", sent.asset, sent.task.as_deref().unwrap_or("recall"))
        };
        commanded.map(show).collect::<Vec<_>>().join(", ")
    }

    /// Everything that was ever sent to an asset, resends included.
    fn sent_to(&self, id: &str) -> Vec<&IssuedCommand> {
        let sent = self
            .outputs
            .iter()
            .filter_map(|output| if let Output::Send(sent) = output { Some(sent) } else { None });
        sent.filter(|sent| sent.asset.as_str() == id).collect()
    }

    fn outcomes(&self, id: &str) -> Vec<&'static str> {
        let outcome = |output: &Output| match output {
            Output::Record(Event::Closed { command, outcome, .. })
                if command.asset.as_str() == id =>
            {
                Some(outcome.as_str())
            }
            _ => None,
        };
        self.outputs.iter().filter_map(outcome).collect()
    }

    fn asset(&self, id: &str) -> AssetView {
        self.controller
            .view(self.now)
            .assets
            .into_iter()
            .find(|asset| asset.id.as_str() == id)
            .unwrap()
    }

    fn ready_at(&mut self, ids: &str, percent: u8) {
        for id in ids.split(' ') {
            self.says_with(id, "ready", json!({ "battery_percent": percent }));
        }
    }

    fn waiting(&self, task: &str) -> Option<String> {
        self.controller.view(self.now).tasks.into_iter().find(|t| t.name == task).unwrap().waiting
    }

    fn operate(&mut self, request: Request) -> Result<(), Denial> {
        self.feed(Input::Operator(request));
        self.outputs
            .iter()
            .rev()
            .find_map(|output| {
                if let Output::Answer(answer) = output {
                    Some(answer.clone().map(drop))
                } else {
                    None
                }
            })
            .unwrap()
    }
}
