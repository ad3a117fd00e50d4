use crate::energy::stats::tally::*;

const PRIOR: Prior = Prior { mean: 100.0, scale: 20.0, doubt: 1.0 };

#[test]
fn the_margin_starts_wide_and_ends_at_the_spread_of_the_cases() {
    let mut tally = Tally::default();
    assert_eq!(tally.expect(PRIOR), Guess { mean: 100.0, deviation: 20.0 });
    (0..100).for_each(|n| tally.note(if n % 2 == 0 { 148.0 } else { 152.0 }, PRIOR));
    let Guess { mean, deviation } = tally.expect(PRIOR);
    assert!((mean - 150.0).abs() < 0.1 && (deviation - 2.0).abs() < 0.1, "{mean} {deviation}");
}

#[test]
fn the_mean_above_a_bound_is_near_the_normal_curves() {
    let guess = Guess { mean: 100.0, deviation: 10.0 };
    for (least, normal) in [(-1e9, 100.0), (80.0, 100.55), (100.0, 107.98), (110.0, 115.25)] {
        assert!((guess.mean_above(least) - normal).abs() < 1.0, "{least}");
    }
    let certain = Guess { deviation: 0.0, ..guess };
    assert_eq!([90.0, 100.0, 110.0].map(|c| certain.mean_above(c)), [100.0, 100.0, 110.0]);
}

#[test]
fn one_wild_case_moves_little_and_a_lasting_change_is_followed() {
    let mut tally = Tally::default();
    (0..50).for_each(|_| tally.note(100.0, PRIOR));
    tally.note(1e9, PRIOR);
    assert!(tally.mean < 104.0);
    (0..150).for_each(|_| tally.note(500.0, PRIOR));
    assert!((tally.mean - 500.0).abs() < 2.0);
}

#[test]
fn an_aircraft_that_has_been_seen_is_known_better_than_a_stranger() {
    let (mut shared, mut own) = (SharedTally::default(), [Tally::default(); 2]);
    for n in 0..200 {
        shared.note([80.0, 120.0][n % 2], Some(&mut own[n % 2]), PRIOR);
    }
    let (known, stranger) =
        (shared.expect(&own[0], PRIOR), shared.expect(&Tally::default(), PRIOR));
    assert!((known.mean - 80.0).abs() < 2.0 && known.deviation < 2.0, "{known:?}");
    assert!((stranger.mean - 100.0).abs() < 2.0 && stranger.deviation > 19.0, "{stranger:?}");
}
