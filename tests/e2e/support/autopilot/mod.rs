//! A scripted autopilot with the habits that the real ones show in their simulators.
#![allow(deprecated, dead_code)]

mod fence;
mod orders;
mod telemetry;

use std::collections::BTreeMap;

use mavlink::dialects::ardupilotmega::MavMessage;

#[allow(unused_imports, reason = "only the real simulators are sent a fence")]
pub use fence::fence_item;

pub const HOME: (f64, f64) = (47.0, 8.0);
pub const ELEVATION: f64 = 400.0;
const METRES_PER_DEGREE: f64 = 111_195.0;
const SPEED: f64 = 10.0;
const CLIMB: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Make {
    /// Before 4.1: it knows neither DO_SET_MODE nor DO_REPOSITION, and does not report its goal.
    OldCopter,
    Copter,
    Px4,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flying {
    Manual,
    Guided,
    TakingOff,
    Returning,
    Landing,
}

/// Metres from [`HOME`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spot {
    pub east: f64,
    pub north: f64,
    pub up: f64,
}

impl Spot {
    pub fn of(lat: f64, lon: f64, up: f64) -> Self {
        let east = (lon - HOME.1) * METRES_PER_DEGREE * HOME.0.to_radians().cos();
        Self { east, north: (lat - HOME.0) * METRES_PER_DEGREE, up }
    }

    pub fn degrees(self) -> (f64, f64) {
        let east = self.east / METRES_PER_DEGREE / HOME.0.to_radians().cos();
        (HOME.0 + self.north / METRES_PER_DEGREE, HOME.1 + east)
    }

    pub fn across_to(self, other: Self) -> f64 {
        (self.east - other.east).hypot(self.north - other.north)
    }
}

/// How it shows a wind, and is slowed by one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InWind {
    /// It holds its airspeed, and says nothing.
    Carried,
    /// It holds its ground speed as far as its airspeed allows, and leans.
    Leaning,
    /// The same, but it sends its own estimate in place of its attitude.
    Estimating,
}

pub struct Scripted {
    pub make: Make,
    pub system: u8,
    pub mode: Flying,
    pub armed: bool,
    pub failsafe: bool,
    /// The percent that it really has.
    pub battery: f64,
    /// Percent a second, while armed.
    pub drain: f64,
    /// What its gauge shows for a true percent.
    pub gauge: fn(f64) -> f64,
    pub cells: f64,
    /// The true percent and the gauge of a second battery.
    pub second_battery: Option<(f64, i8)>,
    pub says_battery_is_low: bool,
    pub at: Spot,
    /// Towards the north, in metres a second.
    pub wind: f64,
    pub in_wind: InWind,
    pub parameters: BTreeMap<&'static str, f32>,
    pub refuses_to_arm: Option<&'static str>,
    pub refuses_to_return: bool,
    /// The corners of a polygon that it must stay inside.
    pub fence: Vec<Spot>,
    /// Whether it has been set by hand. Otherwise its home is where it stands, or where it armed.
    pub home: Option<Spot>,
    /// The metres by which PX4 has raised its home in flight.
    pub home_shift: f64,
    /// It keeps its goal and gets no nearer, until it is sent another go-to.
    pub has_stalled: bool,
    /// Every order that it was sent, by name.
    pub orders: Vec<&'static str>,
    /// ArduCopter is healthy well before its estimator has a position.
    pub uptime: f64,
    goal: Option<Spot>,
    /// Where it armed, and the height at which it is returning there.
    pad: Spot,
    return_height: Option<f64>,
    is_paused: bool,
    gps_returns_at: Option<f64>,
    /// Towards the north.
    speed: f64,
    streaming: bool,
}

impl Scripted {
    pub fn new(make: Make, system: u8) -> Self {
        let parameters: &[(&str, f32)] = match make {
            Make::Px4 => &[
                ("RTL_RETURN_ALT", 30.0),
                ("RTL_MIN_DIST", 10.0),
                ("RTL_LAND_DELAY", 0.0),
                ("RTL_TYPE", 0.0),
                ("GF_ACTION", 2.0),
                ("GF_MAX_HOR_DIST", 0.0),
                ("GF_MAX_VER_DIST", 0.0),
            ],
            _ => &[
                ("RTL_ALT", 1500.0),
                ("RTL_CLIMB_MIN", 0.0),
                ("RTL_CONE_SLOPE", 3.0),
                ("RTL_ALT_FINAL", 0.0),
                ("RALLY_TOTAL", 0.0),
                ("FENCE_ENABLE", 0.0),
                ("FENCE_TYPE", 7.0),
                ("FENCE_RADIUS", 300.0),
                ("FENCE_ALT_MAX", 100.0),
                ("FENCE_MARGIN", 2.0),
                ("FENCE_TOTAL", 0.0),
            ],
        };
        Self {
            make,
            system,
            mode: Flying::Manual,
            armed: false,
            failsafe: false,
            battery: 100.0,
            drain: 0.1,
            gauge: |percent| percent,
            cells: 4.0,
            second_battery: None,
            says_battery_is_low: false,
            at: Spot::default(),
            wind: 0.0,
            in_wind: InWind::Leaning,
            parameters: parameters.iter().copied().collect(),
            refuses_to_arm: None,
            refuses_to_return: false,
            fence: Vec::new(),
            home: None,
            home_shift: 0.0,
            has_stalled: false,
            orders: Vec::new(),
            uptime: 100.0,
            goal: None,
            pad: Spot::default(),
            return_height: None,
            is_paused: false,
            gps_returns_at: None,
            speed: 0.0,
            streaming: make == Make::Px4,
        }
    }

    fn is_px4(&self) -> bool {
        self.make == Make::Px4
    }

    fn is_navigating(&self) -> bool {
        self.is_px4() || self.uptime > 41.0
    }

    /// A ground station's pause. PX4 makes its position its goal, and ArduCopter keeps the old one.
    pub fn pause(&mut self) {
        if self.is_px4() {
            (self.mode, self.goal) = (Flying::Guided, Some(self.at));
        } else {
            self.is_paused = true;
        }
    }

    /// A ground station's go-to.
    pub fn send_to(&mut self, goal: Spot) {
        self.goal = Some(goal);
    }

    /// PX4 descends until it is back, and then holds wherever it is.
    pub fn lose_gps(&mut self, seconds: f64) {
        (self.failsafe, self.mode) = (true, Flying::Landing);
        self.gps_returns_at = Some(self.uptime + seconds);
    }

    /// In metres.
    pub fn return_setting(&self) -> f64 {
        let metres = |name, unit: f64| Some(unit * f64::from(*self.parameters.get(name)?));
        let names = [("RTL_RETURN_ALT", 1.0), ("RTL_ALT_M", 1.0), ("RTL_ALT", 0.01)];
        names.into_iter().find_map(|(name, unit)| metres(name, unit)).unwrap_or(0.0)
    }

    fn speed_setting(&self) -> f64 {
        let setting = |name, unit: f64| Some(unit * f64::from(*self.parameters.get(name)?));
        let returning = setting("RTL_SPEED", 0.01).filter(|_| self.mode == Flying::Returning);
        returning.or(setting("MPC_XY_CRUISE", 1.0)).unwrap_or(f64::MAX)
    }

    /// It climbs, less near its pad, then flies level, and then descends.
    fn next_of_return(&mut self) -> Spot {
        let away = self.at.across_to(self.pad);
        let cone = if self.is_px4() && away > 10.0 { f64::MAX } else { 3.0 * away };
        let wanted = self.return_setting().min(cone).max(self.at.up);
        match *self.return_height.get_or_insert(wanted) {
            _ if away == 0.0 => self.pad,
            up if self.at.up < up => Spot { up, ..self.at },
            up => Spot { up, ..self.pad },
        }
    }

    fn step_towards(&mut self, goal: Spot, seconds: f64) {
        let (east, north) = (goal.east - self.at.east, goal.north - self.at.north);
        let away = east.hypot(north);
        let tailwind = if away > 0.0 { self.wind * north / away } else { 0.0 };
        let speed =
            SPEED + if self.in_wind == InWind::Carried { tailwind } else { tailwind.min(0.0) };
        // A go-to is a straight line, so the slower of its two parts holds back the other. The last
        // metre of height is made up at once.
        let climb = goal.up - self.at.up;
        let slope = if away > 0.0 && climb.abs() > 1.0 { climb.abs() / away } else { 0.0 };
        let speed = speed.min(self.speed_setting()).min(CLIMB / slope);
        let rate = if slope > 0.0 { speed * slope } else { CLIMB };
        if away <= speed * seconds {
            (self.at.east, self.at.north) = (goal.east, goal.north);
        } else {
            self.at.east += east / away * speed * seconds;
            self.at.north += north / away * speed * seconds;
            self.speed = north / away * speed;
        }
        let is_there = climb.abs() <= rate * seconds;
        self.at.up = if is_there { goal.up } else { self.at.up + rate * seconds * climb.signum() };
    }

    /// Flies for `seconds`, and returns its telemetry.
    pub fn fly(&mut self, seconds: f64) -> Vec<MavMessage> {
        (self.uptime, self.speed) = (self.uptime + seconds, 0.0);
        if self.gps_returns_at.take_if(|at| *at <= self.uptime).is_some() {
            (self.failsafe, self.mode, self.goal) = (false, Flying::Guided, Some(self.at));
        }
        self.return_height.take_if(|_| self.mode != Flying::Returning);
        let goal = match self.mode {
            _ if !self.armed => None,
            Flying::Returning => Some(self.next_of_return()),
            Flying::Landing => Some(Spot { up: 0.0, ..self.at }),
            Flying::Manual => None,
            Flying::Guided | Flying::TakingOff => {
                self.goal.filter(|_| !self.is_paused && !self.has_stalled)
            }
        };
        if let Some(goal) = goal {
            self.step_towards(goal, seconds);
        }
        match self.mode {
            Flying::Returning | Flying::Landing if self.at.up == 0.0 => {
                (self.armed, self.goal, self.is_paused) = (false, None, false);
            }
            Flying::TakingOff if Some(self.at) == goal => self.mode = Flying::Guided,
            _ => {}
        }
        self.battery -= if self.armed { self.drain * seconds } else { 0.0 };
        self.telemetry()
    }
}
