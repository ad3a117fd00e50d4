//! How many passes have been flown over each cell of the ground.
//!
//! This is all that is stored of a search by probability. It has no prior and no area in it, so a
//! new clue re-weighs the work that is already done. It grows with the ground, and not with time.

use std::collections::BTreeMap;
use std::sync::Arc;

use flate2::Compression;
use serde::{Deserialize, Serialize};

use crate::geometry::{Grid, Located, Square, Strip, vector};
use crate::packing::{pack, unpack};
use crate::protocol::WallTime;

/// The passes over one square of the grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredSquare", into = "StoredSquare")]
pub(crate) struct SearchedSquare {
    pub square: Square,
    /// The times of its first and last pass.
    pub first: WallTime,
    pub last: WallTime,
    counts: Arc<[u8; Square::CELLS]>,
}

/// All its squares are of one grid.
#[derive(Clone, Default)]
pub(super) struct Passes(BTreeMap<Square, SearchedSquare>);

impl Passes {
    pub(super) fn squares(&self) -> impl Iterator<Item = &SearchedSquare> {
        self.0.values()
    }

    pub(super) fn get(&self, square: Square) -> Option<&SearchedSquare> {
        self.0.get(&square)
    }

    /// By cell of `square`.
    pub(super) fn counts(&self, square: Square) -> &[u8; Square::CELLS] {
        self.get(square).map_or(&[0; Square::CELLS], |searched| &searched.counts)
    }

    /// The same, to be changed for passes that were flown between two `times`.
    pub(super) fn counts_mut(&mut self, square: Square, times: [WallTime; 2]) -> &mut [u8] {
        let [first, last] = times;
        let blank = || SearchedSquare { square, first, last, counts: Arc::new([0; Square::CELLS]) };
        let searched = self.0.entry(square).or_insert_with(blank);
        (searched.first, searched.last) = (searched.first.min(first), searched.last.max(last));
        Arc::make_mut(&mut searched.counts).as_mut_slice()
    }

    /// Takes note that `strip` has had at least this many passes.
    pub(super) fn raise(&mut self, grid: Grid, strip: Strip, least: u8, times: [WallTime; 2]) {
        grid.scan_strip(strip, |square, cells| {
            self.counts_mut(square, times)[cells].iter_mut().for_each(|it| *it = least.max(*it));
        });
    }

    /// Takes up a record of the same search, which may be on another grid. The higher count
    /// prevails, so a record can be taken up twice. Returns whether it may have held any news.
    pub(super) fn take_up(&mut self, grid: Grid, other: &SearchedSquare) -> bool {
        let times = [other.first, other.last];
        if other.square.grid == grid {
            let pairs = || self.counts(other.square).iter().zip(other.counts.iter());
            let is_news = pairs().any(|(own, theirs)| own < theirs);
            if is_news {
                let pairs = self.counts_mut(other.square, times).iter_mut().zip(*other.counts);
                pairs.for_each(|(own, theirs)| *own = theirs.max(*own));
            }
            return is_news;
        }
        let (centre, width) = (other.square.centres(), other.square.grid.cell_metres());
        for (cell, &count) in other.counts.iter().enumerate().filter(|(_, count)| **count > 0) {
            let ends = [-0.5, 0.5].map(|side| centre(cell).shifted(vector(side * width, 0.0)));
            self.raise(grid, Strip { ends, width, is_rounded: false }, count, times);
        }
        true
    }
}

/// The field names are a stored format, and are part of the protocol.
#[derive(Serialize, Deserialize)]
struct StoredSquare {
    #[serde(flatten)]
    square: Square,
    first: WallTime,
    last: WallTime,
    /// One byte for each cell, [packed](crate::packing).
    passes: String,
}

impl From<SearchedSquare> for StoredSquare {
    fn from(SearchedSquare { square, first, last, counts }: SearchedSquare) -> Self {
        Self { square, first, last, passes: pack(&*counts, Compression::default()) }
    }
}

impl TryFrom<StoredSquare> for SearchedSquare {
    type Error = &'static str;

    fn try_from(
        StoredSquare { square, first, last, passes }: StoredSquare,
    ) -> Result<Self, Self::Error> {
        let counts = unpack(&passes, Square::CELLS).and_then(|bytes| bytes.try_into().ok());
        let counts = counts.filter(|_| square.is_sound()).ok_or("a searched square is damaged")?;
        Ok(Self { square, first, last, counts: Arc::new(counts) })
    }
}
