//! The real clocks.

use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use tokio::time::Instant;

use crate::protocol::WallTime;
use crate::time::Time;

/// The wall clock must move against the monotonic one by this much before it is followed.
const STEP_SECONDS: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    start: Instant,
    origin: WallTime,
}

impl Clock {
    pub(crate) fn start() -> Self {
        Self { start: Instant::now(), origin: wall_time() }
    }

    pub(crate) fn now(&self) -> Time {
        Time::ZERO + self.start.elapsed()
    }

    /// When to wake for `deadline`: within the hour in any case.
    pub(crate) fn instant(&self, deadline: Option<Time>) -> Instant {
        let hour = self.now() + Duration::from_secs(3600);
        self.start + deadline.map_or(hour, |deadline| deadline.min(hour)).elapsed()
    }

    /// The wall clock's reading at [`Time::ZERO`]. It holds still, so that a resent command is the
    /// same command, unless the wall clock is stepped, as it is when a ground station gets a GPS fix.
    pub(crate) fn origin(&mut self) -> WallTime {
        let origin = wall_time().minus(self.start.elapsed());
        if origin.seconds_since(self.origin).abs() > STEP_SECONDS {
            self.origin = origin;
        }
        self.origin
    }
}

pub(crate) fn wall_time() -> WallTime {
    WallTime::of(SystemTime::now())
}

/// The time since it was first read.
pub(crate) fn stopwatch() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

/// A name for one run of a program. Later runs sort later, and a random part keeps names apart
/// on a machine whose clock starts from the same time at every boot.
pub(crate) fn new_instance() -> String {
    format!("{:011x}{:08x}", wall_time().micros().max(0) / 1000, rand::random::<u32>())
}
