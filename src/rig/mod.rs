//! Simulated aircraft on a real broker, following a script of faults.

mod score;

use std::time::Duration;

use anyhow::Result;
use tracing::{info, warn};

use crate::daemon::{Clock, new_instance, wall_time};
use crate::mission::{Cue, Mission, Script, show_duration};
use crate::mqtt::{AssetClients, Endpoint, Heard};
use crate::protocol::{AssetId, Status, WallTime};
use crate::sim::{Flaws, Flock, People, Signal, Verdict};
use crate::time::Time;
use score::Scorekeeper;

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

/// Warns once if the machine is too slow for the speed, which makes every figure worse.
struct Lateness {
    speed: f64,
    /// In mission seconds. It follows the last few commands.
    usual: f64,
    has_warned: bool,
}

impl Lateness {
    const MOST_SECONDS: f64 = 5.0;

    fn at(speed: f64) -> Self {
        Self { speed, usual: 0.0, has_warned: speed <= 1.0 }
    }

    /// A command has come this many real `seconds` after the controller began to decide on it.
    fn note(&mut self, seconds: f64) {
        self.usual += (seconds * self.speed - self.usual) / 5.0;
        if self.usual > Self::MOST_SECONDS && !std::mem::replace(&mut self.has_warned, true) {
            warn!(
                "this machine cannot keep up with --speed {}: commands come {:.0} s of mission time late, so the fleet does worse than it would in life; lower the speed",
                self.speed, self.usual
            );
        }
    }
}

/// Heartbeats stay in real time. So at a high speed they are too far apart, however fast the machine.
fn warn_of_silences(mission: &Mission, speed: f64) {
    const MOST_SORTIES: f64 = 0.2;
    let silence = mission.controller.heartbeat().mul_f64(speed);
    let sortie = mission.scenario.tasks.iter().map(|task| task.endurance).min().unwrap_or_default();
    if speed > 1.0 && silence > sortie.mul_f64(MOST_SORTIES) {
        warn!(
            "at --speed {speed} an aircraft may be unheard for {} of mission time, so the fleet may do worse than it would in life; lower the speed",
            show_duration(silence)
        );
    }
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
        let mut lateness = Lateness::at(self.speed);
        warn_of_silences(mission, self.speed);
        tokio::pin!(stop);
        while end.is_none_or(|end| clock.now() < end) {
            let next = [flock.next_deadline(), cues.peek().map(|cue| real(cue.at)), end];
            tokio::select! {
                () = &mut stop => break,
                () = tokio::time::sleep_until(clock.instant(next.into_iter().flatten().min())) => {},
                heard = clients.hear() => match heard {
                    Heard::Connected(aircraft) => flock.report_at(aircraft, clock.now()),
                    Heard::Command(aircraft, command) => {
                        lateness.note(wall_time().seconds_since(command.issued_at));
                        flock.command(clock.now(), aircraft, &command, wall_time());
                    }
                    Heard::Overheard(event) => scorekeeper.hear(clock.now(), event),
                },
            }
            let now = clock.now();
            while let Some(cue) = cues.next_if(|cue| real(cue.at) <= now) {
                info!(fault = ?cue.fault, target = ?cue.target, "inflicting a fault");
                missed
                    .extend(flock.strike(cue, now, self.speed).err().inspect(|why| warn!("{why}")));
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
        let mut verdict = scorekeeper.verdict(clock.now(), self.speed, &self.script.expect);
        verdict.failures.extend(missed.into_iter().chain(cues.map(Cue::never_came)));
        clients.close().await;
        Ok(verdict)
    }
}
