use super::*;

#[test]
fn each_autopilot_flies_out_at_its_transit_height_and_home_again() {
    for make in MAKES {
        let mut field = Field::new(make);
        assert_eq!(field.state(), State::Ready);
        field.assign();
        assert_eq!(field.state(), State::Enroute);
        field.wait(60.0);
        let Spot { north, up, .. } = field.autopilot().at;
        assert!((100.0..500.0).contains(&north) && up == 45.0, "{make:?} {north} {up}");
        field.until(State::OnTask);
        field.wait(30.0);
        assert_eq!(field.autopilot().at.up, STATION.alt.metres());
        field.recall();
        field.until(State::Returning);
        field.until(State::Servicing);
        field.autopilot().orders.dedup();
        let orders = &field.autopilot().orders;
        assert_eq!(orders, &["guide", "arm", "take off", "go", "return"], "{make:?}");
    }
}

#[test]
fn lost_acknowledgements_and_frames_only_cost_time() {
    for (make, seed) in MAKES.into_iter().flat_map(|make| (0..20).map(move |seed| (make, seed))) {
        let (lose_acknowledgements, loss) = if seed == 0 { (true, 0.0) } else { (false, 0.25) };
        let (rng, usual) = (ChaCha8Rng::seed_from_u64(seed), Field::new(make));
        let mut field = Field { lose_acknowledgements, loss, rng, ..usual };
        field.assign();
        field.until(State::OnTask);
        field.wait(30.0);
        field.recall();
        field.until(State::Returning);
        assert_eq!(field.refusal(), "", "{make:?} {seed}");
    }
}

#[test]
fn a_refusal_carries_the_autopilots_reason() {
    for make in MAKES {
        let mut field = Field::new(make);
        field.autopilot().refuses_to_arm = Some("PreArm: Compass not calibrated");
        field.assign();
        field.until(State::Ready);
        assert_eq!(
            field.refusal(),
            "arming was refused (MAV_RESULT_FAILED): PreArm: Compass not calibrated"
        );
        assert_eq!(field.autopilot().orders, ["guide", "arm"]);
    }
}

#[test]
fn arducopter_is_not_ready_until_it_can_arm() {
    let mut field = Field::with(Make::Copter, "", |autopilot| autopilot.uptime = 23.0);
    assert_eq!(field.reason(), "its estimate of its position has not settled");
    field.until(State::Ready);
    field.assign();
    field.until(State::OnTask);
    assert_eq!(field.refusal(), "");
}

#[test]
fn nothing_moves_without_permission_or_on_an_expired_or_repeated_command() {
    let mut field = Field::of([Scripted::new(Make::Copter, 1)], MISSION, false);
    field.assign();
    field.wait(20.0);
    assert!(field.refusal().contains("--allow-arming") && field.autopilot().orders.is_empty());

    let mut field = Field::new(Make::Copter);
    let command = field.order("assign", json!({}));
    field.aircraft[0].1.obey(field.now, &command, command.expires_at);
    assert_eq!(field.state(), State::Ready);
    field.obey(0, &command);
    field.recall();
    field.obey(0, &command);
    field.wait(20.0);
    assert!(field.state() == State::Ready && field.autopilot().orders.is_empty());
}

#[test]
fn launches_from_one_site_are_spaced_and_from_another_are_not() {
    let mut autopilots = [(); 3].map(|()| Scripted::new(Make::Copter, 1));
    autopilots[2].at.north = 300.0;
    let mut field = Field::of(autopilots, MISSION, true);
    for aircraft in 0..3 {
        let command = field.order("assign", json!({}));
        field.obey(aircraft, &command);
    }
    let armed = |field: &Field| Vec::from_iter(field.aircraft.iter().map(|(one, _)| one.armed));
    field.wait(20.0);
    assert_eq!(armed(&field), [true, false, true]);
    field.wait(3.0);
    assert_eq!(armed(&field), [true; 3]);
}

#[test]
fn hovering_at_the_edge_of_the_station_does_not_drop_it() {
    let mut field = Field::on_station(Make::Copter);
    let point = field.autopilot().at;
    field.autopilot().pause();
    for east in [14.0, 16.0, 14.5, 20.0, 15.5] {
        field.autopilot().at = Spot { east, ..point };
        field.wait(10.0);
        assert_eq!(field.state(), State::OnTask, "{east}");
    }
    field.autopilot().at.east = 25.0;
    field.wait(STEP);
    assert_eq!(field.state(), State::Enroute);
}
