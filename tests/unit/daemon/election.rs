use crate::control::BrokerLink;
use crate::daemon::election::*;
use crate::protocol::Presence;
use crate::time::Time;
use std::time::Duration;

fn at(seconds: f64) -> Time {
    Time::ZERO.offset(seconds)
}

fn presence(instance: &str, online: bool, commanding: bool) -> Presence {
    Presence { online, instance: instance.into(), commanding, ..Presence::default() }
}

fn connected() -> Election {
    let mut election = Election::new("m", Duration::from_secs(10));
    election.connected(at(0.0));
    election
}

#[test]
fn a_newcomer_waits_until_the_leader_has_gone() {
    let mut election = connected();
    election.hear(at(0.01), &presence("z", true, true), false);
    election.hear(at(1.0), &presence("another standby", false, false), false);
    assert!(!election.must_announce(at(9.0)));
    election.hear(at(9.0), &presence("z", false, false), false);
    assert!(election.must_announce(at(9.0)));
    assert_eq!(election.link(), BrokerLink::Leading);
}

#[test]
fn a_stale_retained_presence_is_outwaited() {
    let mut election = connected();
    election.hear(at(0.0), &presence("a", true, true), false);
    assert_eq!((election.must_announce(at(9.9)), election.must_announce(at(10.0))), (false, true));
}

#[test]
fn of_two_leaders_exactly_one_yields() {
    for (rival, rival_commands, we_command, yields) in [
        ("a", false, false, true),
        ("z", false, false, false),
        ("z", true, false, true),
        ("a", false, true, false),
        ("a", true, true, true),
    ] {
        let mut election = connected();
        election.must_announce(at(1.0));
        election.hear(at(1.1), &presence(rival, true, rival_commands), we_command);
        assert_eq!(election.must_announce(at(1.1)), !yields);
        assert_eq!(election.link() == BrokerLink::Standby, yields);
    }
}

#[test]
fn the_leader_overwrites_any_will_at_once() {
    for instance in ["m", "a standby"] {
        let mut election = connected();
        election.must_announce(at(1.0));
        election.hear(at(1.1), &presence(instance, false, false), true);
        assert!(election.must_announce(at(1.1)));
    }
}
