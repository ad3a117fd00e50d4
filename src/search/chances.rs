//! The probability that one area had, what has been found of it, and where on its lanes the rest is.
//!
//! POA is the chance that the person is in an area. POD is the chance of having seen them if they
//! are, and POS is the product of those two (Frost, *The Theory of Search*).

use serde::Serialize;

use crate::mission::Likelihood;

#[derive(Clone, Debug, Default)]
pub(crate) struct Chances {
    /// Its POA before any searching.
    pub prior: f64,
    /// Its POS.
    pub found: f64,
    /// That one pass sees someone who is there.
    pub detection: f64,
    /// How many cells it has, how many of those have had a pass, and their passes added up.
    pub(super) cells: u64,
    pub(super) seen_cells: u64,
    pub(super) cell_passes: u64,
    pub(super) patches: Vec<Patch>,
    /// By piece, the metres of level flight that take as long as it does.
    pub(super) efforts: Vec<f64>,
}

/// Where a piece of one of the area's own lanes crosses a piece of a lane across those.
#[derive(Clone, Copy, Debug)]
pub(super) struct Patch {
    /// A patch at the edge of the area may lack either.
    pub pieces: [Option<u32>; 2],
    pub probability: f64,
    pub square_metres: f64,
}

/// How the search of one area stands. All but `passes` are from 0 to 1.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct AreaFigures {
    pub poa_before: f64,
    /// The POA now, given that nobody has been found.
    pub poa: f64,
    pub pod: f64,
    pub pos: f64,
    /// The mean over its ground.
    pub passes: f64,
    pub detection: f64,
}

impl Chances {
    /// Takes note of one more pass over a cell of `patch`. The cell had the probability `prior`,
    /// and has had these `earlier` passes.
    pub(super) fn note_pass(&mut self, patch: usize, prior: f64, earlier: u8) {
        let found = prior * self.missed(earlier) * self.detection;
        self.found += found;
        self.patches[patch].probability -= found;
        self.seen_cells += u64::from(earlier == 0);
        self.cell_passes += 1;
    }

    /// The chance that so many passes all miss someone who is there.
    pub(super) fn missed(&self, passes: u8) -> f64 {
        (1.0 - self.detection).powi(passes.into())
    }

    pub(super) fn seen_share(&self) -> f64 {
        self.seen_cells as f64 / self.cells.max(1) as f64
    }

    /// `all_found` is the POS of all the areas together.
    pub(crate) fn figures(&self, all_found: f64) -> AreaFigures {
        AreaFigures {
            poa_before: self.prior,
            poa: given_not_found((self.prior - self.found).max(0.0), all_found),
            pod: if self.prior > 0.0 { (self.found / self.prior).min(1.0) } else { 0.0 },
            pos: self.found,
            passes: self.cell_passes as f64 / self.cells.max(1) as f64,
            detection: self.detection,
        }
    }
}

/// The POS of all the areas together.
pub(crate) fn found<'a>(coverages: impl IntoIterator<Item = &'a Option<super::Coverage>>) -> f64 {
    let all = coverages.into_iter().flatten().filter_map(|coverage| coverage.chances.as_ref());
    all.fold(0.0, |sum, chances| sum + chances.found)
}

/// What a `probability` becomes once a search whose POS is `all_found` has found nobody.
pub(crate) fn given_not_found(probability: f64, all_found: f64) -> f64 {
    (probability / (1.0 - all_found).max(f64::MIN_POSITIVE)).min(1.0)
}

impl Patch {
    pub(super) fn likelihood(&self) -> Likelihood {
        Likelihood { probability: self.probability, square_metres: self.square_metres }
    }
}
