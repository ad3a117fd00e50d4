//! What an asset's silence means.
//!
//! A silent asset is lost, unless the controller itself is cut off from the broker, or the asset is
//! behind a broken relay. That is so of a searcher, and of a relay station that is further out than
//! the break. With `[radio]`, it is so of any asset whose route has taken it into a radio shadow.

use std::time::Duration;

use crate::control::asset::{Asset, Contact};
use crate::control::commands::Commands;
use crate::control::context::Context;
use crate::control::fleet::{Fleet, List};
use crate::control::io::{BrokerLink, Outcome, Outputs};
use crate::dispatch::{AssetOutlook, Slot};
use crate::energy::Trip;
use crate::mission::Post;
use crate::protocol::State;
use crate::radio::Senders;
use crate::time::Time;

const BEHIND_RELAY: &str = "presumed: it is silent and the relay is broken";
const IN_SHADOW: &str = "presumed: it is silent where the radio does not reach";
/// An asset that is unheard on its way home is given this many times as long as that should take.
const UNHEARD_WAY_HOME_FACTOR: f64 = 2.0;

/// Takes in a change of the link to the broker.
pub(crate) fn set_link(
    broker: BrokerLink,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &mut Context,
    out: &mut Outputs,
) {
    out.set_standby(broker == BrokerLink::Standby);
    let before = std::mem::replace(&mut cx.link.broker, broker);
    if before == broker {
        return;
    }
    if before == BrokerLink::Down {
        cx.link.listening_since = cx.now;
    }
    let settled = cx.now + cx.settings.settle;
    cx.link.settling_until = (broker == BrokerLink::Leading && settled > cx.now).then_some(settled);
    review_all(fleet, commands, cx, out);
}

/// Judges every silence again, after the link or the timeouts have changed.
pub(crate) fn review_all(
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &Context,
    out: &mut Outputs,
) {
    let mut judge = Judge::new(fleet, commands, cx);
    fleet.edit_all(cx, out, |asset, out| {
        let is_cut_off = cx.link.broker == BrokerLink::Down
            && matches!(asset.contact(), Contact::Live | Contact::Parting { .. });
        asset.set_contact(if is_cut_off { Contact::Awaited } else { asset.contact() }, cx);
        judge.review(asset, out);
    });
}

/// Deals with an asset whose timer has run out: first with its silence, and then with its open
/// command.
pub(crate) fn on_timer(
    slot: Slot,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &Context,
    out: &mut Outputs,
) {
    let is_overdue = fleet[slot].contact_deadline().is_some_and(|at| at <= cx.now);
    let mut judge = match is_overdue {
        true => Judge::new(fleet, commands, cx),
        false => Judge { relay_break: None, linked: None, commands, cx },
    };
    fleet.edit(slot, cx, out, |asset, out| {
        judge.review(asset, out);
        judge.commands.tend(asset, cx, out);
    });
}

/// The relay has gone `up` or down, which changes what a searcher's silence means.
pub(crate) fn on_relay_change(
    up: bool,
    fleet: &mut Fleet,
    commands: &mut Commands,
    cx: &Context,
    out: &mut Outputs,
) {
    let mut judge = Judge::new(fleet, commands, cx);
    for slot in fleet.list(List::Silent).clone() {
        match fleet[slot].contact() {
            // Now that it could be heard, it has one more `lost_after` to speak.
            Contact::Presumed { .. } if up => fleet.edit(slot, cx, out, |asset, out| {
                let until =
                    asset.last_post().map_or(cx.now, |post| presumed_until(asset, post, cx));
                asset.set_contact(Contact::Presumed { until }, cx);
                judge.review(asset, out);
            }),
            // Its last will came just before that of the relay's asset.
            Contact::Lost { since } if !up && cx.now - since < cx.settings.lost_after => fleet
                .edit(slot, cx, out, |asset, out| {
                    if let Some(why) = judge.presume(asset, out) {
                        asset.record_state(Some(why), cx, out);
                    }
                }),
            _ => {}
        }
    }
}

struct Judge<'a> {
    relay_break: Option<Duration>,
    /// With `[radio]`, who can pass a message on now.
    linked: Option<Senders>,
    commands: &'a mut Commands,
    cx: &'a Context,
}

impl<'a> Judge<'a> {
    fn new(fleet: &Fleet, commands: &'a mut Commands, cx: &'a Context) -> Self {
        let stations =
            cx.scenario().relay().into_iter().flat_map(|relay| cx.scenario().stations(relay));
        let held = stations
            .filter(|&post| holders_heard(post, fleet, cx) > 0)
            .filter_map(|post| post.station);
        let linked = cx.scenario().network().map(|network| network.linked(Senders::with(held)));
        Self {
            relay_break: relay_break(fleet, cx).filter(|_| linked.is_none()),
            linked,
            commands,
            cx,
        }
    }

    fn review(&mut self, asset: &mut Asset, out: &mut Outputs) {
        let cx = self.cx;
        // One pass may lose the asset, and the next find it gone.
        while asset.contact_deadline().is_some_and(|at| at <= cx.now) {
            match asset.contact() {
                Contact::Lost { .. } => asset.set_contact(Contact::Gone, cx),
                Contact::Live if !asset.link_slack(cx).is_zero() => {
                    asset.set_contact(Contact::Awaited, cx)
                }
                Contact::Presumed { .. } if self.presume(asset, out).is_some() => {}
                Contact::Presumed { .. } => self.lose(asset, "it is still silent", out),
                _ if let Some(why) = self.presume(asset, out) => {
                    asset.record_state(Some(why), cx, out)
                }
                Contact::Parting { .. } => self.lose(asset, "its connection ended", out),
                _ => self.lose(asset, "it fell silent", out),
            }
        }
    }

    fn lose(&mut self, asset: &mut Asset, why: &'static str, out: &mut Outputs) {
        asset.set_contact(Contact::Lost { since: self.cx.now }, self.cx);
        asset.record_state(Some(why), self.cx, out);
        self.commands.close(asset, Outcome::Abandoned, self.cx, out);
    }

    /// Keeps a silent asset on its sortie, if the relay or the radio explains its silence and it
    /// can still be flying. Returns the explanation if it does so.
    fn presume(&mut self, asset: &mut Asset, out: &mut Outputs) -> Option<&'static str> {
        let cx = self.cx;
        let is_behind = |post: &Post| {
            self.relay_break.is_some_and(|transit| {
                !cx.scenario().is_relay(post.task)
                    || Trip::to(*post, cx.scenario()).transit > transit
            })
        };
        let (post, why) = match self.linked {
            Some(linked) => {
                (asset.last_post().filter(|_| asset.may_be_in_shadow(linked, cx))?, IN_SHADOW)
            }
            None => (asset.reported_post().filter(is_behind)?, BEHIND_RELAY),
        };
        let until = Some(presumed_until(asset, post, cx)).filter(|&until| until > cx.now)?;
        asset.set_contact(Contact::Presumed { until }, cx);
        self.commands.close(asset, Outcome::Abandoned, cx, out);
        Some(why)
    }
}

/// The question is asked again every `lost_after`, until the asset must have landed. It may well be
/// unheard for most of its way home.
fn presumed_until(asset: &Asset, post: Post, cx: &Context) -> Time {
    let way_home = || asset.logbook().forecaster(&cx.experience).home(post);
    let last = match asset.reported_state() {
        State::Returning => asset.state_since().offset(UNHEARD_WAY_HOME_FACTOR * way_home()),
        _ => asset.departure(post, &cx.experience).at.offset(way_home()),
    };
    last.min(cx.now + cx.settings.lost_after)
}

/// How many are on station at `post`, and have not missed a status.
fn holders_heard(post: Post, fleet: &Fleet, cx: &Context) -> usize {
    let is_heard = |slot: &Slot| {
        fleet[*slot].state() == State::OnTask && !fleet[*slot].has_missed_a_status(cx)
    };
    fleet.standings().at(post).filter(is_heard).count()
}

/// The transit to the nearest relay station that is empty, or is held only by the word of an asset
/// that has missed a status. A station and the assets behind it fall silent together, and either
/// may be noticed first.
fn relay_break(fleet: &Fleet, cx: &Context) -> Option<Duration> {
    let scenario = cx.scenario();
    let holders = |post: Post| {
        let heard = holders_heard(post, fleet, cx);
        if post.station.is_some() { heard.min(1) } else { heard }
    };
    let posts = || scenario.relay().into_iter().flat_map(|relay| scenario.posts(relay));
    if posts().map(holders).sum::<usize>() >= scenario.required {
        return None;
    }
    let empty = posts().filter(|&post| post.station.is_some() && holders(post) == 0);
    Some(empty.map(|post| Trip::to(post, scenario).transit).min().unwrap_or(Duration::MAX))
}
