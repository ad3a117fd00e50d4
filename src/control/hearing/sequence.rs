//! Puts one asset's statuses in order by `boot` and `seq` (rule 7).

use std::sync::Arc;
use std::time::Duration;

use crate::protocol::Status;
use crate::time::Time;

/// No network delays a status by this many others. So two statuses in a row that are this far back
/// mean a reboot.
const FAR_BACK_STATUSES: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Freshness {
    Fresh,
    /// Fresh, and the first that is believed from a new boot.
    Rebooted,
    Stale,
}

/// What a status shows of where it comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Same,
    OtherBoot,
    /// It has no `boot`, and its `seq` is behind.
    Behind,
    /// It has neither.
    Unknown,
}

#[derive(Debug, Default)]
pub(super) struct Sequence {
    boot: Option<Arc<str>>,
    previous_boot: Option<Arc<str>>,
    seq: Option<u64>,
    fresh_at: Option<Time>,
    /// The `seq` of the last status, if that was stale.
    doubted: Option<u64>,
}

impl Sequence {
    pub(super) fn source(&self, status: &Status) -> Source {
        match (&status.boot, &self.boot, status.seq) {
            (Some(boot), Some(last), _) if boot != last => Source::OtherBoot,
            (None, _, Some(seq)) if Some(seq) < self.seq => Source::Behind,
            (None, _, None) => Source::Unknown,
            _ => Source::Same,
        }
    }

    /// `patience` is longer than a working asset ever goes between statuses. If only stale statuses
    /// come for that long, they are the truth, and it is our count that is wrong.
    pub(super) fn judge(&mut self, status: &Status, now: Time, patience: Duration) -> Freshness {
        let other_boot = status.boot.is_some() && self.boot.is_some() && status.boot != self.boot;
        let behind = status.seq.zip(self.seq).and_then(|(seq, last)| last.checked_sub(seq));
        let suspect = if other_boot { status.boot == self.previous_boot } else { behind.is_some() };
        if suspect {
            let seq = status.seq.unwrap_or(0);
            let before = self.doubted.replace(seq);
            let restarted = before.is_some_and(|before| before < seq)
                && status.boot.is_none()
                && behind > Some(FAR_BACK_STATUSES);
            if !restarted
                && (before.is_none() || self.fresh_at.is_some_and(|at| now - at < patience))
            {
                return Freshness::Stale;
            }
        }
        if status.boot.is_some() && status.boot != self.boot {
            self.previous_boot = std::mem::replace(&mut self.boot, status.boot.clone());
        }
        self.seq = status.seq.or(self.seq.filter(|_| !other_boot));
        self.fresh_at = Some(now);
        self.doubted = None;
        if other_boot || behind > Some(0) { Freshness::Rebooted } else { Freshness::Fresh }
    }
}
