mod guard;

use std::collections::BTreeSet;

use super::*;

/// The end-to-end tests check each operation's method, guard and answers.
#[test]
fn the_openapi_file_lists_exactly_the_routes() {
    let document: serde_json::Value = serde_json::from_str(OPENAPI).unwrap();
    let documented: BTreeSet<&str> =
        document["paths"].as_object().unwrap().keys().map(String::as_str).collect();
    let served = open_routes().into_iter().chain(guarded_routes()).map(|(path, _)| path);
    assert_eq!(documented, served.filter(|path| !path.starts_with("/console/")).collect());
}
