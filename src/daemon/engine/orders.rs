//! Keeps the operator's orders and the record of the search in step between the controller, its disk
//! and the broker.

use super::Engine;
use crate::control::{AlarmKind, BrokerLink, Fact, Input, Memory, Output, SearchRecord};
use crate::daemon::noticeboard::Notice;
use crate::protocol::{Topic, WallTime};
use crate::time::Time;

impl Engine {
    pub(super) fn take_up(&mut self, now: Time, memory: Memory) {
        let newer = self.noticeboard.restore(&memory);
        self.outlets.journal.recall(&self.outlets.store);
        self.feed(now, Input::Restore(memory));
        self.adopt(now, newer);
    }

    pub(super) fn read_orders(&mut self, now: Time, payload: &[u8]) {
        match serde_json::from_slice::<Notice>(payload) {
            Ok(mut notice) => {
                // One that has settled hears only its own, which may be out of date by then.
                let places = Vec::from_iter(notice.take_places());
                if !(places.is_empty() || self.controller.is_commanding()) {
                    self.feed(now, Input::Reservations(places));
                }
                let newer = self.noticeboard.hear(notice);
                self.adopt(now, newer);
                self.tell(now, AlarmKind::Takeover, None);
            }
            // That is how a retained message is removed.
            Err(_) if payload.is_empty() => {}
            Err(fault) => self.complain(now, "", "ignored the topic `orders`", &fault),
        }
    }

    pub(super) fn read_record(&mut self, now: Time, payload: &[u8]) {
        // One that has settled hears only its own. An empty payload removes a retained message.
        if self.controller.is_commanding() || payload.is_empty() {
            return;
        }
        match serde_json::from_slice::<SearchRecord>(payload) {
            Ok(mut record) => {
                let oldest =
                    self.clock.origin().plus(now.elapsed()).minus(self.mission.storage.history_age);
                record.searched.retain(|square| square.last >= oldest);
                record.sightings.retain(|sighting| sighting.time >= oldest);
                self.feed(now, Input::Record(record));
            }
            Err(fault) => self.complain(now, "", "ignored a part of the topic `record`", &fault),
        }
    }

    pub(super) fn share_record(&mut self, now: Time) {
        for (part, record) in self.bulletin.take_unposted(now) {
            self.uplink.post(now, Topic::Record(&part), &record);
        }
    }

    fn adopt(&mut self, now: Time, notice: Option<Notice>) {
        if let Some(Notice { changed_at, orders, .. }) = notice {
            self.feed(now, Input::Orders(orders));
            self.carry_out(now, Output::Remember(Fact::Ordered(changed_at)));
        }
    }

    /// Dates any change to the operator's orders, and publishes them if the broker needs them.
    pub(super) fn share_orders(&mut self, now: Time) {
        let origin = self.origin.unwrap_or(WallTime::EPOCH);
        if let Some(changed_at) = self.noticeboard.stamp(origin.plus(now.elapsed())) {
            self.carry_out(now, Output::Remember(Fact::Ordered(changed_at)));
        }
        if self.uplink.link() == BrokerLink::Leading
            && let Some(notice) = self.noticeboard.take_unposted()
        {
            self.uplink.post(now, Topic::Orders, &notice);
        }
    }
}
