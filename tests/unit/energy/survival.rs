use rand::SeedableRng;
use rand_distr::{Distribution, Exp1};

use crate::energy::stats::survival::*;

#[test]
fn sorties_under_way_lengthen_the_estimate_without_biasing_it() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let (mut sample, mut under_way) = (Sample::default(), Vec::new());
    for launch in 0..500 {
        let (life, age) = (100.0 * Distribution::<f64>::sample(&Exp1, &mut rng), f64::from(launch));
        if life <= age {
            sample.add(Case { seconds: life, finished: true })
        } else {
            under_way.push(age)
        }
    }
    assert!(sample.estimate(&[]).unwrap().seconds < 85.0);
    assert!((sample.estimate(&under_way).unwrap().seconds - 100.0).abs() < 10.0);
}

#[test]
fn young_sorties_say_nothing_about_a_fixed_endurance() {
    let mut sample = Sample::default();
    (0..3).for_each(|_| sample.add(Case { seconds: 60.0, finished: true }));
    assert!((sample.estimate(&[5.0, 20.0, 59.0]).unwrap().seconds - 60.0).abs() < 1e-6);
}
