//! What a map file has that may be a zone.

use super::{Drawing, Figure};
use crate::mission::fold;

/// Points are longitude and latitude.
#[derive(Clone, Debug, Default)]
pub(in crate::mission) struct Obstruction {
    pub name: String,
    pub outlines: Vec<Vec<(f64, f64)>>,
    pub lines: Vec<Vec<(f64, f64)>>,
    /// Each centre, and its radius in metres if the file gives one.
    pub circles: Vec<((f64, f64), Option<f64>)>,
    /// Why it could not be read.
    pub fault: Option<String>,
}

impl Obstruction {
    pub(super) fn of(name: String, figure: &Figure) -> Self {
        Self {
            name,
            outlines: figure.parts.iter().filter_map(|rings| rings.first().cloned()).collect(),
            lines: figure.lines.clone(),
            circles: figure.points.clone(),
            fault: figure.fault.clone(),
        }
    }

    fn is_marker(&self) -> bool {
        self.outlines.is_empty()
            && self.lines.is_empty()
            && self.fault.is_none()
            && self.circles.iter().all(|(_, radius)| radius.is_none())
    }
}

impl Drawing {
    /// What its fence keeps aircraft out of, if it is a plan.
    pub(in crate::mission) fn exclusions(&self) -> &[Obstruction] {
        self.exclusions.as_deref().unwrap_or_default()
    }

    /// What the zone called `zone` takes from the file. That is the `shape` if one is named, or
    /// else what has the zone's own name, or else everything. In a plan, everything means what its
    /// fence excludes. Markers count only if the zone `has_radius`.
    pub(in crate::mission) fn obstructions(
        self,
        zone: &str,
        shape: Option<&str>,
        has_radius: bool,
    ) -> Result<Vec<Obstruction>, String> {
        let is_named = |it: &Obstruction| fold(&it.name) == fold(shape.unwrap_or(zone));
        let is_usual = |it: &Obstruction| has_radius || !it.is_marker();
        let found = match (self.obstructions.iter().any(is_named), shape) {
            (true, _) => Vec::from_iter(self.obstructions.into_iter().filter(is_named)),
            (false, Some(shape)) => return Err(format!("has no shape named {shape:?}")),
            (false, None) => {
                self.exclusions.unwrap_or(self.obstructions).into_iter().filter(is_usual).collect()
            }
        };
        if let Some((name, fault)) =
            found.iter().find_map(|it| Some((&it.name, it.fault.as_ref()?)))
        {
            return Err(format!("has {name:?}, which is broken: {fault}"));
        }
        match found.is_empty() {
            true => Err("has no polygon, circle or line to keep out of".into()),
            false => Ok(found),
        }
    }
}
