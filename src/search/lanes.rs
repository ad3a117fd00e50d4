//! Lays lanes over an area, and puts them in an order that is short to fly.
//!
//! Each part is cut into strips one swath wide. A lane runs down the middle of a strip for as long
//! as any of the strip is in the area, so it may pass half a swath outside, and leaves nothing out.

use std::f64::consts::PI;

use geo::LinesIter;

use crate::geometry::{Frame, LatLon, Located, Vector, Vector2DOps, convex_hull, length, vector};
use crate::mission::{Area, Landscape};

/// The area is looked for on this many lines along each strip.
const SCANS_PER_STRIP: usize = 5;
/// Lanes are tried in this many evenly spaced directions, and along as many of the longest sides.
const DIRECTIONS: usize = 12;
/// One more lane is taken to cost this much flight, in getting to it and in turning.
const TURN_SWATHS: f64 = 2.0;
/// The most pairs of lanes that are compared to shorten the order. It bounds the time to start.
const MOST_COMPARISONS: usize = 20_000_000;
const MOST_PIECES: f64 = 5_000.0;
/// The ground is looked at this often along a lane, to tell how steep the lane is.
const SLOPE_SAMPLE_METRES: f64 = 50.0;

/// A length of lane, which is seen whole or not at all.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub ends: [LatLon; 2],
    /// The square metres of the area that are seen from it.
    pub ground: f64,
    /// Whether it is of the second set of lanes, which run across the area's own.
    pub is_across: bool,
}

impl Piece {
    pub(super) fn is_within(&self, (point, metres): (LatLon, f64)) -> bool {
        self.ends.iter().all(|end| point.distance_to(end) <= metres)
    }
}

struct Lane {
    ends: [Vector; 2],
    /// A unit vector along the lane.
    direction: Vector,
    /// The stretches of its scan lines that are in the area, measured along `direction`.
    spans: Vec<(f64, f64)>,
}

/// The lanes in the order to fly them, from the end that is nearer to `home`, in pieces of at most
/// `longest` metres unless that would make too many. A steep climb is slow, so on a slope they tend
/// to follow the contours. If they are to be `crossed`, lanes across them come after them.
pub(super) fn lay(
    area: &Area,
    (longest, crossed): (f64, bool),
    home: Option<LatLon>,
    landscape: Option<&Landscape>,
) -> Vec<Piece> {
    let frame = Frame::around(&area.middle);
    let (mut lanes, mut across) = (Vec::new(), Vec::new());
    for part in &area.shape {
        let plot = |at: geo::Coord| frame.plot(&LatLon::wrapped(at.y, at.x));
        let edges = Vec::from_iter(part.lines_iter().map(|edge| [edge.start, edge.end].map(plot)));
        let own = best_lanes(&edges, area.swath, &frame, landscape);
        if let Some(lane) = own.first().filter(|_| crossed) {
            across.extend(lanes_along(lane.direction.left(), &edges, area.swath));
        }
        lanes.extend(own);
    }
    put_in_order(&mut lanes);
    let far = |lane: Option<&Lane>, end: usize| {
        lane.zip(home).map(|(lane, home)| length(lane.ends[end] - frame.plot(&home)))
    };
    if far(lanes.last(), 1) < far(lanes.first(), 0) {
        reverse(&mut lanes);
    }
    let longest = longest.max(lanes.iter().map(Lane::length).sum::<f64>() / MOST_PIECES);
    let pieces = |lane: &Lane| lane.pieces(longest, area.swath, frame).collect::<Vec<_>>();
    let across = across.iter().flat_map(pieces).map(|piece| Piece { is_across: true, ..piece });
    lanes.iter().flat_map(pieces).chain(across).collect()
}

/// The metres of level flight that take as long as a straight leg that follows the ground.
pub(super) fn effort(ends: [LatLon; 2], landscape: Option<&Landscape>) -> f64 {
    let metres = ends[0].distance_to(&ends[1]);
    let Some(Landscape { land, climb_cost, .. }) = landscape.filter(|it| !it.land.is_level())
    else {
        return metres;
    };
    let [from, to] = ends.map(|end| land.frame().plot(&end));
    let steps = (metres / SLOPE_SAMPLE_METRES).ceil().max(1.0);
    let height = |nth: usize| land.height_at(from + (to - from) * (nth as f64 / steps));
    let step =
        |nth: usize| (metres / steps).max(climb_cost * (height(nth + 1) - height(nth)).abs());
    (0..steps as usize).map(step).sum()
}

impl Lane {
    fn length(&self) -> f64 {
        length(self.ends[1] - self.ends[0])
    }

    /// The metres of level flight that take as long as this lane, which is on `frame`.
    fn effort(&self, frame: &Frame, landscape: Option<&Landscape>) -> f64 {
        match landscape.filter(|it| !it.land.is_level()) {
            Some(_) => effort(self.ends.map(|end| frame.place(end)), landscape),
            None => self.length(),
        }
    }

    fn pieces(&self, longest: f64, swath: f64, frame: Frame) -> impl Iterator<Item = Piece> {
        let (count, [from, to]) = ((self.length() / longest).ceil().max(1.0), self.ends);
        (0..count as usize).map(move |nth| {
            let ends = [nth, nth + 1].map(|nth| from + (to - from) * (nth as f64 / count));
            let [one, other] = ends.map(|end| end.dot_product(self.direction));
            let overlap = |&(start, end): &(f64, f64)| {
                (end.min(one.max(other)) - start.max(one.min(other))).max(0.0)
            };
            let ground =
                self.spans.iter().map(overlap).sum::<f64>() * swath / SCANS_PER_STRIP as f64;
            Piece { ends: ends.map(|end| frame.place(end)), ground, is_across: false }
        })
    }
}

fn best_lanes(
    edges: &[[Vector; 2]],
    swath: f64,
    frame: &Frame,
    landscape: Option<&Landscape>,
) -> Vec<Lane> {
    let corners = convex_hull(edges.iter().map(|edge| edge[0]));
    let mut sides =
        Vec::from_iter(corners.iter().zip(corners.iter().cycle().skip(1)).map(|(a, b)| *b - *a));
    sides.sort_by(|a, b| length(*b).total_cmp(&length(*a)));
    let along = sides.into_iter().take(DIRECTIONS).map(|side| side.y.atan2(side.x));
    let round = (0..DIRECTIONS).map(|nth| PI * nth as f64 / DIRECTIONS as f64);
    let cost = |lanes: &Vec<Lane>| {
        lanes.iter().map(|lane| lane.effort(frame, landscape) + TURN_SWATHS * swath).sum::<f64>()
    };
    let layouts =
        along.chain(round).map(|angle| lanes_along(vector(angle.cos(), angle.sin()), edges, swath));
    let costed = layouts.map(|lanes| (cost(&lanes), lanes));
    costed.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1
}

fn lanes_along(direction: Vector, edges: &[[Vector; 2]], swath: f64) -> Vec<Lane> {
    let across = direction.left();
    let sides = edges.iter().map(|edge| edge[0].dot_product(across));
    let (least, most) = (sides.clone().fold(f64::MAX, f64::min), sides.fold(f64::MIN, f64::max));
    // A sliver that no scan would find is not worth a strip.
    let step = swath / SCANS_PER_STRIP as f64;
    let strips = ((most - least - step / 2.0) / swath).ceil().max(1.0);
    let first = f64::midpoint(least, most) - strips * swath / 2.0 + step / 2.0;

    let mut scans = vec![Vec::new(); strips as usize * SCANS_PER_STRIP];
    for edge in edges {
        let [from, to] = edge.map(|end| {
            vector(end.dot_product(direction), (end.dot_product(across) - first) / step)
        });
        let crossed =
            from.y.min(to.y).ceil() as usize..(from.y.max(to.y).ceil() as usize).min(scans.len());
        for scan in crossed {
            scans[scan].push(from.x + (to.x - from.x) * (scan as f64 - from.y) / (to.y - from.y));
        }
    }
    scans.iter_mut().for_each(|crossings| crossings.sort_by(f64::total_cmp));

    let mut lanes: Vec<Lane> = Vec::new();
    for (nth, strip) in scans.chunks(SCANS_PER_STRIP).enumerate() {
        let middle =
            across * (first + step * (SCANS_PER_STRIP - 1) as f64 / 2.0 + swath * nth as f64);
        let at = |along: f64| middle + direction * along;
        let spans =
            strip.iter().flat_map(|crossings| crossings.as_chunks().0).map(|&[a, b]| (a, b));
        let mut spans = Vec::from_iter(spans.filter(|(start, end)| start < end));
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut reach = f64::MIN;
        for (start, end) in spans {
            // A gap of less than a swath is quicker to fly over than to turn at.
            let is_joined = start <= reach + swath;
            reach = reach.max(end);
            match lanes.last_mut().filter(|_| is_joined) {
                Some(lane) => {
                    lane.ends[1] = at(reach);
                    lane.spans.push((start, end));
                }
                None => lanes.push(Lane {
                    ends: [at(start), at(end)],
                    direction,
                    spans: vec![(start, end)],
                }),
            }
        }
    }
    lanes
}

fn reverse(lanes: &mut [Lane]) {
    lanes.reverse();
    lanes.iter_mut().for_each(|lane| lane.ends.reverse());
}

/// Takes the nearest lane next each time, and then reverses any run of lanes if that makes the
/// whole flight shorter (2-opt).
fn put_in_order(lanes: &mut [Lane]) {
    for nth in 1..lanes.len() {
        let from = lanes[nth - 1].ends[1];
        let ends = (nth..lanes.len()).flat_map(|lane| [(lane, 0), (lane, 1)]);
        let far = ends.map(|(lane, end)| (length(lanes[lane].ends[end] - from), lane, end));
        if let Some((_, nearest, end)) = far.min_by(|a, b| a.0.total_cmp(&b.0)) {
            lanes.swap(nth, nearest);
            lanes[nth].ends.rotate_left(end);
        }
    }
    let hop = |from: Option<Vector>, to: Vector| from.map_or(0.0, |from| length(to - from));
    for _ in 0..MOST_COMPARISONS / lanes.len().pow(2).max(1) {
        let mut is_shorter = false;
        for first in 0..lanes.len() {
            for last in first..lanes.len() {
                let before = first.checked_sub(1).map(|lane| lanes[lane].ends[1]);
                let after = lanes.get(last + 1).map(|lane| lane.ends[0]);
                let (start, end) = (lanes[first].ends[0], lanes[last].ends[1]);
                if hop(before, end) + hop(after, start) + 1.0 < hop(before, start) + hop(after, end)
                {
                    reverse(&mut lanes[first..=last]);
                    is_shorter = true;
                }
            }
        }
        if !is_shorter {
            break;
        }
    }
}
