//! Where the person is thought to be before any searching: the mission's `[search]`.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::{Area, Scenario, TaskId};
use crate::geometry::{Grid, LatLon, Located, Square};
use crate::terrain::Raster;

/// A swath is at least this many cells wide, unless that would make too many.
const CELLS_PER_SWATH: f64 = 3.0;
const MOST_CELLS: f64 = 2e6;

/// Its fields are a stored format.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Prior {
    /// `None` if only the areas' odds are known.
    pub shape: Option<PriorShape>,
    #[serde(skip)]
    cells: OnceLock<Arc<PriorCells>>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum PriorShape {
    Rings(Rings),
    Map(Raster),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rings {
    pub last_seen: LatLon,
    /// In metres, each further than the one before.
    pub within: [f64; 4],
}

/// What a search manager says of one area. Its fields are a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Odds {
    /// That the person is in it. `None` leaves that to the rings or the map.
    pub probability: Option<f64>,
    /// That one pass sees someone who is there.
    pub detection: f64,
}

impl Rings {
    /// The share of such people who are found within each distance.
    pub(crate) const SHARES: [f64; 4] = [0.25, 0.5, 0.75, 0.95];

    /// Each ring's share is spread evenly over its ground.
    fn density(&self, place: LatLon) -> f64 {
        let metres = self.last_seen.distance_to(&place);
        let Some(ring) = self.within.iter().position(|edge| metres <= *edge) else { return 0.0 };
        let (inner, inside) =
            ring.checked_sub(1).map_or((0.0, 0.0), |it| (self.within[it], Self::SHARES[it]));
        (Self::SHARES[ring] - inside) / (PI * (self.within[ring].powi(2) - inner.powi(2)))
    }

    pub(super) fn is_sound(&self) -> bool {
        self.last_seen.is_on_earth()
            && self.within[0] >= 1.0
            && self.within.is_sorted_by(|near, far| near < far)
    }
}

impl Prior {
    pub(super) fn new(shape: Option<PriorShape>) -> Self {
        Self { shape, cells: OnceLock::new() }
    }

    pub(crate) fn rings(&self) -> Option<Rings> {
        if let Some(PriorShape::Rings(rings)) = self.shape { Some(rings) } else { None }
    }

    /// The probability in a square metre at `place`, before any area's odds scale it.
    fn density(&self, place: LatLon) -> f64 {
        match &self.shape {
            Some(PriorShape::Rings(rings)) => rings.density(place),
            Some(PriorShape::Map(raster)) => raster.density(place),
            None => 0.0,
        }
    }
}

impl PartialEq for Prior {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape
    }
}

/// The prior in each cell of the areas. Where areas overlap, a cell belongs to the smallest.
pub(crate) struct PriorCells {
    pub grid: Grid,
    /// Where the cells of each square begin in `cells`.
    pub squares: BTreeMap<Square, usize>,
    pub cells: Vec<PriorCell>,
    /// By task, the chance that the person is in its area: its POA.
    pub by_task: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct PriorCell {
    /// `None` outside the areas.
    task: Option<u16>,
    pub probability: f32,
}

impl PriorCell {
    pub(crate) fn task(self) -> Option<TaskId> {
        self.task.map(|task| TaskId(task.into()))
    }
}

impl PriorCells {
    fn new(prior: &Prior, scenario: &Scenario) -> Self {
        let with_area = |task| Some((task, scenario.task(task).area.as_deref()?));
        let mut areas = Vec::from_iter(scenario.searches().filter_map(with_area));
        areas.sort_by(|a, b| b.1.size().total_cmp(&a.1.size()));
        let (grid, by_task) = (grid_for(&areas), vec![0.0; scenario.tasks.len()]);
        let mut this = Self { grid, squares: BTreeMap::new(), cells: Vec::new(), by_task };
        for (task, area) in areas {
            let mut claim = |square: Square, cells: std::ops::Range<usize>| {
                let (first, centre) = (this.add(square), square.centres());
                for cell in cells {
                    let probability = prior.density(centre(cell)) * grid.cell_square_metres();
                    this.cells[first + cell] =
                        PriorCell { task: Some(task.0 as u16), probability: probability as f32 };
                }
            };
            grid.scan_shape(&area.shape, &mut claim);
            // A very small area may have no cell's centre in it.
            let (square, middle) = grid.cell_at(area.middle.place());
            claim(square, middle..middle + 1);
        }
        this.scale_to_odds(prior, scenario);
        this
    }

    fn add(&mut self, square: Square) -> usize {
        let first = *self.squares.entry(square).or_insert(self.cells.len());
        self.cells.resize(self.cells.len().max(first + Square::CELLS), PriorCell::default());
        first
    }

    /// With no rings and no map, the areas that have no odds share what the others leave, by size.
    fn scale_to_odds(&mut self, prior: &Prior, scenario: &Scenario) {
        let (mut sums, mut counts) = (self.by_task.clone(), self.by_task.clone());
        for (cell, task) in self.cells.iter().filter_map(|cell| Some((cell, cell.task()?))) {
            sums[task.0] += f64::from(cell.probability);
            counts[task.0] += 1.0;
        }
        let given = |task: TaskId| scenario.task(task).odds?.probability;
        let left = (1.0 - scenario.searches().filter_map(given).sum::<f64>()).max(0.0);
        let unknown = scenario.searches().filter(|&task| given(task).is_none());
        let sharing: f64 = unknown.map(|task| counts[task.0]).sum();
        for task in scenario.searches().filter(|task| counts[task.0] > 0.0) {
            let usual =
                if prior.shape.is_some() { sums[task.0] } else { left * counts[task.0] / sharing };
            self.by_task[task.0] = given(task).unwrap_or(usual);
        }
        for cell in &mut self.cells {
            let Some(TaskId(task)) = cell.task() else { continue };
            let share = match sums[task] > 0.0 {
                true => f64::from(cell.probability) / sums[task],
                false => counts[task].recip(),
            };
            cell.probability = (share * self.by_task[task]) as f32;
        }
    }

    /// The chance that the person is in none of the areas.
    pub(crate) fn rest_of_the_world(&self) -> f64 {
        (1.0 - self.by_task.iter().sum::<f64>()).max(0.0)
    }

    /// The centre of each cell that is in an area, and the cell.
    pub(crate) fn located(&self) -> impl Iterator<Item = (LatLon, PriorCell)> {
        self.squares.iter().flat_map(|(square, &first)| {
            let (centre, cells) = (square.centres(), self.cells[first..][..Square::CELLS].iter());
            let inside = cells.enumerate().filter(|(_, cell)| cell.task.is_some());
            inside.map(move |(nth, cell)| (centre(nth), *cell))
        })
    }
}

impl std::fmt::Debug for PriorCells {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PriorCells").field("by_task", &self.by_task).finish_non_exhaustive()
    }
}

fn grid_for(areas: &[(TaskId, &Area)]) -> Grid {
    let swath = areas.iter().map(|(_, area)| area.swath).fold(f64::MAX, f64::min);
    // Whole squares are kept along an area's edges.
    let cells = |grid: Grid| {
        let margin = grid.cell_metres() * Square::SIDE as f64 / 2.0;
        let ground: f64 = areas.iter().map(|(_, area)| area.size() + area.edges() * margin).sum();
        ground / grid.cell_square_metres()
    };
    let mut grid = Grid::within(swath / CELLS_PER_SWATH);
    while let Some(coarser) = grid.coarser().filter(|_| cells(grid) > MOST_CELLS) {
        grid = coarser;
    }
    grid
}

impl Scenario {
    /// `None` without `[search]`.
    pub(crate) fn prior_cells(&self) -> Option<&Arc<PriorCells>> {
        let prior = self.prior.as_deref()?;
        Some(prior.cells.get_or_init(|| Arc::new(PriorCells::new(prior, self))))
    }
}
