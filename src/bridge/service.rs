//! Connects the vehicles to their links and to the broker.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::{MavAutopilot, MavMessage};
use sha2::{Digest, Sha256};
use tokio::sync::mpsc;
use tokio::time::{MissedTickBehavior, interval};
use tracing::{info, warn};

use super::autopilot::own_heartbeat;
use super::disk::SortieFiles;
use super::link::{Frame, Link, Path};
use super::sites::Sites;
use super::telemetry::STALE;
use super::vehicle::{Reporter, Rules, Vehicle};
use crate::daemon::{Clock, new_instance, wall_time};
use crate::mission::{LinkAddress, Mission};
use crate::mqtt::{AssetClients, Endpoint, Heard};
use crate::protocol::Status;
use crate::time::Time;

const TICK: Duration = Duration::from_millis(50);
/// By the autopilots' clocks, which their link failsafes go by.
const OWN_HEARTBEAT: Duration = Duration::from_secs(1);

struct Aircraft {
    id: String,
    link: usize,
    system: u8,
    vehicle: Vehicle,
    reporter: Reporter,
    /// `None` until it is heard.
    path: Option<Path>,
    /// The address that it had before, and when that changed.
    moved_from: Option<(Time, Path)>,
    /// The reason for its state, as last logged; `None` while it is silent.
    reason: Option<String>,
}

pub(crate) struct Bridge {
    aircraft: Vec<Aircraft>,
    links: Vec<Link>,
    frames: mpsc::Receiver<Frame>,
    clients: AssetClients,
    disk: SortieFiles,
    sites: Sites,
    heartbeat: Duration,
    /// What the aircraft are sent, and how often.
    own_heartbeat: (MavMessage, Duration),
    run: String,
    strangers: HashSet<(usize, u8)>,
}

impl Bridge {
    /// Unless `may_fly`, it only observes. `speed` is how many times as fast as life the autopilots
    /// run.
    pub(crate) fn open(
        mission: &Mission,
        endpoint: Endpoint,
        may_fly: bool,
        speed: f64,
    ) -> Result<Self> {
        let given = &mission.bridge;
        let key = given
            .signing_key
            .as_ref()
            .map(|key| key.reveal())
            .transpose()
            .map_err(|why| anyhow!(why))?
            .map(|key| signing_key(&key));
        let rules = Arc::new(Rules {
            settings: given.clone(),
            flying: may_fly.then(|| mission.scenario.clone().sped_up(speed)),
        });
        let disk = SortieFiles::open(
            given
                .aircraft
                .iter()
                .map(|aircraft| mission.storage.file(&[&mission.id, &aircraft.id], "json"))
                .collect(),
        );

        let (sender, frames) = mpsc::channel(1024);
        let (mut addresses, mut links, mut aircraft) =
            (Vec::<&LinkAddress>::new(), Vec::new(), Vec::new());
        let mut clients = AssetClients::new(endpoint, &mission.id);
        for listed in &given.aircraft {
            let link = addresses
                .iter()
                .position(|address| **address == listed.link)
                .unwrap_or(addresses.len());
            if link == addresses.len() {
                addresses.push(&listed.link);
                links.push(Link::open(
                    listed.link.clone(),
                    link,
                    given.system_id,
                    key,
                    sender.clone(),
                )?);
            }
            let mut vehicle = Vehicle::new(rules.clone(), &listed.id, listed.system, listed.own);
            if let Some(plan) =
                disk.plan(clients.add(listed.id.as_str().into())).filter(|_| may_fly)
            {
                vehicle.inherit(
                    plan.clone(),
                    Duration::from_secs_f64(wall_time().seconds_since(plan.taken_at).max(0.0)),
                );
            }
            let (id, system, reporter) = (listed.id.clone(), listed.system, Reporter::default());
            aircraft.push(Aircraft {
                id,
                link,
                system,
                vehicle,
                reporter,
                path: None,
                moved_from: None,
                reason: None,
            });
        }
        let (heartbeat, run) = (mission.controller.heartbeat(), new_instance());
        Ok(Self {
            aircraft,
            links,
            frames,
            clients,
            disk: if may_fly { disk } else { SortieFiles::open(Vec::new()) },
            sites: Sites::new(given, speed),
            heartbeat,
            own_heartbeat: (
                own_heartbeat(given.is_ground_station),
                OWN_HEARTBEAT.div_f64(speed).max(TICK),
            ),
            run,
            strangers: HashSet::new(),
        })
    }

    /// When it stops, aircraft in the air are left to their autopilots' own failsafes.
    pub(crate) async fn run(mut self, stop: impl Future<Output = ()>) {
        let (clock, mut ticks, mut beats) =
            (Clock::start(), interval(TICK), interval(self.own_heartbeat.1));
        [&mut ticks, &mut beats]
            .into_iter()
            .for_each(|timer| timer.set_missed_tick_behavior(MissedTickBehavior::Delay));
        tokio::pin!(stop);
        loop {
            tokio::select! {
                () = &mut stop => break,
                Some(frame) = self.frames.recv() => self.hear(clock.now(), &frame),
                heard = self.clients.hear() => {
                    let (Heard::Connected(number) | Heard::Command(number, _)) = heard else { continue };
                    let aircraft = &mut self.aircraft[number];
                    if let Heard::Command(_, command) = heard {
                        aircraft.vehicle.obey(clock.now(), &command, wall_time());
                    }
                    aircraft.reporter.repeat_now();
                    self.tick(clock.now());
                }
                _ = ticks.tick() => self.tick(clock.now()),
                _ = beats.tick() => self.beat(),
            }
        }
        self.clients.close().await;
    }

    fn hear(&mut self, now: Time, frame: &Frame) {
        let is_autopilot = matches!(&frame.message, MavMessage::HEARTBEAT(beat) if beat.autopilot != MavAutopilot::MAV_AUTOPILOT_INVALID);
        let Some(aircraft) = self
            .aircraft
            .iter_mut()
            .find(|a| a.link == frame.link && u32::from(a.system) == frame.system)
        else {
            if is_autopilot && self.strangers.insert((frame.link, frame.system as u8)) {
                warn!(
                    system = frame.system,
                    "heard an aircraft that is not in [[bridge.aircraft]]; ignoring it"
                );
            }
            return;
        };
        // An address changes when a radio restarts. An address that changes back shows a second
        // aircraft.
        if is_autopilot
            && let Some(before) =
                aircraft.path.replace(frame.path).filter(|before| before.peer != frame.path.peer)
        {
            let earlier = aircraft.moved_from.replace((now, before));
            if earlier
                .is_some_and(|(at, earlier)| earlier.peer == frame.path.peer && now - at < STALE)
            {
                aircraft.vehicle.ambiguous_until = now + STALE;
            }
        }
        aircraft.vehicle.hear(now, frame.component, &frame.message);
    }

    fn tick(&mut self, now: Time) {
        // What has arrived is read first, since it may say that a pilot has taken over.
        for _ in 0..self.frames.len() {
            self.frames.try_recv().into_iter().for_each(|frame| self.hear(now, &frame));
        }
        self.sites
            .clear_launches(now, self.aircraft.iter_mut().map(|aircraft| &mut aircraft.vehicle));
        for (number, aircraft) in self.aircraft.iter_mut().enumerate() {
            let (asset, vehicle) = (aircraft.id.as_str(), &mut aircraft.vehicle);
            vehicle.tick(now);
            self.disk.note(number, vehicle.plan());
            for message in vehicle.outbox.drain(..) {
                aircraft
                    .path
                    .into_iter()
                    .zip([message])
                    .for_each(|(path, message)| self.links[aircraft.link].send(path, message));
            }
            vehicle.news.drain(..).for_each(|news| info!(asset, news));

            let Some((state, reason)) = vehicle.state(now) else {
                if aircraft.reason.take().is_some() {
                    warn!(asset, "the aircraft has fallen silent");
                    self.clients.cut(number);
                }
                continue;
            };
            if aircraft.reason.is_none() {
                self.clients.connect(number);
            }
            if aircraft.reason.as_ref() != Some(&reason) {
                info!(asset, state = state.as_str(), reason);
            }
            aircraft.reason = Some(reason);
            if let Some(status) = aircraft.reporter.report(now, vehicle, self.heartbeat, &self.run)
            {
                self.clients.say(number, &Status { time: Some(wall_time()), ..status });
            }
        }
    }

    /// The far end of `udpout` sends nothing until it has heard from us.
    fn beat(&self) {
        let mut greeted = Vec::new();
        for aircraft in &self.aircraft {
            let path = aircraft.path.unwrap_or(Path { version: MavlinkVersion::V1, peer: None });
            if !greeted.contains(&(aircraft.link, path)) {
                greeted.push((aircraft.link, path));
                self.links[aircraft.link].send(path, self.own_heartbeat.0.clone());
            }
        }
    }
}

/// 64 hexadecimal digits are the key itself. Anything else is a passphrase, hashed as Mission
/// Planner and MAVProxy do.
fn signing_key(text: &str) -> [u8; 32] {
    let byte = |at: usize| u8::from_str_radix(text.get(2 * at..2 * at + 2)?, 16).ok();
    let bytes: Option<Vec<u8>> = (0..32).map(byte).collect();
    bytes
        .filter(|_| text.len() == 64)
        .and_then(|bytes| bytes.try_into().ok())
        .unwrap_or_else(|| Sha256::digest(text).into())
}
