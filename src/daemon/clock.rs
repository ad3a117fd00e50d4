//! The real clocks.

use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use nix::time::ClockId;
use tokio::time::Instant;

use crate::protocol::WallTime;
use crate::time::Time;

/// The wall clock must move against the monotonic one by this much before it is followed.
const STEP_SECONDS: f64 = 0.05;

/// Aircraft fly on while a laptop's lid is shut, and Linux's monotonic clock does not.
#[cfg(target_os = "linux")]
const COUNTS_SUSPEND: ClockId = ClockId::CLOCK_BOOTTIME;
#[cfg(not(target_os = "linux"))]
const COUNTS_SUSPEND: ClockId = ClockId::CLOCK_MONOTONIC;

/// Time that never goes back, and that passes during a suspend.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    start: Duration,
    origin: WallTime,
}

impl Clock {
    pub(crate) fn start() -> Self {
        Self { start: since_boot(), origin: wall_time() }
    }

    pub(crate) fn now(&self) -> Time {
        Time::ZERO + since_boot().saturating_sub(self.start)
    }

    /// When to wake for `deadline`: within the hour in any case.
    pub(crate) fn instant(&self, deadline: Option<Time>) -> Instant {
        let (now, hour) = (self.now(), Duration::from_secs(3600));
        Instant::now() + deadline.map_or(hour, |deadline| hour.min(deadline - now))
    }

    /// The wall clock's reading at [`Time::ZERO`]. It holds still, so that a resent command is the
    /// same command, unless the wall clock is stepped, as it is when a ground station gets a GPS fix.
    pub(crate) fn origin(&mut self) -> WallTime {
        let origin = wall_time().minus(self.now().elapsed());
        if origin.seconds_since(self.origin).abs() > STEP_SECONDS {
            self.origin = origin;
        }
        self.origin
    }
}

fn since_boot() -> Duration {
    COUNTS_SUSPEND.now().map_or_else(|_| stopwatch(), Into::into)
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
