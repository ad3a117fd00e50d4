use crate::model::simplex::*;

#[test]
fn ranks_number_every_vector_once_and_know_their_neighbours() {
    for (slots, capped, cap, expected) in
        [(1, 0, 0, 6), (3, 0, 0, 56), (3, 1, 2, 46), (4, 2, 1, 51)]
    {
        let simplex = Simplex::new(slots, 5, capped, cap);
        assert_eq!(simplex.below(6), expected);
        let (mut counts, mut found) = (vec![0; slots], vec![0; slots]);
        for rank in 0..expected {
            assert_eq!(simplex.rank(&counts), rank);
            simplex.unrank(rank, &mut found);
            assert_eq!(found, counts);
            simplex.ranks_with_one_fewer(&counts, rank, &mut found);
            for slot in (0..slots).filter(|&slot| counts[slot] > 0) {
                let (mut fewer, mut back) = (counts.clone(), vec![0; slots]);
                fewer[slot] -= 1;
                assert_eq!(found[slot], simplex.rank(&fewer));
                simplex.ranks_with_one_more(&fewer, found[slot], &mut back);
                assert_eq!(back[slot], rank);
            }
            simplex.advance(&mut counts);
        }
    }
}
