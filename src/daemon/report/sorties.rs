//! Each sortie, and the time on each task, as the history has them.

use std::collections::BTreeMap;

use crate::daemon::Entry;
use crate::mission::fold;
use crate::protocol::WallTime;

pub(super) struct Sortie {
    pub asset: String,
    /// In the order in which it flew to them.
    pub tasks: Vec<String>,
    pub from: WallTime,
    /// The last that was heard of it.
    pub to: WallTime,
    /// The state in which it ended. `None` if no end was heard.
    pub ended: Option<String>,
}

#[derive(Default)]
pub(super) struct Flying {
    /// The earliest first.
    pub sorties: Vec<Sortie>,
    /// By the task's folded name.
    seconds_on_task: BTreeMap<String, f64>,
}

impl Flying {
    /// No sortie lasts over `longest` seconds. If a state seems to, the controller was not running.
    pub(super) fn of(history: &[Entry], longest: f64) -> Self {
        let (mut flying, mut aloft) = (Self::default(), BTreeMap::<&str, (usize, &Entry)>::new());
        for entry in history.iter().filter(|entry| entry.kind == "state") {
            let Some(asset) = entry.asset.as_deref() else { continue };
            let earlier = aloft
                .remove(asset)
                .filter(|(_, last)| entry.time.seconds_since(last.time) <= longest);
            let is_flying = matches!(&*entry.what, "enroute" | "on_task" | "returning");
            let nth = match earlier {
                Some((nth, last)) => flying.go_on(nth, last, entry.time),
                None if is_flying => flying.begin(asset, entry.time),
                None => continue,
            };
            let sortie = &mut flying.sorties[nth];
            sortie
                .tasks
                .extend(entry.task.clone().filter(|task| sortie.tasks.last() != Some(task)));
            sortie.ended = (!is_flying).then(|| entry.what.clone());
            // An aircraft that is lost, or that a pilot has, may be heard again on the same sortie.
            if !matches!(&*entry.what, "servicing" | "ready") {
                aloft.insert(asset, (nth, entry));
            }
        }
        let Some(end) = history.last().map(|entry| entry.time) else { return flying };
        let is_aloft = |(_, last): &(usize, &Entry)| {
            last.what == "on_task" && end.seconds_since(last.time) <= longest
        };
        aloft
            .into_values()
            .filter(is_aloft)
            .for_each(|(nth, last)| _ = flying.go_on(nth, last, end));
        flying
    }

    fn begin(&mut self, asset: &str, from: WallTime) -> usize {
        self.sorties.push(Sortie {
            asset: asset.to_owned(),
            tasks: Vec::new(),
            from,
            to: from,
            ended: None,
        });
        self.sorties.len() - 1
    }

    /// The `nth` sortie has been as its `last` entry says `until` that time.
    fn go_on(&mut self, nth: usize, last: &Entry, until: WallTime) -> usize {
        if let Some(task) = last.task.as_deref().filter(|_| last.what == "on_task") {
            *self.seconds_on_task.entry(fold(task)).or_default() +=
                until.seconds_since(last.time).max(0.0);
        }
        self.sorties[nth].to = until;
        nth
    }

    pub(super) fn seconds_on(&self, task: &str) -> f64 {
        self.seconds_on_task.get(&fold(task)).copied().unwrap_or(0.0)
    }
}
