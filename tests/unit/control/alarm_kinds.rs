use crate::control::AlarmKind;

#[test]
fn every_kind_has_its_own_row_and_is_in_the_manual() {
    let manual = include_str!("../../../docs/alerts.md");
    for kind in AlarmKind::all() {
        assert_eq!(serde_json::json!(kind), kind.as_str());
        assert!(manual.contains(&format!("| `{}` |", kind.as_str())), "{kind:?}");
    }
    assert_eq!(AlarmKind::all().last(), Some(AlarmKind::Takeover));
}
