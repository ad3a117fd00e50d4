//! Simulated aircraft on a real broker, following a script of faults.

mod score;

use std::time::Duration;

use anyhow::Result;
use tracing::{info, warn};

use crate::daemon::{Clock, new_instance, wall_time};
use crate::mission::{Cue, Mission, Script, Target};
use crate::mqtt::{AssetClients, Endpoint, Heard};
use crate::protocol::{AssetId, Status, WallTime};
use crate::sim::{Flaws, Flock, People, Signal};
use crate::time::Time;
use score::{Scorekeeper, Verdict};

pub(crate) struct Rig {
    pub assets: Vec<AssetId>,
    /// How many times as fast as the mission says everything happens.
    pub speed: f64,
    pub seed: u64,
    pub flaws: Flaws,
    pub script: Script,
    /// Whether a person is hidden for the aircraft to find, in a mission with `[search]`.
    pub hides_person: bool,
}

impl Rig {
    /// Flies until the script ends or `stop` does.
    pub(crate) async fn fly(
        self,
        mission: &Mission,
        endpoint: Endpoint,
        stop: impl Future<Output = ()>,
    ) -> Result<Verdict> {
        let real = |mission_time: Duration| Time::ZERO + mission_time.div_f64(self.speed);
        let (scenario, heartbeat) =
            (mission.scenario.clone().sped_up(self.speed), Some(mission.controller.heartbeat()));
        let people = self.hides_person.then(|| People::one(&scenario, self.seed)).flatten();
        let mut flock = Flock::new(
            scenario,
            self.assets.clone(),
            self.flaws,
            heartbeat,
            &new_instance(),
            self.seed,
        );
        flock.people = people;
        let mut scorekeeper = Scorekeeper::new(mission, real(self.script.expect.after));
        let mut clients = AssetClients::overhearing(endpoint, &mission.id);
        for id in &self.assets {
            let aircraft = clients.add(id.clone());
            clients.connect(aircraft);
        }

        let (clock, end) = (Clock::start(), self.script.duration.map(real));
        let (mut cues, mut missed) = (self.script.cues.iter().peekable(), Vec::new());
        tokio::pin!(stop);
        while end.is_none_or(|end| clock.now() < end) {
            let next = [flock.next_deadline(), cues.peek().map(|cue| real(cue.at)), end];
            tokio::select! {
                () = &mut stop => break,
                () = tokio::time::sleep_until(clock.instant(next.into_iter().flatten().min())) => {},
                heard = clients.hear() => match heard {
                    Heard::Connected(aircraft) => flock.report_at(aircraft, clock.now()),
                    Heard::Command(aircraft, command) => flock.command(clock.now(), aircraft, &command, wall_time()),
                    Heard::Overheard(event) => scorekeeper.hear(clock.now(), event),
                },
            }
            let now = clock.now();
            while let Some(cue) = cues.next_if(|cue| real(cue.at) <= now) {
                missed.extend(self.strike(&mut flock, cue, now).err());
            }
            for (aircraft, signal) in flock.advance(now) {
                match signal {
                    Signal::Status(status) => {
                        // The flock's clocks begin at the epoch.
                        let ahead = status
                            .time
                            .map(|time| time.seconds_since(WallTime::EPOCH) - now.seconds());
                        let time = wall_time().offset(ahead.unwrap_or(0.0));
                        clients.say(aircraft, &Status { time: Some(time), ..status })
                    }
                    Signal::Sighting(sighting) => clients.report(aircraft, &sighting),
                    Signal::Died => clients.cut(aircraft),
                    Signal::Revived => clients.connect(aircraft),
                }
            }
        }
        missed.extend(cues.map(|cue| format!("the run ended before the fault at {:?}", cue.at)));
        let verdict = scorekeeper.verdict(clock.now(), self.speed, &self.script.expect, missed);
        clients.close().await;
        Ok(verdict)
    }

    /// A fault that finds nobody to strike is an error, or a script could pass without testing
    /// anything.
    fn strike(&self, flock: &mut Flock, cue: &Cue, now: Time) -> Result<(), String> {
        let struck = match cue.target {
            Target::Asset(aircraft) => aircraft..aircraft + 1,
            Target::All => 0..self.assets.len(),
            Target::On(task) => flock.on_task(task).map_or(0..0, |aircraft| aircraft..aircraft + 1),
        };
        if struck.is_empty() {
            let why = format!("no simulated asset was on the task for the fault at {:?}", cue.at);
            warn!("{why}");
            return Err(why);
        }
        for aircraft in struck {
            info!(asset = self.assets[aircraft].as_str(), fault = ?cue.fault, "inflicting a fault");
            flock.inflict(
                now,
                aircraft,
                cue.fault,
                cue.lasting.map(|lasting| now + lasting.div_f64(self.speed)),
            );
        }
        Ok(())
    }
}
