//! The source keeps to the map in `docs/architecture.md`.

use std::path::Path;

use crate::support::project;

/// The folders, in the order of the manual's table.
fn folders() -> Vec<String> {
    let manual = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let table = manual.lines().skip_while(|line| !line.starts_with("| folder"));
    let rows = table.take_while(|line| line.starts_with('|'));
    rows.filter_map(|row| Some(row.split('`').nth(1)?.to_owned())).collect()
}

/// Every Rust file under `path`, as its name and its text.
fn sources(path: &Path) -> Vec<(String, String)> {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect();
    }
    let is_rust = path.extension().is_some_and(|extension| extension == "rs");
    Vec::from_iter(
        is_rust.then(|| (path.display().to_string(), std::fs::read_to_string(path).unwrap())),
    )
}

#[test]
fn each_folder_uses_only_those_above_it() {
    let folders = folders();
    let on_disk =
        project("src").read_dir().unwrap().filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(on_disk.count(), folders.len());
    for (nth, folder) in folders.iter().enumerate() {
        for (file, text) in sources(&project("src").join(folder)) {
            for below in &folders[nth + 1..] {
                assert!(!text.contains(&format!("crate::{below}")), "{file} uses {below}");
            }
        }
    }
}

#[test]
fn the_core_has_no_runtime_clock_socket_or_global_dice() {
    for folder in folders().iter().take_while(|folder| *folder != "mqtt") {
        for (file, text) in sources(&project("src").join(folder)) {
            for word in ["tokio", "::now()", "TcpStream", "UdpSocket", "rand::random", "rand::rng"]
            {
                assert!(!text.contains(word), "{file} uses {word}");
            }
        }
    }
}

#[test]
fn the_parts_of_control_and_of_energy_use_each_other_one_way() {
    for folder in ["control", "energy"] {
        let root = project("src").join(folder);
        let index = std::fs::read_to_string(root.join("mod.rs")).unwrap();
        let parts = Vec::from_iter(
            index.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')),
        );
        let parts = parts.strip_suffix(&["tests"]).unwrap();
        for (nth, part) in parts.iter().enumerate() {
            for (file, text) in [root.join(part), root.join(format!("{part}.rs"))]
                .iter()
                .filter(|path| path.exists())
                .flat_map(|path| sources(path))
            {
                // A part is named by its own path, so that this can tell which it is.
                for used in text.split(&format!("crate::{folder}::")).skip(1) {
                    let name = used.split([':', ';']).next().unwrap();
                    let is_above = parts[..=nth].contains(&name);
                    assert!(is_above, "{file} uses {used:.30}");
                }
            }
        }
    }
}
