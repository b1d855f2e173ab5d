//! Every script in the README and the manual runs.

use std::path::Path;

use crate::support::run;

#[test]
fn every_script_in_the_docs_runs() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages.chain([root.join("README.md")]).filter(|page| page.extension().is_some_and(|end| end == "md")) {
        for fenced in std::fs::read_to_string(&page).unwrap().split("```qbd\n").skip(1) {
            run(fenced.split("```").next().unwrap(), &[]).exits(0);
            count += 1;
        }
    }
    assert!(count >= 12, "only {count} scripts were found");
}
