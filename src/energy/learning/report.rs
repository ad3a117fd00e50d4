//! What has been learned, for people to read. A figure that has not been measured is `None`.

use serde::Serialize;

use super::Logbook;
use crate::energy::forecast::{Experience, Forecaster};
use crate::mission::{ModelId, Post};
use crate::protocol::ReportedWind;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ExperienceReport {
    pub wind: Option<WindReport>,
    /// If the mission has no models, there is a single report with no name.
    pub models: Vec<ModelReport>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct WindReport {
    /// In metres a second. Only its part along the routes that are flown is well known.
    pub speed: f64,
    /// Clockwise from north.
    pub from_degrees: f64,
    pub age_seconds: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ModelReport {
    pub name: Option<String>,
    /// The points by which its gauge reads high at half charge.
    pub gauge_bend_percent: Option<f64>,
    /// The drain in transit over the drain on station.
    pub transit_draw: Option<f64>,
    /// The reading that it means to land with when it turns home by itself, and the deviation.
    pub lands_with_percent: Option<f64>,
    pub lands_with_error_percent: f64,
    /// The turns home that those rest on.
    pub turns: u32,
    /// Of the batteries that are off the aircraft, as inferred.
    pub full_batteries: Option<usize>,
    /// The posts that it has flown to.
    pub routes: Vec<PostReport>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct PostReport {
    pub task: String,
    pub station: Option<usize>,
    /// From the command to the station in the present wind, and the deviation.
    pub out_seconds: f64,
    pub out_error_seconds: f64,
    pub home_seconds: f64,
    pub stint_seconds: f64,
    pub arrivals: u32,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct AssetReport {
    pub sorties: u32,
    /// In metres a second.
    pub airspeed: Option<f64>,
    /// From the command to its cruise, on the route that its model has flown most.
    pub launch_seconds: Option<f64>,
    /// What its last battery would fly from full to the landing reserve.
    pub endurance_seconds: Option<f64>,
    pub lands_with_percent: Option<f64>,
    /// How long its last battery lasted over its peers' mean, if that was much less.
    pub weak_battery: Option<f64>,
}

impl Experience {
    /// `None` under a policy that learns nothing of single aircraft.
    pub(crate) fn report(&self) -> Option<ExperienceReport> {
        let wind = self.known_wind().map(|(at, ReportedWind { speed, from })| WindReport {
            speed,
            from_degrees: from,
            age_seconds: self.now.seconds_since(at),
        });
        let models = self.scenario.kinds().map(|model| self.report_on(model));
        self.learns.then(|| ExperienceReport { wind, models: models.collect() })
    }

    fn report_on(&self, model: Option<ModelId>) -> ModelReport {
        let (forecaster, group) = (self.of_model(model), self.group(model));
        let (traits, keep) = (&group.traits, forecaster.keep());
        let route = |post: Post| {
            let prospect = forecaster.prospect(post, None);
            PostReport {
                task: self.scenario.task(post.task).name.clone(),
                station: post.station,
                out_seconds: prospect.out.mean,
                out_error_seconds: prospect.out.deviation,
                home_seconds: forecaster.home(post),
                stint_seconds: prospect.stint.mean,
                arrivals: group.times(post).out.cases,
            }
        };
        ModelReport {
            name: model.map(|model| self.scenario.model(model).name.clone()),
            gauge_bend_percent: traits.gauge.bend(),
            transit_draw: (traits.draw.cases > 0).then_some(traits.draw.mean),
            lands_with_percent: (traits.keep.all.cases > 0).then_some(keep.mean),
            lands_with_error_percent: keep.deviation,
            turns: traits.keep.all.cases,
            full_batteries: group.shelf.as_ref().map(|shelf| shelf.full(self.now)),
            routes: flown_posts(forecaster).map(route).collect(),
        }
    }
}

fn flown_posts(forecaster: Forecaster<'_>) -> impl Iterator<Item = Post> {
    let scenario = &forecaster.experience.scenario;
    let posts = scenario.task_ids().flat_map(|task| scenario.posts(task));
    posts.filter(move |&post| forecaster.times(post).out.cases > 0)
}

impl Logbook {
    /// `None` until it has been seen through a stint.
    pub(crate) fn report(&self, experience: &Experience) -> Option<AssetReport> {
        let (forecaster, habits) = (self.forecaster(experience), &self.habits);
        let launch = || {
            let post = flown_posts(forecaster)
                .max_by_key(|&post| forecaster.times(post).launch.all.cases)?;
            Some(forecaster.launch(post, forecaster.usual_route(post)?).mean)
        };
        (habits.sorties > 0 && experience.learns).then(|| AssetReport {
            sorties: habits.sorties,
            airspeed: (habits.airspeed.cases > 0)
                .then_some(habits.airspeed.mean / experience.scenario.pace),
            launch_seconds: (habits.launch.cases > 0).then(launch).flatten(),
            endurance_seconds: habits.endurance,
            lands_with_percent: (habits.keep.cases > 0).then(|| forecaster.keep().mean),
            weak_battery: habits.weakness,
        })
    }
}
