//! Every script in the README and the manual runs, and prints what it did when last reviewed.

use crate::support::run;
use std::path::Path;

#[test]
fn every_script_in_the_docs_prints_its_snapshot() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages
        .chain([root.join("README.md")])
        .filter(|page| page.extension().is_some_and(|end| end == "md"));
    let mut count = 0;
    for page in pages {
        let mut printed = Vec::new();
        for fenced in std::fs::read_to_string(&page).unwrap().split("```qbd\n").skip(1) {
            let run = run(fenced.split("```").next().unwrap(), &[]).exits(0);
            printed.push(run.stdout + &run.stderr);
        }
        count += printed.len();
        if !printed.is_empty() {
            let name = page.file_stem().unwrap().to_string_lossy().to_lowercase();
            insta::assert_snapshot!(name, printed.join("\n"));
        }
    }
    assert!(count >= 90, "only {count} scripts were found");
}
