//! The one list of what the operator must know.
//!
//! An alarm is *active* while its cause lasts, and then *cleared*. It is done with only once it has
//! also been acknowledged. One that comes back before then is the same alarm, so the list is bounded
//! by the kinds and the assets.

pub(super) mod assets;
mod kind;
pub(super) mod relay;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use kind::AlarmKind;
pub(super) use kind::Kinds;

use super::{Denial, Event, Fact, Output, Whereabouts};
use crate::protocol::{AssetId, WallTime};

/// Alarms that are done with and still listed. The history has them all.
const DONE_KEPT: usize = 50;

/// Its fields are a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Alarm {
    pub id: Arc<str>,
    pub kind: AlarmKind,
    pub asset: Option<AssetId>,
    /// The cause, with the asset and where it was.
    pub text: String,
    pub remedy: String,
    /// When it was last raised.
    pub since: WallTime,
    /// How often it has been raised.
    pub times: u32,
    pub cleared: bool,
    pub acknowledged: bool,
    /// The asset when it was raised.
    pub last_seen: Option<Whereabouts>,
}

type Key = (AlarmKind, Option<AssetId>);

impl Alarm {
    fn key(&self) -> Key {
        (self.kind, self.asset.clone())
    }

    /// The same for a later alarm of its kind and asset, which replaces it.
    pub(crate) fn subject(&self) -> String {
        format!("{}/{}", self.kind.as_str(), self.asset.as_ref().map_or("", AssetId::as_str))
    }

    pub(crate) fn is_done(&self) -> bool {
        self.cleared && self.acknowledged
    }
}

pub(super) struct Alarms {
    /// Starts every id.
    instance: Arc<str>,
    raised: u64,
    open: BTreeMap<Key, Alarm>,
    /// The newest first.
    done: VecDeque<Alarm>,
    /// Whether another controller is in charge, whose operator sees what is over.
    pub is_standby: bool,
}

impl Alarms {
    pub(super) fn new(instance: &str) -> Self {
        let (open, done) = Default::default();
        Self { instance: instance.into(), raised: 0, open, done, is_standby: false }
    }

    /// The gravest first, and those that are done with last.
    pub(super) fn list(&self) -> Vec<Alarm> {
        let mut open = Vec::from_iter(self.open.values().cloned());
        open.sort_by_key(|alarm| (alarm.acknowledged, alarm.cleared));
        open.into_iter().chain(self.done.iter().cloned()).collect()
    }

    /// The text of the active alarm of this kind that is about no asset.
    pub(super) fn active(&self, kind: AlarmKind) -> Option<&str> {
        self.open.get(&(kind, None)).filter(|alarm| !alarm.cleared).map(|alarm| &*alarm.text)
    }

    /// One that is active only gets the new `text`.
    pub(super) fn raise(
        &mut self,
        (kind, asset): Key,
        text: String,
        last_seen: Option<Whereabouts>,
        now: WallTime,
        outputs: &mut Vec<Output>,
    ) {
        let alarm = self.open.entry((kind, asset.clone())).or_insert_with(|| {
            self.raised += 1;
            Alarm {
                id: format!("{}-a{}", self.instance, self.raised).into(),
                kind,
                asset,
                text: String::new(),
                remedy: kind.remedy().to_owned(),
                since: now,
                times: 0,
                cleared: true,
                acknowledged: false,
                last_seen: None,
            }
        });
        (alarm.text, alarm.last_seen) = (text, last_seen);
        if std::mem::take(&mut alarm.cleared) {
            (alarm.since, alarm.times) = (now, alarm.times.saturating_add(1));
            outputs.push(Output::Record(Event::Alarm(Box::new(alarm.clone()))));
        }
        outputs.push(Output::Remember(Fact::Alarm(Box::new(alarm.clone()))));
    }

    pub(super) fn clear(&mut self, key: &Key, outputs: &mut Vec<Output>) {
        if let Some(alarm) = self.open.get_mut(key).filter(|alarm| !alarm.cleared) {
            alarm.cleared = true;
            alarm.acknowledged |= self.is_standby;
            outputs.push(Output::Record(Event::Alarm(Box::new(alarm.clone()))));
            self.file(key, outputs);
        }
    }

    /// With no `id`, all of them.
    pub(super) fn acknowledge(
        &mut self,
        id: Option<&str>,
        outputs: &mut Vec<Output>,
    ) -> Result<(), Denial> {
        let is_meant = |alarm: &&Alarm| id.is_none_or(|id| *alarm.id == *id);
        let keys = Vec::from_iter(self.open.values().filter(is_meant).map(Alarm::key));
        if let Some(id) = id.filter(|_| keys.is_empty() && !self.done.iter().any(|a| is_meant(&a)))
        {
            return Err(Denial::Unknown(format!("there is no alarm {id:?}")));
        }
        for key in keys {
            self.open.entry(key.clone()).and_modify(|alarm| alarm.acknowledged = true);
            self.file(&key, outputs);
        }
        Ok(())
    }

    /// Has a change to an alarm stored, and puts it away if it is done with.
    fn file(&mut self, key: &Key, outputs: &mut Vec<Output>) {
        let Some(alarm) = self.open.get(key) else { return };
        outputs.push(Output::Remember(Fact::Alarm(Box::new(alarm.clone()))));
        if alarm.is_done() {
            self.done.truncate(DONE_KEPT - 1);
            self.open.remove(key).into_iter().for_each(|alarm| self.done.push_front(alarm));
        }
    }

    /// Takes up those that an earlier run left open. An asset's is cleared when the asset is next
    /// filed, if its cause has gone; any other is unless this run has raised it too.
    pub(super) fn restore(&mut self, stored: &[Alarm], outputs: &mut Vec<Output>) {
        let mut own = std::mem::take(&mut self.open);
        for alarm in stored {
            let key = alarm.key();
            let is_active = own.get(&key).is_some_and(|own| !own.cleared);
            let is_done = self.done.iter().any(|done| done.id == alarm.id);
            if is_done || (own.contains_key(&key) && (alarm.cleared || !is_active)) {
                continue;
            }
            own.remove(&key);
            self.open.insert(key.clone(), alarm.clone());
            if alarm.asset.is_none() && !is_active {
                self.clear(&key, outputs);
            }
        }
        // A standby has logged and stored nothing.
        for (key, alarm) in own {
            outputs.extend(
                (!alarm.cleared).then(|| Output::Record(Event::Alarm(Box::new(alarm.clone())))),
            );
            self.open.insert(key.clone(), alarm);
            self.file(&key, outputs);
        }
    }
}
