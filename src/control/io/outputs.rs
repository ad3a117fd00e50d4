//! Where outputs collect while one input is handled.

use super::alarms::AlarmList;
use super::{Alarm, AlarmKind, Denial, Event, Fact, LastSeen, Output};
use crate::protocol::{AssetId, WallTime};

pub(crate) struct Outputs {
    list: Vec<Output>,
    alarms: AlarmList,
}

impl Outputs {
    /// `instance` starts the id of every alarm.
    pub fn new(instance: &str) -> Self {
        Self { list: Vec::new(), alarms: AlarmList::new(instance) }
    }

    pub fn push(&mut self, output: Output) {
        self.list.push(output);
    }

    pub fn remember(&mut self, fact: Fact) {
        self.push(Output::Remember(fact));
    }

    pub fn record(&mut self, event: Event) {
        self.push(Output::Record(event));
    }

    /// Runs `act`. If that succeeds, `event` is recorded ahead of everything that `act` put out.
    pub fn record_cause<E>(
        &mut self,
        event: Event,
        act: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let before = self.list.len();
        act(self).map(|()| self.list.insert(before, Output::Record(event)))
    }

    pub fn drain(&mut self) -> std::vec::Drain<'_, Output> {
        self.list.drain(..)
    }

    pub fn alarms(&self) -> &AlarmList {
        &self.alarms
    }

    /// Raises an alarm about the fleet or the service. With no `text`, it clears the alarm.
    pub fn set_alarm(&mut self, kind: AlarmKind, text: Option<String>, now: WallTime) {
        match text {
            _ if self.alarms.active(kind) == text.as_deref() => {}
            Some(text) => self.alarms.raise((kind, None), text, None, now, &mut self.list),
            None => self.alarms.clear(&(kind, None), &mut self.list),
        }
    }

    /// Raises an alarm about the fleet for a new cause, even if it has been acknowledged for another.
    pub fn renew_alarm(&mut self, kind: AlarmKind, text: String, now: WallTime) {
        self.alarms.rearm(&(kind, None));
        self.alarms.raise((kind, None), text, None, now, &mut self.list);
    }

    pub fn raise_alarm(
        &mut self,
        kind: AlarmKind,
        asset: &AssetId,
        text: String,
        seen: LastSeen,
        now: WallTime,
    ) {
        self.alarms.raise((kind, Some(asset.clone())), text, Some(seen), now, &mut self.list);
    }

    pub fn clear_alarm(&mut self, kind: AlarmKind, asset: &AssetId) {
        self.alarms.clear(&(kind, Some(asset.clone())), &mut self.list);
    }

    /// With no `id`, it acknowledges every alarm.
    pub fn acknowledge_alarm(&mut self, id: Option<&str>) -> Result<(), Denial> {
        self.alarms.acknowledge(id, &mut self.list)
    }

    pub fn restore_alarms(&mut self, stored: &[Alarm]) {
        self.alarms.restore(stored, &mut self.list);
    }

    /// A standby has no operator, so its alarms are done with as soon as they clear.
    pub fn set_standby(&mut self, is_standby: bool) {
        self.alarms.is_standby = is_standby;
    }
}
