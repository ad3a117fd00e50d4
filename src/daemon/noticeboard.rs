//! Shares the operator's orders, and the places in the air, between controllers that share no disk.
//!
//! The one in charge keeps them as a retained message, with the time of their last change. The
//! newest prevail, whether they are on the broker or on a controller's own disk. Each place has a
//! date of its own, by which the controller judges it.

use std::collections::BTreeMap;
use std::time::Duration;

use flate2::Compression;
use serde::{Deserialize, Serialize};

use crate::control::{DatedReservation, Fact, Memory, OperatorOrders};
use crate::dispatch::Launches;
use crate::packing::{pack, unpack};
use crate::protocol::{AssetId, WallTime};

/// Within the 64 KiB that the shipped broker takes.
const MAX_BYTES: usize = 60_000;
/// About as many as fit in that. With more, a standby goes by where the assets say they are.
const MAX_PLACES: usize = 200;
/// Places that take more than this are not packed, because they would not fit even then.
const MAX_UNPACKED_BYTES: usize = 8 * MAX_BYTES;
/// The step in which a time is written.
const TICK: Duration = Duration::from_millis(1);

/// The payload of the topic `orders`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Notice {
    pub changed_at: WallTime,
    #[serde(flatten)]
    pub orders: OperatorOrders,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub places: BTreeMap<AssetId, DatedReservation>,
    /// The same JSON, [packed](crate::packing), if it is too long. A few paths make it so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub packed_places: Option<String>,
}

impl Notice {
    /// In whichever form they came.
    pub(super) fn take_places(&mut self) -> BTreeMap<AssetId, DatedReservation> {
        let json = self.packed_places.take().and_then(|text| unpack(&text, MAX_UNPACKED_BYTES));
        let unpacked = json.and_then(|json| serde_json::from_slice(&json).ok());
        unpacked.unwrap_or_else(|| std::mem::take(&mut self.places))
    }

    fn pack_places(&mut self) {
        let json = serde_json::to_vec(&std::mem::take(&mut self.places)).ok();
        let json = json.filter(|json| json.len() <= MAX_UNPACKED_BYTES);
        self.packed_places = json.map(|json| pack(&json, Compression::new(3)));
    }
}

#[derive(Default)]
pub(super) struct Noticeboard {
    /// As they stand in this controller.
    orders: OperatorOrders,
    /// As they stood at `changed_at`.
    stamped: OperatorOrders,
    changed_at: Option<WallTime>,
    may_differ: bool,
    /// Whether `stamped` is another controller's word.
    is_adopted: bool,
    /// Whether the broker has been sent `stamped`, or was heard to have it.
    is_posted: bool,
    places: BTreeMap<AssetId, DatedReservation>,
    /// Whether the broker has yet to be sent those.
    has_new_places: bool,
    /// Whether any notice has come through the broker.
    pub has_heard: bool,
}

impl Noticeboard {
    /// Follows the controller.
    pub(super) fn note(&mut self, fact: &Fact) {
        self.may_differ |= self.orders.note(fact);
        if let Fact::Reservation(id, grant) = fact {
            let before = match grant {
                Some(grant) => self.places.insert(id.clone(), grant.clone()),
                None => self.places.remove(id),
            };
            self.has_new_places |= before != *grant;
        }
    }

    /// Takes what the disk is about to tell the controller. Returns the orders that must follow
    /// it, if another controller's are newer.
    pub(super) fn restore(&mut self, memory: &Memory) -> Option<Notice> {
        self.orders = OperatorOrders::of(memory);
        (self.may_differ, self.is_posted) = (true, false);
        if memory.ordered >= self.changed_at {
            (self.stamped, self.changed_at) = (self.orders.clone(), memory.ordered);
            self.is_adopted = false;
        }
        self.is_adopted.then(|| self.notice())
    }

    /// Takes a notice from the broker. Returns it if the controller is to adopt it.
    pub(super) fn hear(&mut self, notice: Notice) -> Option<Notice> {
        // That nothing has ever been ordered is no reason to drop what is on an undated disk.
        let is_blank =
            notice.changed_at == WallTime::EPOCH && notice.orders == OperatorOrders::default();
        let theirs = (!is_blank).then_some(notice.changed_at);
        (self.has_heard, self.is_posted) = (true, theirs >= self.changed_at);
        if theirs <= self.changed_at {
            return None;
        }
        (self.stamped, self.changed_at, self.is_adopted) = (notice.orders.clone(), theirs, true);
        Some(notice)
    }

    /// Dates any change. Only the operator or the one in charge may, or a standby's view of the
    /// fleet would pass for newer orders. The date rises whatever the clocks do.
    pub(super) fn stamp(&mut self, now: WallTime) -> Option<WallTime> {
        if !std::mem::take(&mut self.may_differ) || self.orders == self.stamped {
            return None;
        }
        let now = WallTime::from_micros(now.micros() / 1000 * 1000);
        self.changed_at = now.max(Some(self.changed_at.unwrap_or(WallTime::EPOCH).plus(TICK)));
        self.stamped = self.orders.clone();
        (self.is_adopted, self.is_posted) = (false, false);
        self.changed_at
    }

    /// The broker may have restarted, and kept nothing.
    pub(super) fn post_again(&mut self) {
        self.is_posted = false;
    }

    /// What the one in charge has to publish. Orders too long to send become a pause.
    pub(super) fn take_unposted(&mut self) -> Option<Notice> {
        let is_due = !std::mem::replace(&mut self.is_posted, true)
            | std::mem::take(&mut self.has_new_places);
        let mut notice = is_due.then(|| self.notice())?;
        let is_too_long =
            |notice: &Notice| serde_json::to_vec(notice).is_ok_and(|bytes| bytes.len() > MAX_BYTES);
        if self.places.len() <= MAX_PLACES {
            notice.places.clone_from(&self.places);
        }
        if is_too_long(&notice) {
            notice.pack_places();
        }
        if is_too_long(&notice) {
            notice.packed_places = None;
        }
        if is_too_long(&notice) {
            tracing::warn!("too many assets are held to tell a standby; it would take over paused");
            let is_grounded = notice.orders.launches == Launches::Grounded;
            let launches = if is_grounded { Launches::Grounded } else { Launches::Paused };
            notice.orders = OperatorOrders { launches, ..OperatorOrders::default() };
        }
        Some(notice)
    }

    fn notice(&self) -> Notice {
        Notice {
            changed_at: self.changed_at.unwrap_or(WallTime::EPOCH),
            orders: self.stamped.clone(),
            places: BTreeMap::new(),
            packed_places: None,
        }
    }
}
