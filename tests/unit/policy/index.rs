use crate::mission::Curve;
use crate::mission::Task;
use crate::policy::index::*;
use crate::support::minutes;

#[test]
fn whittle_index_of_a_linear_reward_is_rho_however_large() {
    let task = Task::new("a", minutes(1.0), Curve::Linear, 1.0);
    for index in whittle(&task, 5_000.0).take(10_000) {
        assert!((index - 5_000.0).abs() < 1e-6, "{index}");
    }
}
