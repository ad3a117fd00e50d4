//! The base and the relay's stations, and the air that they link.

use serde::{Deserialize, Serialize};

use super::{Antenna, Radio};
use crate::terrain::Land;

/// Some of the base and the stations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Senders(u64);

impl Senders {
    pub(crate) const BASE: Self = Self(1);
    pub(crate) const MOST_STATIONS: usize = 63;

    /// The base, and these stations.
    pub(crate) fn with(stations: impl IntoIterator<Item = usize>) -> Self {
        let known = stations.into_iter().filter(|station| *station < Self::MOST_STATIONS);
        Self(known.fold(1, |bits, station| bits | 2 << station))
    }

    pub(crate) fn has_station(self, station: usize) -> bool {
        station < Self::MOST_STATIONS && self.0 & 2 << station != 0
    }

    pub(crate) fn without(self, station: usize) -> Self {
        Self(self.0 & !(2 << station))
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// Its fields are a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Network {
    pub radio: Radio,
    /// The base's, and then each station's.
    antennas: Vec<Antenna>,
    /// Who hears each of those.
    neighbours: Vec<Senders>,
}

impl Network {
    pub(crate) fn new(radio: Radio, base: Antenna, stations: &[Antenna], land: &Land) -> Self {
        let mut network =
            Self { radio, antennas: [&[base], stations].concat(), neighbours: Vec::new() };
        network.neighbours = network.antennas.iter().map(|&it| network.hearing(it, land)).collect();
        network
    }

    pub(crate) fn is_sound(&self) -> bool {
        (1..=Senders::MOST_STATIONS + 1).contains(&self.antennas.len())
            && self.neighbours.len() == self.antennas.len()
    }

    /// The base, and every station.
    pub(crate) fn everyone(&self) -> Senders {
        Senders::with(0..self.antennas.len() - 1)
    }

    /// Who hears `antenna`.
    pub(crate) fn hearing(&self, antenna: Antenna, land: &Land) -> Senders {
        let hears = |(_, own): &(usize, &Antenna)| self.radio.hears(**own, antenna, land);
        Senders(
            self.antennas
                .iter()
                .enumerate()
                .filter(hears)
                .fold(0, |bits, (nth, _)| bits | 1 << nth),
        )
    }

    /// Those of the `held` stations that can pass a message on to the base, and the base itself.
    pub(crate) fn linked(&self, held: Senders) -> Senders {
        let mut linked = Senders::BASE;
        loop {
            let joins = |(_, near): &(usize, &Senders)| near.meets(linked);
            let joined = self
                .neighbours
                .iter()
                .enumerate()
                .filter(joins)
                .fold(1, |bits, (nth, _)| bits | 1 << nth);
            if std::mem::replace(&mut linked, Senders(joined & (held.0 | 1))) == linked {
                return linked;
            }
        }
    }

    /// Whether any of the `linked` senders hears `antenna`.
    pub(crate) fn reaches(&self, antenna: Antenna, linked: Senders, land: &Land) -> bool {
        let hears = |(nth, own): (usize, &Antenna)| {
            linked.meets(Senders(1 << nth)) && self.radio.hears(*own, antenna, land)
        };
        self.antennas.iter().enumerate().any(hears)
    }

    /// Whether an aircraft at `antenna` keeps as many stations linked as `station` itself would.
    pub(crate) fn can_stand_in(&self, station: usize, antenna: Antenna, land: &Land) -> bool {
        let mut stations = self.antennas[1..].to_vec();
        stations.get_mut(station).into_iter().for_each(|own| *own = antenna);
        let moved = Self::new(self.radio, self.antennas[0], &stations, land);
        self.linked(self.everyone()).0 & !moved.linked(self.everyone()).0 == 0
    }

    /// The two ends of the link by which `station` is best joined to the base, and the station at
    /// the other end unless that is the base. If it has no link, it is the shortest that it lacks.
    pub(crate) fn uplink(&self, station: usize) -> ([Antenna; 2], Option<usize>) {
        let (own, others) =
            (self.antennas[station + 1], self.linked(self.everyone().without(station)));
        let rank = |&nth: &usize| {
            let is_heard = self.neighbours[station + 1].meets(Senders(1 << nth));
            (!is_heard, !is_heard || nth > 0, own.distance_to(self.antennas[nth]) as u64)
        };
        let senders = (0..self.antennas.len()).filter(|nth| others.meets(Senders(1 << nth)));
        let best = senders.min_by_key(rank).unwrap_or(0);
        ([self.antennas[best], own], best.checked_sub(1))
    }
}
