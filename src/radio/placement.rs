//! Chooses the relay's stations: the fewest that link enough of the ground to be searched, and
//! among those the cheapest to keep.
//!
//! Stations are tried on a grid of sites. Every single site and nearly every pair is weighed. Larger
//! sets are grown from the best smaller ones, and from the cheapest chain to each site. Nothing here
//! is random, so the same mission always gets the same stations.

use std::collections::{BTreeSet, HashMap};

use super::{Antenna, Radio};
use crate::geometry::{Ground, Height, Vector, vector};
use crate::terrain::Land;

pub(crate) const LINKED_ENOUGH_SHARE: f64 = 0.9;
/// If enough cannot be linked, one more station must link this share more to be worth having.
const WORTH_A_STATION_SHARE: f64 = 0.05;
const MOST_SITES: f64 = 1_600.0;
const CLOSEST_SITES_METRES: f64 = 100.0;
/// A site is this far from any zone that it could not hover over, to leave room for its reliefs.
const ZONE_ROOM_METRES: f64 = 40.0;
/// Its links must hold from this much lower, since no aircraft hovers exactly on it.
const SAG_METRES: f64 = 5.0;
/// The sets of each size that are grown further.
const SETS_KEPT: usize = 400;
/// Sets are first weighed on up to this many times 64 of the targets.
const WORDS: usize = 5;
/// A set is weighed on all the targets if it comes within this share of enough on those few.
const SAMPLING_ERROR_SHARE: f64 = 0.02;
/// No more than this many sets of one size are weighed on all the targets.
const MOST_FINALISTS: usize = 3_000;

/// What the relay must do.
pub(crate) struct Brief<'a> {
    pub land: &'a Land,
    pub radio: Radio,
    pub base: Antenna,
    /// Spread evenly over the ground to be searched.
    pub targets: &'a [Antenna],
    /// Of every station.
    pub height: Height<Ground>,
    /// How many stations there may be.
    pub counts: std::ops::RangeInclusive<usize>,
    /// What it costs to keep a station there. `None` if it cannot be kept.
    pub cost: &'a dyn Fn(Antenna) -> Option<f64>,
    /// What it would cost, on the same scale, to leave all the targets unlinked.
    pub shadow_cost: f64,
}

/// Which of the sampled targets are linked.
#[derive(Clone, Copy, Default)]
struct Cover([u64; WORDS]);

impl Cover {
    fn with(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    fn count(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

struct Site {
    antenna: Antenna,
    cost: f64,
    cover: Cover,
    hears_base: bool,
    /// The sites that it may hear.
    neighbours: Vec<usize>,
}

/// Stations that are all linked to the base.
#[derive(Clone)]
struct Set {
    /// Each comes after one that it hears.
    sites: Vec<usize>,
    cost: f64,
    cover: Cover,
}

struct Search<'a> {
    brief: &'a Brief<'a>,
    sites: Vec<Site>,
    sampled: usize,
    /// For the sites that have been weighed on all the targets, which of those each one hears.
    /// `None` stands for the base.
    hearings: HashMap<Option<usize>, Vec<bool>>,
}

/// The stations on the land's frame, each after one that it hears. If no set links enough, this is
/// the best that is worth having. It has too few stations only if no more could be linked.
pub(crate) fn place(brief: &Brief<'_>) -> Vec<Vector> {
    let mut search = Search { brief, sites: Vec::new(), sampled: 0, hearings: HashMap::new() };
    let mut sets = vec![Set { sites: Vec::new(), cost: 0.0, cover: Cover::default() }];
    let mut best = (search.share(&sets[0]).unwrap_or(0.0), Vec::new());
    if *brief.counts.start() == 0 && best.0 >= LINKED_ENOUGH_SHARE {
        return Vec::new();
    }
    sets[0].cover = search.survey_sites();
    let mut chains = sets.clone();
    for count in 1..=*brief.counts.end() {
        chains = search.cheapest_chains(&chains);
        sets = search.grown(&sets, &chains);
        let Some((share, set)) = search.best_of(&sets) else { continue };
        let more = (count - best.1.len()) as f64;
        let is_enough = share >= LINKED_ENOUGH_SHARE && count >= *brief.counts.start();
        if is_enough
            || count <= *brief.counts.start()
            || share > best.0 + more * WORTH_A_STATION_SHARE
        {
            best = (share, set.sites.clone());
        }
        if is_enough {
            break;
        }
        sets.sort_by(|a, b| b.cover.count().cmp(&a.cover.count()).then(a.cost.total_cmp(&b.cost)));
        sets.truncate(if count == 1 { usize::MAX } else { SETS_KEPT });
    }
    best.1.into_iter().map(|site| search.sites[site].antenna.at).collect()
}

impl Search<'_> {
    /// Lists the sites, and returns what the base links by itself.
    fn survey_sites(&mut self) -> Cover {
        let Brief { land, radio, base, targets, height, cost, .. } = *self.brief;
        let sampled =
            Vec::from_iter(targets.iter().step_by(targets.len().div_ceil(64 * WORDS).max(1)));
        let cover_of = |antenna: Antenna| {
            let mut cover = Cover::default();
            for (nth, target) in sampled.iter().enumerate() {
                cover.0[nth / 64] |=
                    u64::from(radio.may_hear(antenna, **target, land)) << (nth % 64);
            }
            cover
        };
        let size = land.extent.size();
        let spacing = (size.x * size.y / MOST_SITES).sqrt().max(CLOSEST_SITES_METRES);
        let along = |metres: f64| (1..(metres / spacing) as usize).map(|nth| nth as f64 * spacing);
        let places = along(size.y)
            .flat_map(|y| along(size.x).map(move |x| land.extent.corner() + vector(x, y)));
        let is_free = |at: &Vector| {
            land.floor(&[*at], ZONE_ROOM_METRES) <= height
                && land.relief(&[*at], ZONE_ROOM_METRES).is_some()
        };
        let site = |at: Vector| {
            let antenna = Antenna::over(at, height - SAG_METRES, land);
            let (cost, hears_base) = (cost(antenna)?, radio.hears(base, antenna, land));
            Some(Site {
                antenna,
                cost,
                cover: cover_of(antenna),
                hears_base,
                neighbours: Vec::new(),
            })
        };
        (self.sites, self.sampled) =
            (places.filter(is_free).filter_map(site).collect(), sampled.len());
        cover_of(base)
    }

    /// It is slow, and a relay of one station does not need it.
    fn link_sites(&mut self) {
        let Brief { land, radio, .. } = *self.brief;
        for one in 0..self.sites.len() {
            for other in 0..one {
                if radio.may_hear(self.sites[one].antenna, self.sites[other].antenna, land) {
                    self.sites[one].neighbours.push(other);
                    self.sites[other].neighbours.push(one);
                }
            }
        }
    }

    /// The `cost` of some stations, and of the shadow that they leave if they link so many of the
    /// sampled targets.
    fn full_cost(&self, cost: f64, linked: u32) -> f64 {
        cost + self.brief.shadow_cost * (1.0 - f64::from(linked) / self.sampled.max(1) as f64)
    }

    fn with(&self, set: &Set, site: usize) -> Set {
        let Site { cost, cover, .. } = self.sites[site];
        Set {
            sites: [&set.sites[..], &[site]].concat(),
            cost: set.cost + cost,
            cover: set.cover.with(cover),
        }
    }

    /// For each site, the cheapest chain that ends there and is one longer than the `shorter` ones.
    fn cheapest_chains(&mut self, shorter: &[Set]) -> Vec<Set> {
        if shorter.first().is_some_and(|chain| chain.sites.len() == 1) {
            self.link_sites();
        }
        let mut cheapest: Vec<Option<&Set>> = vec![None; self.sites.len()];
        for chain in shorter {
            let next = match chain.sites.last() {
                Some(&last) => self.sites[last].neighbours.clone(),
                None => (0..self.sites.len()).filter(|&site| self.sites[site].hears_base).collect(),
            };
            for site in next.into_iter().filter(|site| !chain.sites.contains(site)) {
                cheapest[site] =
                    cheapest[site].filter(|other| other.cost <= chain.cost).or(Some(chain));
            }
        }
        let ends = cheapest.into_iter().enumerate();
        ends.filter_map(|(site, chain)| Some(self.with(chain?, site))).collect()
    }

    /// The `chains`, and each of the `smaller` sets with the stations that do most for it.
    fn grown(&self, smaller: &[Set], chains: &[Set]) -> Vec<Set> {
        let mut grown = chains.to_vec();
        let by_base =
            Vec::from_iter((0..self.sites.len()).filter(|&site| self.sites[site].hears_base));
        for set in smaller {
            let near =
                set.sites.iter().flat_map(|&site| &self.sites[site].neighbours).chain(&by_base);
            let options = near.filter(|site| !set.sites.contains(site)).map(|&site| {
                (set.cover.with(self.sites[site].cover).count(), self.sites[site].cost, site)
            });
            let widest = options.clone().max_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
            let cheapest = [-SAMPLING_ERROR_SHARE, 0.0, SAMPLING_ERROR_SHARE].map(|error| {
                let least = (LINKED_ENOUGH_SHARE + error) * self.sampled as f64;
                options
                    .clone()
                    .filter(|it| f64::from(it.0) >= least)
                    .min_by(|a, b| self.full_cost(a.1, a.0).total_cmp(&self.full_cost(b.1, b.0)))
            });
            grown.extend(
                cheapest
                    .into_iter()
                    .chain([widest])
                    .flatten()
                    .map(|(.., site)| self.with(set, site)),
            );
        }
        let mut seen = BTreeSet::new();
        grown.retain(|set| seen.insert(BTreeSet::from_iter(set.sites.iter().copied())));
        grown
    }

    /// The cheapest set that links enough, or else the one that links most. With it is its share.
    fn best_of<'s>(&mut self, sets: &'s [Set]) -> Option<(f64, &'s Set)> {
        let least = (LINKED_ENOUGH_SHARE - SAMPLING_ERROR_SHARE) * self.sampled as f64;
        let mut finalists =
            Vec::from_iter(sets.iter().filter(|set| f64::from(set.cover.count()) >= least));
        let cost = |set: &Set| self.full_cost(set.cost, set.cover.count());
        finalists.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        let mut widest = Vec::from_iter(sets);
        widest.sort_by_key(|set| std::cmp::Reverse(set.cover.count()));
        let mut weigh = |set: &'s Set| Some((self.share(set)?, set));
        let mut weighed = finalists.into_iter().take(MOST_FINALISTS).filter_map(&mut weigh);
        let enough = weighed.find(|(share, _)| *share >= LINKED_ENOUGH_SHARE);
        enough.or_else(|| widest.into_iter().find_map(weigh))
    }

    /// The share of all the targets that it links. `None` if a close look breaks one of its links.
    fn share(&mut self, set: &Set) -> Option<f64> {
        let Brief { land, radio, base, targets, .. } = *self.brief;
        let antenna = |site: Option<usize>| site.map_or(base, |site| self.sites[site].antenna);
        let senders = Vec::from_iter([None].into_iter().chain(set.sites.iter().copied().map(Some)));
        for (nth, &sender) in senders.iter().enumerate().skip(1) {
            let hears =
                |earlier: &Option<usize>| radio.hears(antenna(*earlier), antenna(sender), land);
            senders[..nth].iter().any(hears).then_some(())?;
        }
        for &sender in &senders {
            let hears = |target: &Antenna| radio.hears(antenna(sender), *target, land);
            self.hearings.entry(sender).or_insert_with(|| targets.iter().map(hears).collect());
        }
        let hearings = Vec::from_iter(senders.iter().map(|sender| &self.hearings[sender]));
        let linked = (0..targets.len()).filter(|&nth| hearings.iter().any(|heard| heard[nth]));
        Some(linked.count() as f64 / targets.len().max(1) as f64)
    }
}
