//! What each kind of aircraft is sent, or is spared, where there are zones.

use super::*;
use crate::protocol::Command;

/// The command for an aircraft with that `status`, to a station behind a zone with that `top`.
fn assign(top: &str, mut status: Value) -> Option<Command> {
    let mut bench = Bench::new(&format!(
        "[fleet]\nid='a'\nsize=1\nturnaround='9m'\nbase={{lat=47,lon=8}}\n\
         [[task]]\nname='a'\nendurance='30m'\nstations=[{{lat=47.008,lon=8,alt=60}}]\n\
         [[zone]]\nname='farm'\ncentre=[47.003,8]\nradius=100\n{top}"
    ));
    status["position"] = json!({ "lat": 47, "lon": 8, "alt": 0 });
    bench.says_with("a", "ready", status);
    bench.wait(4.0);
    bench.outputs.iter().find_map(|output| match output {
        Output::Send(sent) => Some(sent.message(WallTime::EPOCH)),
        _ => None,
    })
}

#[test]
fn one_that_cannot_fly_a_path_goes_only_where_a_straight_way_is_clear() {
    let [plain, routed] = [json!({}), json!({ "can": ["route"] })];
    assert!(assign("", plain.clone()).is_none() && assign("top=70", plain).is_none());
    assert!(assign("", routed.clone()).is_none());
    let over = assign("top=70", routed).unwrap();
    assert!(over.cruise_alt.unwrap().metres() >= 75.0 && over.return_alt == over.cruise_alt);
    assert!(over.path().is_empty());
}

#[test]
fn a_path_goes_round_a_closed_zone() {
    let path = assign("", json!({ "can": ["route", "path"] })).unwrap().path();
    assert!(path.iter().any(|point| (point.lon - 8.0).abs() > 0.0015), "{path:?}");
}

#[test]
fn a_fixed_return_height_must_clear_the_top_of_a_zone() {
    let with_return = |metres: u32| {
        assign("top=70", json!({ "can": ["route", "path"], "limits": { "failsafe_alt": metres } }))
    };
    assert!(with_return(40).is_none());
    assert_eq!(with_return(90).unwrap().return_alt.unwrap().metres(), 90.0);
}
