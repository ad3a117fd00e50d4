//! Keeps track of the batteries that are off the aircraft, although no status reports them. Each
//! landing puts a battery in the queue for a charger, and each aircraft that becomes ready has
//! taken a full battery.

use crate::time::Time;

#[derive(Clone, Copy, Debug)]
pub(in crate::energy) struct ChargingPack {
    pub full_at: Time,
    /// How long it is on its charger.
    pub seconds: f64,
}

#[derive(Clone, Debug)]
pub(in crate::energy) struct Shelf {
    /// The batteries beyond one for each aircraft.
    spare: usize,
    /// The aircraft that have given up theirs, and have no other yet.
    waiting: usize,
    /// The soonest full first. The rest of the shelf's have always been full.
    used: Vec<ChargingPack>,
}

impl Shelf {
    /// With every battery full.
    pub(in crate::energy) fn new(spare: usize) -> Self {
        Self { spare, waiting: 0, used: Vec::new() }
    }

    pub(in crate::energy) fn used(&self) -> &[ChargingPack] {
        &self.used
    }

    pub(in crate::energy) fn unused(&self) -> usize {
        (self.spare + self.waiting).saturating_sub(self.used.len())
    }

    pub(in crate::energy) fn full(&self, now: Time) -> usize {
        self.unused() + self.used.partition_point(|pack| pack.full_at <= now)
    }

    /// An aircraft has landed with a battery that gets a charger at `start`, and takes `seconds`.
    pub(in crate::energy) fn put(&mut self, start: Time, seconds: f64) {
        self.waiting += 1;
        self.add(ChargingPack { full_at: start.offset(seconds), seconds });
    }

    pub(in crate::energy) fn add(&mut self, pack: ChargingPack) {
        let at = self.used.partition_point(|other| other.full_at <= pack.full_at);
        self.used.insert(at, pack);
        self.used.drain(..self.used.len().saturating_sub(self.spare + self.waiting));
    }

    /// An aircraft has been given a battery. Returns it, unless it had always been full.
    pub(in crate::energy) fn take(&mut self) -> Option<ChargingPack> {
        let pack = (self.unused() == 0 && !self.used.is_empty()).then(|| self.used.remove(0));
        self.waiting = self.waiting.saturating_sub(1);
        pack
    }

    /// One battery was full `seconds` later than was thought, so those behind it will be too.
    pub(in crate::energy) fn delay(&mut self, seconds: f64) {
        self.used.iter_mut().for_each(|pack| pack.full_at = pack.full_at.offset(seconds));
    }
}
