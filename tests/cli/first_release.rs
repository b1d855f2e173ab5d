//! What the first release could run still runs, and gives the answers that it gave.
//!
//! `tests/first_release/` holds its examples, the scripts of its manual, its Rust example and a
//! session that it saved, with the JSON that it printed. Never edit those files.

use crate::support::{answers, float, qbd};
use serde_json::Value as Json;
use std::fs::{read_dir, read_to_string};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/first_release");

fn leaves(json: &Json) -> Vec<&Json> {
    json.as_array().map_or(vec![json], |items| items.iter().flat_map(leaves).collect())
}

/// A later release may add fields, prove what was estimated, and bound a value more closely.
fn assert_kept(old: &Json, new: &Json) {
    let strength = |answer: &Json| {
        ["estimated", "proven", "exact"].iter().position(|it| answer["status"] == *it)
    };
    assert!(strength(new) >= strength(old), "was {old}\nis {new}");
    for (field, value) in old.as_object().unwrap() {
        match field.as_str() {
            "status" => {}
            "reason" => {
                assert!(new["reason"].is_string() || strength(new) > strength(old), "{new}")
            }
            "lower" | "upper" => {
                let [low, high] =
                    if field == "lower" { [value, &new["upper"]] } else { [&new["lower"], value] };
                assert_eq!(leaves(low).len(), leaves(high).len(), "was {old}\nis {new}");
                for (low, high) in leaves(low).into_iter().zip(leaves(high)) {
                    assert!(
                        low == high || !is_number(low) || float(low) <= float(high),
                        "was {old}\nis {new}"
                    );
                }
            }
            _ => assert_eq!(&new[field], value, "`{field}` was {old}\nis {new}"),
        }
    }
}

fn is_number(json: &Json) -> bool {
    json.as_str().is_some_and(|text| text.parse::<f64>().is_ok())
}

fn assert_all_kept(old: &[Json], new: &[Json]) {
    assert_eq!(old.len(), new.len(), "was {old:?}\nis {new:?}");
    old.iter().zip(new).for_each(|(old, new)| assert_kept(old, new));
}

fn objects(path: &str) -> Vec<Json> {
    read_to_string(path).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn its_examples_give_the_same_answers() {
    let paths = read_dir(format!("{FOLDER}/scripts"))
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string());
    let scripts: Vec<_> = paths.filter(|path| path.ends_with(".qbd")).collect();
    assert_eq!(scripts.len(), 26);
    for path in scripts {
        let old = objects(&path.replace(".qbd", ".jsonl"));
        assert_all_kept(&old, &qbd(&[&path, "--json"], "").exits(0).objects());
    }
}

#[test]
fn its_saved_session_opens_in_the_repl() {
    let path = format!("{FOLDER}/scripts/saved_session");
    let opened = qbd(&["repl", "--json", &format!("{path}.qbd")], "").exits(0);
    assert_all_kept(&objects(&format!("{path}.jsonl")), &opened.objects());
}

#[test]
fn the_scripts_of_its_manual_give_the_same_answers() {
    let cases = objects(&format!("{FOLDER}/manual.jsonl"));
    assert!(cases.len() > 90);
    for case in cases {
        assert_all_kept(
            case["answers"].as_array().unwrap(),
            &answers(case["script"].as_str().unwrap(), &[]),
        );
    }
}
