//! The one list of what the operator must know.
//!
//! An alarm is *active* while its cause lasts, and is then *cleared*. It is *done with* once it has
//! also been acknowledged. If its cause comes back before then, it is the same alarm again. So the
//! list never has more open alarms than there are kinds and assets.
use super::AlarmKind;
use super::Denial;
use super::Event;
use super::Fact;
use super::LastSeen;
use super::Output;
use crate::protocol::{AssetId, WallTime};
use serde::Deserialize;
use serde::Serialize;
use std::collections::BTreeMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// How many alarms stay listed after they are done with. The history has them all.
const MOST_DONE_ALARMS: usize = 50;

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
    pub last_seen: Option<LastSeen>,
}

type AlarmKey = (AlarmKind, Option<AssetId>);

impl Alarm {
    fn key(&self) -> AlarmKey {
        (self.kind, self.asset.clone())
    }

    /// Its key on the disk. A later alarm of the same kind about the same asset replaces it.
    pub(crate) fn subject(&self) -> String {
        format!("{}/{}", self.kind.as_str(), self.asset.as_ref().map_or("", AssetId::as_str))
    }

    pub(crate) fn is_done(&self) -> bool {
        self.cleared && self.acknowledged
    }
}

pub(crate) struct AlarmList {
    /// Starts every id.
    instance: Arc<str>,
    raised: u64,
    open: BTreeMap<AlarmKey, Alarm>,
    /// The newest first.
    done: VecDeque<Alarm>,
    pub(super) is_standby: bool,
}

impl AlarmList {
    pub(super) fn new(instance: &str) -> Self {
        let (open, done) = Default::default();
        Self { instance: instance.into(), raised: 0, open, done, is_standby: false }
    }

    /// The gravest first, and those that are done with last.
    pub fn list(&self) -> Vec<Alarm> {
        let mut open = Vec::from_iter(self.open.values().cloned());
        open.sort_by_key(|alarm| (alarm.acknowledged, alarm.cleared));
        open.into_iter().chain(self.done.iter().cloned()).collect()
    }

    /// The text of the active alarm of this kind that is about no asset.
    pub fn active(&self, kind: AlarmKind) -> Option<&str> {
        self.open.get(&(kind, None)).filter(|alarm| !alarm.cleared).map(|alarm| &*alarm.text)
    }

    /// An alarm that is already active only gets the new `text`.
    pub(super) fn raise(
        &mut self,
        (kind, asset): AlarmKey,
        text: String,
        last_seen: Option<LastSeen>,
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

    /// Has the next [`Self::raise`] of an open alarm call for the operator again.
    pub(super) fn rearm(&mut self, key: &AlarmKey) {
        if let Some(alarm) = self.open.get_mut(key) {
            (alarm.cleared, alarm.acknowledged) = (true, false);
        }
    }

    pub(super) fn clear(&mut self, key: &AlarmKey, outputs: &mut Vec<Output>) {
        if let Some(alarm) = self.open.get_mut(key).filter(|alarm| !alarm.cleared) {
            alarm.cleared = true;
            // What becomes of the fleet is for the controller in charge to be asked about.
            alarm.acknowledged |= self.is_standby && !alarm.kind.is_about_the_service();
            // This one clears only when the operator has settled every sighting.
            alarm.acknowledged |= alarm.kind == AlarmKind::Sighting;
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
    fn file(&mut self, key: &AlarmKey, outputs: &mut Vec<Output>) {
        let Some(alarm) = self.open.get(key) else { return };
        outputs.push(Output::Remember(Fact::Alarm(Box::new(alarm.clone()))));
        if alarm.is_done() {
            self.done.truncate(MOST_DONE_ALARMS - 1);
            self.open.remove(key).into_iter().for_each(|alarm| self.done.push_front(alarm));
        }
    }

    /// Takes up the alarms that an earlier run left open. An alarm about an asset clears when that
    /// asset is next reviewed, if its cause has gone. So does an alarm about the fleet. An alarm
    /// about the service clears now, unless this run has raised it too.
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
            if alarm.kind.is_about_the_service() && !is_active {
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
