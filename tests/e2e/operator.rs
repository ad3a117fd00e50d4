//! The HTTP API, `ctl` and reloads.

use nix::sys::signal::Signal;
use serde_json::Value;

use crate::support::*;

#[test]
fn every_action_works_through_ctl_and_is_in_the_history() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    aircraft.says("=odd id?", "servicing");
    controller.wait_for("=odd id?", "servicing");
    for action in ["pause", "hold d", "assign e search", "recall c", "release d", "resume"] {
        assert_eq!(controller.ctl(action).0, 0, "{action}");
    }
    assert_eq!(
        Process::run(onstation().args(["ctl", "hold", "=odd id?", "--url", &controller.url])).0,
        0
    );
    assert_eq!(
        (aircraft.command_for("e")["action"].clone(), aircraft.command_for("c")["action"].clone()),
        ("assign".into(), "recall".into())
    );
    let table = controller.ctl("fleet").1;
    assert!(
        table.contains("relay UP")
            && table.lines().any(|line| line.contains("=odd id?") && line.ends_with("held")),
        "{table}"
    );

    let (code, _, complaint) = controller.ctl("hold nobody");
    assert!(code == 1 && complaint.contains("no asset \"nobody\""), "{complaint}");
    assert_eq!((controller.ctl("recall-all").0, controller.post("recall-all", "").0), (2, 400));
    assert_eq!(controller.ctl("recall-all --yes").0, 0);
    assert_eq!(aircraft.command_for("a")["reason"], "the operator recalled everyone");

    let csv = controller.ctl("history").1;
    let actions: Vec<&str> =
        csv.lines().filter_map(|line| line.split_once(",operator,")?.1.split(',').next()).collect();
    assert_eq!(
        actions,
        ["pause", "hold", "assign", "recall", "release", "resume", "hold", "recall_all"]
    );
    assert!(
        csv.starts_with("id,time,kind,what,asset,")
            && csv.contains(",'=odd id?,")
            && csv.contains("the operator assigned it"),
        "{csv}"
    );
}

#[test]
fn in_advisory_mode_nothing_flies_until_it_is_approved() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port).with("CONTROLLER__MODE", "advisory");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    ["a", "b"].into_iter().for_each(|asset| aircraft.says(asset, "ready"));
    let proposals = eventually("two proposals", || {
        controller.fleet()["proposals"].as_array().filter(|all| all.len() == 2).cloned()
    });
    let id = |number: usize| proposals[number]["id"].as_str().unwrap();
    assert!(
        controller.ctl("fleet").1.contains(id(0))
            && controller.metric("command_sends_total") == Some(0.0)
    );
    assert_eq!(
        [format!("reject {}", id(0)), format!("approve {}", id(1)), format!("approve {}", id(0))]
            .map(|call| controller.ctl(&call).0),
        [0, 0, 1]
    );
    assert_eq!(aircraft.command_for("b")["id"], id(1));
}

#[test]
fn a_reload_applies_a_good_file_in_flight_and_refuses_a_bad_one() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    controller.wait_for("f", "ready");
    for (bad, expected) in [
        (RELAY.replace("'45m'", "'45'"), "mission.toml:4: turnaround"),
        (RELAY.replace("'test'", "'other'"), "takes a restart"),
    ] {
        site.write("mission.toml", bad);
        let (code, _, complaint) = controller.ctl("reload");
        assert!(
            code == 1
                && complaint.contains("the running mission stays")
                && complaint.contains(expected),
            "{complaint}"
        );
    }
    assert_eq!(controller.metric("command_sends_total"), Some(0.0));

    site.write("mission.toml", RELAY.replace("'search'", "'survey'"));
    controller.process.signal(Signal::SIGHUP);
    assert_eq!(
        (aircraft.command_for("c")["action"].clone(), aircraft.command_for("d")["task"].clone()),
        ("recall".into(), "survey".into())
    );
    assert!(
        controller.metric("relay_up") == Some(1.0)
            && !controller.get("/metrics").1.contains("search")
    );
}

#[test]
fn an_order_that_comes_after_its_time_is_not_obeyed() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let controller = site.run();
    let pause = |by: &str| {
        http("POST", &format!("{}/api/v1/pause", controller.url), &[("onstation-obey-by", by)], "")
    };
    assert!(pause("2020-01-01T00:00:00Z").0 >= 400 && controller.fleet()["launches"] == "allowed");
    assert!(pause("2120-01-01T00:00:00Z").0 == 200 && controller.fleet()["launches"] == "paused");
}

#[test]
fn the_recent_past_outlives_a_restart() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let (mut controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    controller.wait_for("f", "ready");
    aircraft.says("c", "servicing");
    controller.wait_for("c", "servicing");
    assert_eq!(controller.post("assets/f/hold", "").0, 200);
    controller.process.signal(Signal::SIGKILL);
    controller.process.exit_code();

    let controller = site.run();
    until("the hold, and the sortie of c", || {
        let recent = get_json(&format!("{}/api/v1/recent", controller.url));
        let has = |list: &str, key: &str, value: &str| {
            recent[list].as_array().unwrap().iter().any(|it| it[key] == value)
        };
        has("decisions", "what", "hold") && has("legs", "asset", "c")
    });
}

/// The keys of `value` must be those of its schema, all the way down. It needs them all, unless the
/// schema says which are required.
fn assert_follows(value: &Value, schema: &Value, document: &Value) {
    let schema =
        schema["$ref"].as_str().map_or(schema, |path| document.pointer(&path[1..]).unwrap());
    match (value, schema["properties"].as_object()) {
        (Value::Array(items), _) => {
            items.iter().for_each(|item| assert_follows(item, &schema["items"], document))
        }
        (Value::Object(fields), Some(properties)) => {
            let is_required = |key: &str| {
                schema["required"].as_array().is_none_or(|keys| keys.iter().any(|it| it == key))
            };
            let expected =
                properties.keys().filter(|key| fields.contains_key(*key) || is_required(key));
            assert_eq!(Vec::from_iter(fields.keys()), Vec::from_iter(expected));
            fields
                .iter()
                .for_each(|(key, field)| assert_follows(field, &properties[key], document));
        }
        _ => {}
    }
}

#[test]
fn every_operation_in_the_openapi_file_answers_as_it_says() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port).with("HTTP__TOKEN", "open-sesame");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    let bearer = [("authorization", "Bearer open-sesame")];
    aircraft.fly_six();
    until("the fleet", || {
        http("GET", &format!("{}/api/v1/history", controller.url), &bearer, "").1.contains("\"f\"")
    });

    let document: Value = serde_json::from_str(&controller.get("/api/v1/openapi.json").1).unwrap();
    let paths = document["paths"].as_object().unwrap().iter();
    for (path, method, operation) in paths.flat_map(|(path, item)| {
        ["post", "get"].map(|method| (path, method.to_uppercase(), &item[method]))
    }) {
        let url =
            format!("{}{}", controller.url, path.replace("{id}", "d").replace("{name}", "search"));
        if operation.is_null() {
            assert_eq!(http(&method, &url, &bearer, "").0, 405, "{path}");
            continue;
        }
        let body = operation
            .pointer("/requestBody/content/application~1json/example")
            .map(Value::to_string)
            .unwrap_or_default();
        let is_open = operation["security"] == serde_json::json!([]);
        assert_eq!(http(&method, &url, &[], &body).0 == 401, !is_open, "{path}");

        let (status, answer) = http(&method, &url, &bearer, &body);
        let response = &operation["responses"][status.to_string()];
        let response = response["$ref"]
            .as_str()
            .map_or(response, |path| document.pointer(&path[1..]).unwrap());
        assert!(response.is_object(), "{path} answered {status}: {answer}");
        if let Some(schema) = response.pointer("/content/application~1json/schema") {
            assert_follows(&serde_json::from_str(&answer).unwrap(), schema, &document);
        }
    }
}

#[test]
fn the_relays_proposal_can_still_be_approved_after_a_searchers() {
    let broker = Broker::start();
    let site = Site::new(include_str!("../../config/search.toml"), broker.port)
        .with("FLEET__ID", "test")
        .with("CONTROLLER__MODE", "advisory")
        .with("CONTROLLER__LOST_AFTER", "6s")
        .with("CONTROLLER__COMMAND_TIMEOUT", "3s");
    let controller = site.run();
    let _fleet = Process::start(&mut site.command("fleet"));
    for task in ["gully", "relay"] {
        let proposal = eventually(task, || {
            let fleet = controller.fleet();
            let is_whole = fleet["assets"].as_array()?.iter().all(|it| it["state"] != "unknown");
            let open = fleet["proposals"].as_array()?.iter().find(|it| it["task"] == task);
            open.filter(|_| is_whole).cloned()
        });
        let (code, _, complaint) =
            controller.ctl(&format!("approve {}", proposal["id"].as_str().unwrap()));
        assert_eq!(code, 0, "{complaint}");
        controller.wait_for(proposal["asset"].as_str().unwrap(), "enroute");
    }
}
