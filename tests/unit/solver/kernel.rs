use crate::model::{Model, RelayCap};
use crate::solver::kernel::*;
use crate::support::sample;

#[test]
fn every_version_gives_the_same_bits() {
    let model = Model::new(&sample("patrol-12x6").scenario, RelayCap::Required);
    let bias: Vec<f64> =
        (0..model.with_reserve(&model.levels[0])).map(|x| (x as f64).sin()).collect();
    for column in &model.columns {
        assert!(column.consecutive);
        let mut chosen = vec![0.1; model.reward.len() - 3];
        let mut plain = chosen.clone();
        add_column(column, 3, &bias, &mut chosen);
        add_by_gathering(column, 3, &bias, &mut plain);
        assert_eq!(chosen, plain);
    }
}
