//! Who can be heard: the broker link, silence, last wills, and searchers behind a broken relay.

use std::time::Duration;

use super::asset::Asset;
use super::commands::Commands;
use super::context::Context;
use super::filing::List;
use super::fleet::Fleet;
use super::{BrokerLink, Event, Outcome};
use crate::dispatch::{AssetOutlook, Slot};
use crate::mission::Post;
use crate::protocol::{AssetId, State};
use crate::time::Time;

const PRESUMED: &str = "presumed: it is silent and the relay is broken";
const WILL: &str = "its connection ended";
/// After its will an asset has two of its own heartbeats to speak again, or this long to reconnect
/// if that is more, but no more than the longest heartbeat that the protocol allows.
const TO_RECONNECT: Duration = Duration::from_secs(3);
/// What is left of its longest silence after each shorter one.
const HEARTBEAT_KEPT: f64 = 0.9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Contact {
    Live,
    /// Not heard since the broker was last reached. It keeps its task but gets no command.
    Awaited,
    /// Known only from the disk, and otherwise as `Awaited`.
    Remembered,
    /// Its will has come, as it also does when a link blinks or the broker stops. As `Awaited`.
    Parting {
        until: Time,
    },
    /// Silent behind a broken relay, and taken to be at its task still.
    Presumed {
        until: Time,
    },
    Lost {
        since: Time,
    },
    /// Never heard, or lost for so long that it no longer counts towards the fleet's size.
    #[default]
    Gone,
}

/// One asset's contact. Only the [`Listener`] changes it.
#[derive(Debug, Default)]
pub(super) struct ContactRecord {
    contact: Contact,
    last_status: Option<Time>,
    /// When it was last heard, or recalled from the disk.
    silent_since: Time,
    /// The longest that it has lately gone between statuses.
    heartbeat: Duration,
    deadline: Option<Time>,
}

impl ContactRecord {
    pub(super) fn get(&self) -> Contact {
        self.contact
    }

    pub(super) fn is_live(&self) -> bool {
        self.contact == Contact::Live
    }

    pub(super) fn is_lost(&self) -> bool {
        matches!(self.contact, Contact::Lost { .. } | Contact::Gone)
    }

    pub(super) fn last_status(&self) -> Option<Time> {
        self.last_status
    }

    /// When its contact next changes if nothing is heard.
    pub(super) fn deadline(&self) -> Option<Time> {
        self.deadline
    }
}

pub(super) struct Listener {
    link: BrokerLink,
    /// When the broker was last reached. Silence before then says nothing about an asset.
    listening_since: Time,
    /// The end of the settle window, while it lasts.
    settling_until: Option<Time>,
    /// The relay's state as it was last recorded.
    relay_was_up: bool,
}

impl Listener {
    pub(super) fn new() -> Self {
        Self {
            link: BrokerLink::Down,
            listening_since: Time::ZERO,
            settling_until: None,
            relay_was_up: false,
        }
    }

    pub(super) fn link(&self) -> BrokerLink {
        self.link
    }

    pub(super) fn is_commanding(&self) -> bool {
        self.link == BrokerLink::Leading && self.settling_until.is_none()
    }

    pub(super) fn settling_until(&self) -> Option<Time> {
        self.settling_until
    }

    /// Returns whether the settle window ends by this.
    pub(super) fn finish_settling(&mut self, now: Time) -> bool {
        self.settling_until.take_if(|end| *end <= now).is_some()
    }

    pub(super) fn set_link(
        &mut self,
        link: BrokerLink,
        fleet: &mut Fleet,
        commands: &mut Commands,
        cx: &mut Context,
    ) {
        cx.alarms.is_standby = link == BrokerLink::Standby;
        let before = std::mem::replace(&mut self.link, link);
        if before == link {
            return;
        }
        if before == BrokerLink::Down {
            self.listening_since = cx.now;
        }
        let settled = cx.now + cx.settings.settle;
        self.settling_until = (link == BrokerLink::Leading && settled > cx.now).then_some(settled);
        self.review_all(fleet, commands, cx);
    }

    /// Judges every silence again, by a link or timeouts that have changed.
    pub(super) fn review_all(&self, fleet: &mut Fleet, commands: &mut Commands, cx: &mut Context) {
        let relay = Relay::now(fleet, cx);
        fleet.edit_all(cx, |asset, cx| {
            let deaf = self.link == BrokerLink::Down
                && matches!(asset.contact.get(), Contact::Live | Contact::Parting { .. });
            self.set(asset, if deaf { Contact::Awaited } else { asset.contact.get() }, cx);
            self.judge_silence(asset, relay, commands, cx);
        });
    }

    pub(super) fn hear_status(&self, asset: &mut Asset, cx: &Context) {
        let record = &mut asset.contact;
        if let Some(last) = record.last_status.replace(cx.now).filter(|_| record.is_live()) {
            record.heartbeat = (cx.now - last).max(record.heartbeat.mul_f64(HEARTBEAT_KEPT));
        }
        asset.contact.silent_since = cx.now;
        self.set(asset, Contact::Live, cx);
    }

    /// Gives an asset that only the disk knows of time to speak.
    pub(super) fn expect(&self, asset: &mut Asset, cx: &Context) {
        asset.contact.silent_since = cx.now;
        self.set(asset, Contact::Remembered, cx);
    }

    pub(super) fn hear_will(
        &self,
        id: &AssetId,
        fleet: &mut Fleet,
        commands: &mut Commands,
        cx: &mut Context,
    ) {
        let Some(slot) = fleet.find(id) else { return };
        if let Contact::Live | Contact::Awaited | Contact::Remembered = fleet[slot].contact.get() {
            let relay = Relay::now(fleet, cx);
            fleet.edit(slot, cx, |asset, cx| {
                if !cx.settings.is_wary {
                    return self.fall_silent(asset, WILL, relay, commands, cx);
                }
                let grace = (2 * asset.contact.heartbeat).max(TO_RECONNECT);
                let until = cx.now + grace.min(cx.settings.lost_after / 3);
                let until = asset.contact.deadline.map_or(until, |deadline| deadline.min(until));
                self.set(asset, Contact::Parting { until }, cx);
            });
        }
    }

    /// Judges the asset's silence, and then makes the `rest` of the same edit.
    pub(super) fn check(
        &self,
        slot: Slot,
        fleet: &mut Fleet,
        commands: &mut Commands,
        cx: &mut Context,
        rest: impl FnOnce(&mut Asset, &mut Commands, &mut Context),
    ) {
        let overdue = fleet[slot].contact.deadline.is_some_and(|at| at <= cx.now);
        let relay = overdue.then(|| Relay::now(fleet, cx));
        fleet.edit(slot, cx, |asset, cx| {
            if let Some(relay) = relay {
                self.judge_silence(asset, relay, commands, cx);
            }
            rest(asset, commands, cx);
        });
    }

    /// Notes the relay going up or down, which changes what a searcher's silence means.
    pub(super) fn watch_relay(
        &mut self,
        fleet: &mut Fleet,
        commands: &mut Commands,
        cx: &mut Context,
    ) {
        let up = fleet.yields().relay_is_up();
        if cx.scenario().relay().is_none() || std::mem::replace(&mut self.relay_was_up, up) == up {
            return;
        }
        cx.record(Event::Relay { up });
        let relay = Relay::now(fleet, cx);
        for slot in fleet.list(List::Silent).clone() {
            match fleet[slot].contact.get() {
                // Now that it could be heard, it has one more `lost_after` to speak.
                Contact::Presumed { .. } if up => fleet.edit(slot, cx, |asset, cx| {
                    let until =
                        asset.report.post.map_or(cx.now, |at| presumed_until(asset, at, cx));
                    self.set(asset, Contact::Presumed { until }, cx);
                    self.judge_silence(asset, relay, commands, cx);
                }),
                // Its will came just before the hop's.
                Contact::Lost { since } if !up && cx.now - since < cx.settings.lost_after => {
                    fleet.edit(slot, cx, |asset, cx| {
                        if self.presume(asset, relay, commands, cx) {
                            cx.record_state(asset, Some(PRESUMED));
                        }
                    });
                }
                _ => {}
            }
        }
    }

    fn set(&self, asset: &mut Asset, contact: Contact, cx: &Context) {
        let silent_since = asset.contact.silent_since.max(self.listening_since);
        asset.contact.contact = contact;
        asset.contact.deadline = match contact {
            // Our own deafness is not the asset's silence.
            _ if self.link == BrokerLink::Down => None,
            Contact::Live | Contact::Awaited => Some(silent_since + cx.settings.lost_after),
            // The settle window may not be that long.
            Contact::Remembered => Some(silent_since + cx.settings.missed_after()),
            Contact::Parting { until } | Contact::Presumed { until } => Some(until),
            Contact::Lost { since } => Some(since + cx.settings.gone_after),
            Contact::Gone => None,
        };
    }

    fn judge_silence(
        &self,
        asset: &mut Asset,
        relay: Relay,
        commands: &mut Commands,
        cx: &mut Context,
    ) {
        // A pass may lose the asset and the next find it gone.
        while asset.contact.deadline.is_some_and(|at| at <= cx.now) {
            match asset.contact.get() {
                Contact::Lost { .. } => self.set(asset, Contact::Gone, cx),
                Contact::Presumed { .. } if self.presume(asset, relay, commands, cx) => {}
                Contact::Presumed { .. } => self.lose(asset, "it is still silent", commands, cx),
                Contact::Parting { .. } => self.fall_silent(asset, WILL, relay, commands, cx),
                _ => self.fall_silent(asset, "it fell silent", relay, commands, cx),
            }
        }
    }

    fn fall_silent(
        &self,
        asset: &mut Asset,
        why: &'static str,
        relay: Relay,
        commands: &mut Commands,
        cx: &mut Context,
    ) {
        if self.presume(asset, relay, commands, cx) {
            cx.record_state(asset, Some(PRESUMED));
        } else {
            self.lose(asset, why, commands, cx);
        }
    }

    fn lose(
        &self,
        asset: &mut Asset,
        why: &'static str,
        commands: &mut Commands,
        cx: &mut Context,
    ) {
        self.set(asset, Contact::Lost { since: cx.now }, cx);
        cx.record_state(asset, Some(why));
        commands.close(asset, Outcome::Abandoned, cx);
    }

    /// Keeps a silent searcher on its task, if the relay explains its silence and it can still be
    /// flying.
    fn presume(
        &self,
        asset: &mut Asset,
        relay: Relay,
        commands: &mut Commands,
        cx: &mut Context,
    ) -> bool {
        let searching = asset.report.flying_to().filter(|post| !cx.scenario().is_relay(post.task));
        let until = searching.map(|post| presumed_until(asset, post, cx));
        let Some(until) = until.filter(|&until| until > cx.now && relay == Relay::InDoubt) else {
            return false;
        };
        self.set(asset, Contact::Presumed { until }, cx);
        commands.close(asset, Outcome::Abandoned, cx);
        true
    }
}

/// The question is asked again every `lost_after`, until the asset must have left.
fn presumed_until(asset: &Asset, post: Post, cx: &Context) -> Time {
    asset.departure(post, &cx.experience).at.min(cx.now + cx.settings.lost_after)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relay {
    /// Or there is none.
    Sound,
    /// Down, or up only by the word of an asset that has missed a status. A hop and the searchers
    /// behind it fall silent together, and either may be noticed first.
    InDoubt,
}

impl Relay {
    fn now(fleet: &Fleet, cx: &Context) -> Self {
        let scenario = cx.scenario();
        let Some(relay) = scenario.relay() else { return Self::Sound };
        let is_heard = |slot: &Slot| {
            let asset = &fleet[*slot];
            asset.state() == State::OnTask
                && cx.now - asset.contact.silent_since < cx.settings.missed_after()
        };
        let hops = scenario.posts(relay).map(|post| {
            let heard = fleet.standings().at(post).filter(is_heard).count();
            if post.station.is_some() { heard.min(1) } else { heard }
        });
        if hops.sum::<usize>() < scenario.required { Self::InDoubt } else { Self::Sound }
    }
}
