//! What the wind allows, the alarm about it, and how flying resumes when nobody is up to measure
//! it.
//!
//! A wind that limits the flying stands until another is measured, reported or given by the
//! operator. If none is for an hour, one aircraft is launched to measure it. Each time that the
//! wind is found to be still too strong, the wait doubles.

use std::time::Duration;

use crate::control::context::{Context, Weather};
use crate::control::fleet::Fleet;
use crate::control::io::{AlarmKind, Fact, Outputs, StoredWind};
use crate::geometry::{Vector, length};
use crate::protocol::ReportedWind;
use crate::time::Time;

/// The first wait, in seconds of life.
const WAIT_SECONDS: f64 = 3_600.0;
const MOST_DOUBLINGS: u32 = 2;
/// A wind that has stopped some flying must drop this far below the limit before that resumes.
const HYSTERESIS_FACTOR: f64 = 1.1;
/// It must also stay there for this many seconds of life. A lull or a sheltered aircraft then
/// launches nobody.
const LULL_SECONDS: f64 = 300.0;
/// The wind is judged again when it has changed by this many metres a second.
const CHANGE_METRES_PER_SECOND: f64 = 0.5;
/// While it limits the flying, it is stored at least this often, in seconds of life.
const STORE_SECONDS: f64 = 60.0;

#[derive(Default)]
pub(crate) struct WeatherWatch {
    /// The wind as it was last judged.
    judged: Option<Vector>,
    /// The strongest wind that has lately limited the flying, and until when it counts.
    peak: Option<(Vector, Time)>,
    was_any_recalled: bool,
    /// When the wind was last measured, and when a wind that limits the flying stops counting.
    measured: Option<Time>,
    expires: Option<Time>,
    /// How many flights in a row have found it still too strong.
    failed_probes: u32,
    /// When it was last stored, if the disk has it.
    stored: Option<Time>,
}

impl WeatherWatch {
    pub fn next_review(&self) -> Option<Time> {
        self.expires.into_iter().chain(self.peak.map(|(_, until)| until)).min()
    }

    /// The mission has changed, or the operator has given the wind. It is to be judged afresh.
    pub fn start_over(&mut self) {
        (self.judged, self.peak) = (None, None);
    }

    /// Takes up the wind that was limiting an earlier run, unless this run knows better.
    pub fn restore(
        &mut self,
        stored: Option<StoredWind>,
        fleet: &mut Fleet,
        cx: &mut Context,
        out: &mut Outputs,
    ) {
        self.judged = None;
        let Some(StoredWind { measured, wind }) = stored else { return };
        self.stored = Some(cx.now);
        let age = cx.wall_time().seconds_since(measured).max(0.0);
        let is_from_another_day =
            age > f64::from(2 << MOST_DOUBLINGS) * cx.in_life(WAIT_SECONDS).as_secs_f64();
        if cx.experience.wind_measured().is_none() && !is_from_another_day {
            cx.experience.set_wind(Some(wind));
            self.measured = Some(cx.now);
            self.judge(fleet, cx, out);
            self.expires = cx.weather.is_limiting.then(|| (cx.now + self.wait(cx)).offset(-age));
        }
    }

    /// Call this after every input.
    pub fn review(&mut self, fleet: &mut Fleet, cx: &mut Context, out: &mut Outputs) {
        let measured = cx.experience.wind_measured();
        let is_news = std::mem::replace(&mut self.measured, measured) != measured;
        let has_changed = |judged: Vector| {
            length(cx.experience.wind_now() - judged)
                > CHANGE_METRES_PER_SECOND * cx.scenario().pace
        };
        // If a flight gets there and shows no wind, there is nothing else to go by.
        let ends_doubt = cx.weather.is_in_doubt
            && (is_news || fleet.yields().on_task.iter().any(|count| *count > 0));
        let is_any_recalled = fleet.is_any_recalled_for_wind();
        let has_peak_passed = self.peak.take_if(|(_, until)| *until <= cx.now).is_some();
        if ends_doubt
            || has_peak_passed
            || std::mem::replace(&mut self.was_any_recalled, is_any_recalled) != is_any_recalled
            || self.judged.is_none_or(|judged| is_news && has_changed(judged))
        {
            cx.weather.is_in_doubt &= !ends_doubt;
            self.judge(fleet, cx, out);
            self.failed_probes =
                if cx.weather.is_limiting { self.failed_probes + u32::from(ends_doubt) } else { 0 };
        }
        if is_news {
            self.expires = cx.weather.is_limiting.then(|| cx.now + self.wait(cx));
            self.store(cx, out);
        }
        if self.expires.take_if(|at| *at <= cx.now).is_some() && cx.weather.is_limiting {
            self.doubt(fleet, cx, out);
        }
    }

    fn wait(&self, cx: &Context) -> Duration {
        cx.in_life(WAIT_SECONDS) * (1 << self.failed_probes.min(MOST_DOUBLINGS))
    }

    fn judge(&mut self, fleet: &mut Fleet, cx: &mut Context, out: &mut Outputs) {
        let (experience, scenario, latest) =
            (&cx.experience, cx.scenario(), cx.experience.wind_now());
        self.judged = Some(latest);
        let wind = self
            .peak
            .map(|(peak, _)| peak)
            .filter(|peak| length(*peak) > length(latest))
            .unwrap_or(latest);
        let judged =
            |was_limiting: bool| if was_limiting { wind * HYSTERESIS_FACTOR } else { wind };
        let is_too_windy = |model: &_| {
            length(judged(cx.weather.too_windy.contains(model))) > experience.max_wind(*model)
        };
        let too_windy = Vec::from_iter(scenario.kinds().filter(is_too_windy));
        let is_in_reach = |post, wind| {
            scenario
                .kinds()
                .any(|model| experience.of_model(model).charge_needed_in(wind, post) <= 100.0)
        };
        let mut posts = scenario.task_ids().flat_map(|task| scenario.destinations(task));
        let cut_off = posts.find(|&post| {
            !is_in_reach(post, judged(cx.weather.is_limiting)) && is_in_reach(post, Vector::zero())
        });

        let effect = match (too_windy.first(), cut_off) {
            (Some(&model), _) => {
                let (most, name) = (
                    experience.max_wind(model) / scenario.pace,
                    model.map_or("the fleet", |id| &scenario.model(id).name),
                );
                Some(format!("and {name} is flown in up to {most:.0} m/s"))
            }
            (None, Some(post)) => {
                Some(format!("and no asset could get to {} and back", scenario.name_of(post)))
            }
            (None, None) => None,
        };
        let is_limiting = effect.is_some();
        let effect = effect.or(fleet
            .is_any_recalled_for_wind()
            .then(|| "and assets have been called home early".to_owned()));
        let shown = ReportedWind::of(wind / scenario.pace);
        let text = effect.map(|effect| format!("the wind is {shown}, {effect}"));
        if is_limiting && wind == latest {
            self.peak = Some((wind, cx.now + cx.in_life(LULL_SECONDS)));
        }
        if !cx.weather.is_in_doubt {
            out.set_alarm(AlarmKind::Wind, text, cx.wall_time());
        }
        adopt(
            Weather { too_windy, is_limiting, is_in_doubt: cx.weather.is_in_doubt },
            fleet,
            cx,
            out,
        );
    }

    fn doubt(&mut self, fleet: &mut Fleet, cx: &mut Context, out: &mut Outputs) {
        let text = cx.experience.known_wind().map(|(_, wind)| {
            format!("the wind was {wind} when it was last known; only one asset flies out until it has been measured again")
        });
        out.set_alarm(AlarmKind::Wind, text, cx.wall_time());
        cx.experience.set_wind(None);
        (self.measured, self.judged, self.peak) = (None, Some(Vector::zero()), None);
        adopt(Weather { is_in_doubt: true, ..Weather::default() }, fleet, cx, out);
    }

    fn store(&mut self, cx: &Context, out: &mut Outputs) {
        let wind = cx.experience.known_wind().filter(|_| cx.weather.is_limiting);
        let is_due = match self.stored {
            Some(at) => wind.is_none() || cx.now - at >= cx.in_life(STORE_SECONDS),
            None => wind.is_some(),
        };
        if is_due {
            self.stored = wind.and(Some(cx.now));
            out.remember(Fact::Wind(
                wind.map(|(_, wind)| StoredWind { measured: cx.wall_time(), wind }),
            ));
        }
    }
}

fn adopt(weather: Weather, fleet: &mut Fleet, cx: &mut Context, out: &mut Outputs) {
    cx.experience.let_wind_stand(weather.is_limiting);
    if std::mem::replace(&mut cx.weather, weather).too_windy != cx.weather.too_windy {
        fleet.edit_all(cx, out, |asset, _| asset.mind_the_wind(cx));
    }
    fleet.mark_changed();
}
