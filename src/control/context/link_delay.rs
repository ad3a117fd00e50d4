//! How long the link takes to bring back the answer to a command.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crate::mission::ControllerSettings;
use crate::protocol::AssetId;

/// How many of the latest answers are kept.
const ROUND_TRIPS_KEPT: usize = 12;
/// A command is given this many times the usual wait for its answer.
const TIMEOUT_ROUND_TRIPS: u32 = 2;
/// The most assets that the alarm names.
const MOST_NAMED_ASSETS: usize = 5;

#[derive(Debug, Default)]
pub(crate) struct LinkDelay {
    /// The newest first.
    round_trips: VecDeque<Duration>,
    /// Their upper quartile. So one slow aircraft does not slow the others' timeouts.
    usual: Duration,
    /// The assets whose own link is slow, and by how much.
    slow: BTreeMap<AssetId, Duration>,
}

impl LinkDelay {
    pub fn usual_round_trip(&self) -> Duration {
        self.usual
    }

    pub fn note_round_trip(&mut self, time: Duration) {
        self.round_trips.truncate(ROUND_TRIPS_KEPT - 1);
        self.round_trips.push_front(time);
        let mut longest_first = Vec::from_iter(self.round_trips.iter().copied());
        longest_first.sort_unstable_by(|a, b| b.cmp(a));
        self.usual = longest_first[(longest_first.len() - 1) / 4];
    }

    pub fn set_slow(&mut self, id: &AssetId, delay: Option<Duration>) {
        match delay {
            Some(delay) => self.slow.insert(id.clone(), delay),
            None => self.slow.remove(id),
        };
    }

    /// The timeout for an asset whose last answer took `own`. It is never less than the mission's.
    pub fn timeout(&self, own: Duration, settings: &ControllerSettings) -> Duration {
        settings.command_timeout.max(TIMEOUT_ROUND_TRIPS * own.max(self.usual))
    }

    /// The text of the alarm, if the link is slow. Once it `was_slow`, it must get clearly quicker.
    pub fn complaint(&self, was_slow: bool, settings: &ControllerSettings) -> Option<String> {
        let limit = settings.command_timeout / if was_slow { 2 } else { 1 };
        let is_confirmed =
            was_slow || self.round_trips.iter().filter(|time| **time > limit).count() > 1;
        if self.usual > limit && is_confirmed {
            return Some(format!(
                "the link is slow: a command takes about {:.1} s to be answered",
                self.usual.as_secs_f64()
            ));
        }
        let longest = self.slow.values().max()?.as_secs_f64();
        let whose = match self.slow.len() {
            count if count > MOST_NAMED_ASSETS => format!("{count} assets"),
            _ => Vec::from_iter(self.slow.keys().map(AssetId::as_str)).join(", "),
        };
        Some(format!("the link to {whose} is slow: messages are about {longest:.0} s late"))
    }
}
