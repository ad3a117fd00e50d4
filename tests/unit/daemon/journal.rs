use crate::daemon::journal::*;
use crate::protocol::WallTime;

#[test]
fn what_an_asset_says_stays_text_in_a_spreadsheet() {
    let entry = Entry {
        asset: Some("=cmd()".into()),
        reason: Some("a, \"b\"".into()),
        ..Entry::new(WallTime::EPOCH, "outcome", "refused")
    };
    let mut csv = Vec::new();
    write_csv(&[entry], false, &mut csv).unwrap();
    assert_eq!(
        String::from_utf8(csv).unwrap(),
        "0,1970-01-01T00:00:00.000Z,outcome,refused,'=cmd(),,,,\"a, \"\"b\"\"\",,,\n"
    );
}
