//! What the operator is told of a request that was obeyed: what has happened, and no more.

use serde::Serialize;

use super::asset::Asset;
use super::fleet::Fleet;
use super::{BrokerLink, Launches, Request};
use crate::dispatch::Order;
use crate::protocol::{AssetId, State, WallTime};

/// The assets that a text names.
const NAMED: usize = 10;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Receipt {
    pub text: String,
    /// Those in the air that it is for, and that have yet to be sent anything.
    pub unreached: Vec<AssetId>,
    /// Whether it needs commands, and none can be sent for want of a broker.
    #[serde(skip)]
    pub is_stranded: bool,
}

impl Receipt {
    /// `fleet` is as the request, and the dispatch after it, have left it.
    pub(super) fn of(
        request: &Request,
        link: BrokerLink,
        (launches, ends_at): (Launches, Option<WallTime>),
        fleet: &Fleet,
    ) -> Self {
        let asset = request.asset().and_then(|id| fleet.find(id)).map(|slot| &fleet[slot]);
        let text = match (request, asset) {
            (Request::Recall(_), Some(asset)) => return Self::of_recall(&[asset], link),
            (Request::RecallAll, _) => {
                let is_out = |asset: &&Asset| {
                    asset.commands.sent().is_some()
                        || (asset.report.is_aloft
                            && (asset.report.state != State::Returning || asset.is_lost()))
                };
                let mut receipt =
                    Self::of_recall(&Vec::from_iter(fleet.assets().iter().filter(is_out)), link);
                receipt.text += " Nothing launches until `resume`.";
                return receipt;
            }
            (Request::Hold(id), Some(asset)) => match asset.commands.sent() {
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
            (Request::Assign { asset, task, .. }, _) => format!("{asset} is commanded to {task}."),
            (Request::Pause, _) if launches == Launches::Grounded => {
                "The recall of everyone stands, so nothing launches.".to_owned()
            }
            (Request::Pause, _) => "Launches are paused.".to_owned(),
            (Request::Resume, _) => "Launches are allowed.".to_owned(),
            (Request::End(_), _) => match ends_at {
                Some(at) => format!("The mission ends at {at}."),
                None => "The mission has no end.".to_owned(),
            },
            (Request::Approve(_), _) => "Approved and sent.".to_owned(),
            (Request::Reject(_), _) => "Rejected.".to_owned(),
            (Request::Acknowledge(_), _) => "Acknowledged.".to_owned(),
            (Request::Hold(_) | Request::Recall(_), None) => String::new(),
        };
        Self { text, ..Self::default() }
    }

    fn of_recall(assets: &[&Asset], link: BrokerLink) -> Self {
        let is_stranded = link == BrokerLink::Down;
        let is_sent = |asset: &&Asset| {
            !is_stranded && asset.commands.sent().is_some_and(|open| open.order == Order::Recall)
        };
        let (sent, unsent): (Vec<&Asset>, Vec<&Asset>) = assets.iter().copied().partition(is_sent);
        let list = |assets: &[&Asset], name: fn(&Asset) -> String| {
            let names =
                Vec::from_iter(assets.iter().take(NAMED).map(|asset| name(asset))).join(", ");
            match assets.len().saturating_sub(NAMED) {
                0 => names,
                more => format!("{names} and {more} more"),
            }
        };
        let mut sentences = Vec::new();
        if is_stranded {
            sentences
                .push("NOT SENT: the broker is down. The recall goes when it is back.".to_owned());
        } else if assets.is_empty() {
            sentences.push("Nobody is known to be at a task.".to_owned());
        }
        if !sent.is_empty() {
            sentences.push(format!(
                "A recall is sent to {}.",
                list(&sent, |asset| asset.id.to_string())
            ));
        }
        if !unsent.is_empty() && !is_stranded {
            let names = list(&unsent, |asset| match &asset.report.reason {
                Some(reason) if asset.contact.is_live() && !asset.report.state.has_task() => {
                    format!("{} ({}: {reason})", asset.id, obstacle(asset))
                }
                _ => format!("{} ({})", asset.id, obstacle(asset)),
            });
            sentences.push(format!("NOT YET SENT to {names}; it goes as soon as it can."));
        }
        let unreached = unsent.iter().map(|asset| asset.id.clone()).collect();
        Self { text: sentences.join(" "), unreached, is_stranded }
    }
}

fn obstacle(asset: &Asset) -> &'static str {
    if !asset.contact.is_live() {
        "it is not being heard"
    } else if asset.report.state == State::Unavailable {
        "it is unavailable"
    } else if asset.commands.sent().is_some() {
        "it has a command open"
    } else {
        "it cannot be commanded this moment"
    }
}
