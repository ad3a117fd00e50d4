//! The last that was really known of an asset. It is stored for one in the air, so that one which
//! is lost can be looked for after a restart.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Fact;
use super::asset::Asset;
use super::context::Context;
use crate::mission::Position;
use crate::protocol::{State, WallTime};

/// Its fields are a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Whereabouts {
    /// Of its last status.
    pub time: WallTime,
    pub state: State,
    pub task: Option<Arc<str>>,
    pub station: Option<usize>,
    pub position: Option<Position>,
    pub battery_percent: Option<f64>,
}

impl Whereabouts {
    pub(super) fn of(asset: &Asset, cx: &Context) -> Self {
        let (report, heard) = (&asset.report, asset.contact.last_status());
        if let Some(stored) = asset.last_seen.as_deref().filter(|_| heard.is_none()) {
            return stored.clone();
        }
        let post = report.post.filter(|_| !report.state.is_on_the_ground());
        Self {
            time: cx.wall_time().minus(cx.now - heard.unwrap_or(cx.now)),
            state: report.state,
            task: post.map(|post| cx.task_name(post.task)),
            station: post.and_then(|post| post.station),
            position: report.position,
            battery_percent: asset.battery.percent(),
        }
    }
}

/// Has the disk follow an asset in the air: at a change of state, and every `lost_after`.
pub(super) fn store(asset: &mut Asset, cx: &mut Context) {
    // Nothing is stored where no clock is known, as in a simulation.
    if cx.origin.is_none() {
        return;
    }
    let is_due = |stored: &Whereabouts| {
        stored.state != asset.report.state
            || cx.wall_time().seconds_since(stored.time).abs()
                >= cx.settings.lost_after.as_secs_f64()
    };
    if !asset.report.is_aloft {
        if asset.last_seen.take().is_some() {
            cx.remember(Fact::Seen(asset.id.clone(), None));
        }
    } else if asset.contact.last_status() == Some(cx.now)
        && asset.last_seen.as_deref().is_none_or(is_due)
    {
        let seen = Whereabouts::of(asset, cx);
        cx.remember(Fact::Seen(asset.id.clone(), Some(seen.clone())));
        asset.last_seen = Some(Box::new(seen));
    }
}

/// Such as `on_task relay 1, at 47.020000, 8.000000, 85 m up, with 64%`.
impl fmt::Display for Whereabouts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.state.as_str())?;
        let from = if self.state.has_task() { "" } else { " from" };
        self.task.iter().try_for_each(|task| write!(f, "{from} {task}"))?;
        self.station.iter().try_for_each(|station| write!(f, " {station}"))?;
        if let Some(Position { lat, lon, alt }) = self.position {
            write!(f, ", at {lat:.6}, {lon:.6}, {alt:.0} m up")?;
        }
        self.battery_percent.iter().try_for_each(|percent| write!(f, ", with {percent:.0}%"))
    }
}
