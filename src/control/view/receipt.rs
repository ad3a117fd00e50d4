//! Tells the operator what came of a request, and claims no more than has happened.

use std::time::Duration;

use super::{SightingView, crew};
use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::control::io::{BrokerLink, Receipt, Request, Sighting};
use crate::dispatch::{AssetOutlook, Launches, Order, Wait};
use crate::mission::{show_duration, show_local};
use crate::protocol::State;
use crate::time::Time;

/// The most assets that a text names.
const MOST_NAMED_ASSETS: usize = 10;

/// `fleet` is as the request, and the round of decisions after it, have left it. Launches were as
/// they were `before`.
pub(crate) fn of(
    request: &Request,
    before: Launches,
    wait: &Wait,
    fleet: &Fleet,
    cx: &Context,
) -> Receipt {
    let watch = |id: &str| {
        let view = cx.sightings.get(id).map(|it| SightingView::new(it, wait, fleet, cx));
        view.map_or(String::new(), |view| of_watch(&view))
    };
    let asset = request.asset().and_then(|id| fleet.find(id)).map(|slot| &fleet[slot]);
    let text = match (request, asset) {
        (Request::Recall(_), Some(asset)) => {
            let sent = asset.sent_command().filter(|open| open.order == Order::Recall);
            return Receipt {
                command: sent.map(|it| it.command.id.clone()),
                ..of_recall(&[asset], cx)
            };
        }
        (Request::RecallAll, _) => {
            let flying =
                Vec::from_iter(fleet.assets().iter().filter(|asset| asset.may_need_recall()));
            let mut receipt = of_recall(&flying, cx);
            if let Some(down) = crew::soonest_all_down(fleet, cx).filter(|_| !receipt.is_stranded) {
                receipt.text += &format!(" The last should land in about {}.", from_now(down, cx));
            }
            receipt.text += " Nothing launches until you resume.";
            return receipt;
        }
        (Request::Hold(id), Some(asset)) => match asset.sent_command() {
            Some(open) => format!(
                "{id} is held, but may yet take an earlier {}.",
                open.command.action.as_str()
            ),
            None => format!("{id} is held."),
        },
        (Request::Release(id), Some(asset)) if asset.is_out() => {
            format!("{id} is released, but is not on the roster.")
        }
        (Request::Release(id), _) => format!("{id} is released."),
        (Request::Retire(id), _) => format!("{id} is out of the fleet until it is released."),
        (Request::Assign { task, .. }, Some(asset)) => {
            let command = asset.sent_command().map(|open| open.command.id.clone());
            return Receipt {
                text: format!("{} is commanded to {task}.", asset.id()),
                command,
                ..Receipt::default()
            };
        }
        (Request::Pause, _) if cx.launches == Launches::Grounded => {
            "The recall of everyone stands, so nothing launches.".to_owned()
        }
        (Request::Pause, _) => "Launches are paused.".to_owned(),
        (Request::Resume, _) => of_resume(before, fleet),
        (Request::End(_), _) => of_end(fleet, cx),
        (Request::Wind(wind), _) if cx.weather.is_limiting => format!(
            "The wind is taken to be {wind}, which is too strong for some or all of the flying."
        ),
        (Request::Wind(wind), _) => {
            format!("The wind is taken to be {wind} until it is measured again.")
        }
        (Request::Approve(id), _) => {
            let (text, command) = ("Approved and sent.".to_owned(), Some(id.as_str().into()));
            return Receipt { text, command, ..Receipt::default() };
        }
        (Request::Reject(_), _) => "Rejected.".to_owned(),
        (Request::Acknowledge(_), _) => "Acknowledged.".to_owned(),
        (Request::Look(reported), _) => {
            let id = Sighting::id_of(None, &reported.id);
            let text = format!("It is sighting {id}. {}", watch(&id));
            return Receipt { text, sighting: Some(id), ..Receipt::default() };
        }
        (Request::Confirm(id), _) => {
            format!(
                "Sighting {id} is confirmed, and every task is closed. {}{}",
                watch(id),
                leaving(fleet, cx)
            )
        }
        (Request::Dismiss(id), _) if cx.is_found() => {
            format!("Sighting {id} is dismissed. Another is confirmed, so the tasks stay closed.")
        }
        (Request::Dismiss(id), _) => format!("Sighting {id} is dismissed.{}", leaving(fleet, cx)),
        (Request::Close(task), _) => {
            format!("{task} is closed, and its record is kept.{}", leaving(fleet, cx))
        }
        (Request::Open(task), _) if cx.is_found() => {
            format!("{task} stays closed for as long as a sighting is confirmed.")
        }
        (Request::Open(task), _) => format!("{task} is open."),
        (Request::Hold(_) | Request::Recall(_) | Request::Assign { .. }, None) => String::new(),
    };
    Receipt { text, ..Receipt::default() }
}

/// In mission time, to the next ten seconds or the next minute.
fn from_now(at: Time, cx: &Context) -> String {
    let seconds = at.seconds_since(cx.now).max(0.0) * cx.scenario().pace;
    let step = if seconds < 600.0 { 10 } else { 60 };
    show_duration(Duration::from_secs((seconds.round() as u64).max(1).next_multiple_of(step)))
}

fn of_resume(before: Launches, fleet: &Fleet) -> String {
    let flies_on = |asset: &&Asset| asset.reported_state().has_task() && !asset.is_called_home();
    let missed = Vec::from_iter(fleet.assets().iter().filter(flies_on));
    match before == Launches::Grounded && !missed.is_empty() {
        true => format!(
            "Launches are allowed. THE RECALL IS CANCELLED for {}, which had not been sent it.",
            list(&missed, |asset| asset.id().to_string())
        ),
        false => "Launches are allowed.".to_owned(),
    }
}

fn of_end(fleet: &Fleet, cx: &Context) -> String {
    let Some((end, at)) = cx.end else { return "The mission has no end.".to_owned() };
    let too_soon = crew::soonest_all_down(fleet, cx).filter(|down| *down > end).map(|down| {
        format!(" THAT CANNOT BE MET: the last needs about {} to get home.", from_now(down, cx))
    });
    let (time, left) = (show_local(at.timestamp()), from_now(end, cx));
    format!("The mission ends at {time}, in {left}.{}", too_soon.unwrap_or_default())
}

fn of_watch(view: &SightingView) -> String {
    match (&view.watcher, &view.waiting) {
        (Some(watcher), _) if view.watched => format!("{watcher} is over it."),
        (Some(watcher), _) => format!("{watcher} is commanded there."),
        (None, Some(why)) => format!("NOBODY IS SENT YET: {why}."),
        (None, None) => "It has been dismissed.".to_owned(),
    }
}

/// What becomes of the aircraft whose work is closed, as sentences that each start with a space.
fn leaving(fleet: &Fleet, cx: &Context) -> String {
    let is_leaving =
        |asset: &&Asset| asset.flying_to().is_some_and(|it| cx.scenario().is_closed(it));
    let stage = |asset: &Asset| match asset.open_command() {
        Some(_) if asset.proposal().is_some() => "An order is proposed for",
        Some(open) if open.order == Order::Recall => "A recall is sent to",
        Some(_) => "Other work is sent to",
        None => "NOTHING IS SENT YET to",
    };
    let mut by_stage = std::collections::BTreeMap::<_, Vec<_>>::new();
    for asset in fleet.assets().iter().filter(is_leaving) {
        by_stage.entry(stage(asset)).or_default().push(asset);
    }
    let sentence = |(stage, assets): (&str, Vec<&Asset>)| {
        format!(" {stage} {}.", list(&assets, |it| it.id().to_string()))
    };
    by_stage.into_iter().map(sentence).collect()
}

fn list(assets: &[&Asset], name: fn(&Asset) -> String) -> String {
    let names =
        Vec::from_iter(assets.iter().take(MOST_NAMED_ASSETS).map(|asset| name(asset))).join(", ");
    match assets.len().saturating_sub(MOST_NAMED_ASSETS) {
        0 => names,
        more => format!("{names} and {more} more"),
    }
}

fn of_recall(assets: &[&Asset], cx: &Context) -> Receipt {
    let is_stranded = cx.link.broker == BrokerLink::Down;
    let is_sent = |asset: &&Asset| {
        !is_stranded && asset.sent_command().is_some_and(|open| open.order == Order::Recall)
    };
    let (sent, unsent): (Vec<&Asset>, Vec<&Asset>) = assets.iter().copied().partition(is_sent);
    let mut sentences = Vec::new();
    if is_stranded {
        sentences.push("NOT SENT: the broker is down. The recall goes when it is back.".to_owned());
    } else if assets.is_empty() {
        sentences.push("Nobody is known to be at a task.".to_owned());
    }
    if !sent.is_empty() {
        sentences
            .push(format!("A recall is sent to {}.", list(&sent, |asset| asset.id().to_string())));
    }
    if !unsent.is_empty() && !is_stranded {
        let names = list(&unsent, |asset| match asset.reason() {
            Some(reason) if asset.is_live() && !asset.reported_state().has_task() => {
                format!("{} ({}: {reason})", asset.id(), obstacle(asset))
            }
            _ => format!("{} ({})", asset.id(), obstacle(asset)),
        });
        sentences.push(format!("NOT YET SENT to {names}; it goes as soon as it can."));
    }
    let unreached = unsent.iter().map(|asset| asset.id().clone()).collect();
    Receipt { text: sentences.join(" "), unreached, is_stranded, ..Receipt::default() }
}

fn obstacle(asset: &Asset) -> &'static str {
    if !asset.is_live() {
        "it is not being heard"
    } else if asset.reported_state() == State::Unavailable {
        "it is unavailable"
    } else if asset.sent_command().is_some() {
        "it has a command open"
    } else {
        "it cannot be commanded this moment"
    }
}
