use crate::daemon::outbox::*;
use crate::time::Time;

#[test]
fn a_message_waits_for_room_but_not_past_its_expiry() {
    let at = |seconds| Time::ZERO.offset(seconds);
    let mut outbox = Outbox::new(1);
    outbox.published();
    assert!(outbox.push(at(1.0), "brief") && outbox.push(at(5.0), "patient"));
    assert_eq!(outbox.pop(at(0.5)), None);
    outbox.acknowledged();
    assert_eq!(outbox.pop(at(1.0)), Some(Turn::Expired));
    assert_eq!(outbox.pop(at(1.0)), Some(Turn::Send(at(5.0), "patient")));
}

#[test]
fn it_is_bounded() {
    let mut outbox = Outbox::new(1);
    assert_eq!((0..=CAPACITY).filter(|_| outbox.push(Time::ZERO, ())).count(), CAPACITY);
}
