//! Ranks for vectors of counts, by the combinatorial number system.

/// The vectors of `slots` counts that sum to at most `most`, of which the first `capped` sum to
/// at most `cap`.
///
/// Ranks ascend with the sum. So the vectors with a sum of at most m are a prefix of the ranks
/// whatever m is, and one table of neighbours serves every number of assets in servicing.
#[derive(Clone, Debug)]
pub(super) struct Simplex {
    /// `below[j][t]`: how many ways the first j + 1 counts can sum to less than t.
    below: Vec<Vec<usize>>,
    capped: usize,
    cap: usize,
}

impl Simplex {
    pub(super) fn new(slots: usize, most: usize, capped: usize, cap: usize) -> Self {
        let mut exactly = vec![1; most + 1];
        let mut below = Vec::with_capacity(slots);
        for slot in 0..slots {
            if slot < capped {
                exactly.iter_mut().skip(cap + 1).for_each(|ways| *ways = 0);
            }
            let mut row = vec![0; most + 2];
            for sum in 0..=most {
                row[sum + 1] = row[sum] + exactly[sum];
            }
            exactly = row[1..].to_vec();
            below.push(row);
        }
        Self { below, capped, cap }
    }

    /// How many vectors sum to less than `sum`: also the rank of the first that sums to it.
    pub(super) fn below(&self, sum: usize) -> usize {
        self.below[self.below.len() - 1][sum]
    }

    pub(super) fn rank(&self, counts: &[usize]) -> usize {
        let mut sum = 0;
        let term = |(count, below): (&usize, &Vec<usize>)| {
            sum += count;
            below[sum]
        };
        counts.iter().zip(&self.below).map(term).sum()
    }

    /// Writes the vector of this rank into `counts`.
    pub(super) fn unrank(&self, mut rank: usize, counts: &mut [usize]) {
        for (below, sum) in self.below.iter().zip(counts.iter_mut()).rev() {
            *sum = below.partition_point(|&ways| ways <= rank) - 1;
            rank -= below[*sum];
        }
        for slot in (1..counts.len()).rev() {
            counts[slot] -= counts[slot - 1];
        }
    }

    /// Turns `counts` into the vector of the next rank.
    pub(super) fn advance(&self, counts: &mut [usize]) {
        // Raise the first partial sum that has room, and empty everything before it.
        let mut sum = 0;
        for slot in 0..counts.len() {
            sum += std::mem::take(&mut counts[slot]);
            let full = slot < self.capped && sum >= self.cap;
            match counts.get_mut(slot + 1) {
                Some(next) if *next == 0 || full => continue,
                Some(next) => *next -= 1,
                None => {}
            }
            counts[slot] = sum + 1;
            return;
        }
    }

    /// Writes, for each slot, the rank of `counts` with one fewer in it; 0 if it has none.
    pub(super) fn ranks_with_one_fewer(&self, counts: &[usize], rank: usize, ranks: &mut [usize]) {
        let (mut sum, mut rank) = (counts.iter().sum::<usize>(), rank);
        for slot in (0..counts.len()).rev() {
            rank -= self.below[slot][sum] - self.below[slot][sum.saturating_sub(1)];
            ranks[slot] = if counts[slot] > 0 { rank } else { 0 };
            sum -= counts[slot];
        }
    }

    /// Writes, for each slot, the rank of `counts` with one more in it. The sum must be under
    /// `most`, and the ranks of slots that are at their cap mean nothing.
    pub(super) fn ranks_with_one_more(&self, counts: &[usize], rank: usize, ranks: &mut [usize]) {
        let (mut sum, mut rank) = (counts.iter().sum::<usize>(), rank);
        for slot in (0..counts.len()).rev() {
            rank += self.below[slot][sum + 1] - self.below[slot][sum];
            ranks[slot] = rank;
            sum -= counts[slot];
        }
    }
}
