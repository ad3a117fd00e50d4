use crate::control::Intake;
use crate::mission::IntakeSettings;
use crate::protocol::Cause;
use crate::time::Time;

fn intake() -> Intake {
    Intake::new(IntakeSettings { roster: None, max_assets: 2, max_message_rate: 10.0 })
}

fn cause(intake: &mut Intake, seconds: f64, id: &str) -> Option<Cause> {
    intake
        .status(Time::ZERO.offset(seconds), id, br#"{"state":"ready"}"#, false)
        .err()
        .map(|rejection| rejection.cause)
}

#[test]
fn a_chattering_asset_is_limited_and_others_are_not() {
    let mut intake = intake();
    let refused =
        (0..1000).filter(|_| cause(&mut intake, 0.0, "loud") == Some(Cause::RateLimited)).count();
    assert_eq!(refused, 799);
    assert_eq!((cause(&mut intake, 0.0, "quiet"), cause(&mut intake, 0.2, "loud")), (None, None));
}

#[test]
fn only_readable_statuses_use_up_the_limit_on_assets() {
    let mut intake = intake();
    assert!(intake.status(Time::ZERO, "junk", b"{", false).is_err());
    let causes = ["a", "b", "c", "a"].map(|id| cause(&mut intake, 0.0, id));
    assert_eq!(causes, [None, None, Some(Cause::TooManyAssets), None]);
}

#[test]
fn strangers_bad_ids_and_retained_statuses_are_turned_away() {
    let mut intake = intake();
    for id in ["", "a\nb", &"x".repeat(65)] {
        assert_eq!(cause(&mut intake, 0.0, id), Some(Cause::BadId));
    }
    assert_eq!(intake.status(Time::ZERO, "a", b"{}", true).unwrap_err().cause, Cause::Retained);
    intake.settings.roster = Some(["a".to_owned()].into());
    assert_eq!(["a", "b"].map(|id| cause(&mut intake, 0.0, id)), [None, Some(Cause::NotOnRoster)]);
}
