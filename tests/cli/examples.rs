//! Every script in `examples/` passes, and its checks can fail.

use crate::support::{qbd, run};
use rug::Integer;
use std::fs;

fn examples() -> Vec<(String, String)> {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let scripts: Vec<_> = folder
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "qbd"))
        .map(|path| (path.display().to_string(), fs::read_to_string(path).unwrap()))
        .collect();
    assert!(!scripts.is_empty());
    scripts
}

#[test]
fn every_example_passes_without_a_warning() {
    for (path, _) in examples() {
        assert_eq!(qbd(&[&path], "").exits(0).stderr, "", "{path}");
    }
}

#[test]
fn every_example_comes_with_the_program() {
    let list = qbd(&["examples"], "").exits(0).stdout;
    for (path, script) in examples() {
        let name = path.rsplit('/').next().unwrap().trim_end_matches(".qbd");
        assert!(list.contains(name), "{name} is not listed");
        assert_eq!(qbd(&["examples", name], "").exits(0).stdout, script);
    }
}

/// A `check x ~ ...` line with its first decimal moved by `units` of its last place.
fn moved(line: &str, units: i32) -> Option<String> {
    let (claim, printed) = line.split_once('~').filter(|_| line.starts_with("check "))?;
    let numbers = printed.split(['"', '#']).next()?;
    // A bare 0 or 1 among decimals has a finer place than it shows.
    let anchor =
        numbers.find('.').or_else(|| numbers.find(|letter: char| letter.is_ascii_digit()))?;
    let is_outside = |letter: char| !letter.is_ascii_digit() && letter != '.';
    let start = numbers[..anchor].rfind(is_outside).map_or(0, |at| at + 1);
    let end = numbers[anchor..].find(is_outside).map_or(numbers.len(), |at| anchor + at);
    let decimals = numbers[start..end].split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let mantissa = (numbers[start..end].replace('.', "").parse::<Integer>().unwrap() + units).abs();
    let mut digits = format!("{:0>width$}", mantissa.to_string(), width = decimals + 1);
    if decimals > 0 {
        digits.insert(digits.len() - decimals, '.');
    }
    Some(format!("{claim}~{}{digits}{}", &printed[..start], &printed[end..]))
}

#[test]
fn a_value_moved_by_two_units_fails_its_check() {
    for ((path, script), units) in
        examples().iter().flat_map(|example| [(example, 2), (example, -2)])
    {
        // A matrix's first row joins the line of its check.
        let script = script.replace("[\n", "[");
        let changes: Vec<_> = script.lines().map(|line| moved(line, units)).collect();
        let lines: Vec<_> = script
            .lines()
            .zip(&changes)
            .map(|(line, change)| change.as_deref().unwrap_or(line))
            .collect();
        let changed: Vec<_> =
            (1..=lines.len()).filter(|line| changes[line - 1].is_some()).collect();
        let claims =
            script.lines().filter(|line| line.starts_with("check ") && line.contains('~')).count();
        assert_eq!(changed.len(), claims, "{path}: a check was not moved");
        let script = lines
            .join("\n")
            .replace("read(\"", concat!("read(\"", env!("CARGO_MANIFEST_DIR"), "/examples/"));
        let objects = run(&script, &["--json"]).exits(i32::from(!changed.is_empty())).objects();
        for &line in &changed {
            let check = objects.iter().find(|object| object["line"] == line).unwrap();
            assert!(check["verdict"] == "differs" && check["passed"] == false, "{path}: {check}");
        }
    }
}
