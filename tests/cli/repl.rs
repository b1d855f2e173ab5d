//! The REPL's commands, through a pipe.

use crate::support::{Folder, MM1, answers, qbd};

/// The exact values that a session prints.
fn values(arguments: &[&str], input: &str, code: i32) -> Vec<String> {
    let objects = qbd(&[&["repl", "--json"], arguments].concat(), input).exits(code).objects();
    objects.iter().map(|object| object["exact"].as_str().unwrap().into()).collect()
}

#[test]
fn a_labelled_rule_typed_again_replaces_the_old_one() {
    assert_eq!(
        values(&[], &format!("{MM1}E[n]\nserve: n->n-1 @ 5\nE[n]\n:undo\nE[n]\n"), 0),
        ["1", "1/4", "1"]
    );
    assert_eq!(values(&[], &format!("{MM1}serve: n -> n-1 @ 3\nE[n]\n"), 0), ["1/4"]);
    assert_eq!(values(&[], &format!("{MM1}serve: n -> n-1 @ 1 if n >= 0\nE[n]\n"), 0), ["1/2"]);
    assert_eq!(answers(&format!("{MM1}serve: n -> n-1 @ 3\nE[n]"), &[])[0]["exact"], "1/4");
    let blocks = "block 0: local -1, up 1\nblock 1..: down 2, local -3, up 1\nblock 1..: down 3, \
                  local -4, up 1\nE[n]\n";
    assert_eq!(values(&[], blocks, 0), ["1/2"]);
}

#[test]
fn a_saved_session_replays() {
    let folder = Folder::new();
    let script = folder.write("m.qbd", format!("# a note\n{MM1}E[n] # why\n"));
    let saved = folder.path("saved.qbd");
    let input = format!(
        "serve: n -> n-1 @ 5\nE[n]\noops\nparam lambda = 4\nE[n]\nuse mmc with mu = \
         6\nE[n]\n:save {saved}\n"
    );
    let typed = values(&[&script, "--set", "lambda=1/2"], &input, 2);
    assert_eq!(typed, ["1/3", "1/9", "4", "2"]);
    assert_eq!(values(&[&saved], "", 0), typed);
    assert!(
        folder.read("saved.qbd").starts_with("# a note\n")
            && folder.read("saved.qbd").contains("# why")
    );
}

#[test]
fn saving_does_not_write_over_a_file_unasked() {
    let folder = Folder::new();
    let old = folder.write("old.qbd", "kept");
    assert!(qbd(&[], &format!("1\n:save {old}\n")).exits(2).stderr.contains(":save!"));
    assert_eq!(folder.read("old.qbd"), "kept");
    qbd(&[], &format!("1\n:save! {old}\n")).exits(0);
    assert_eq!(folder.read("old.qbd"), "1\n");
}

#[test]
fn load_reload_and_reset() {
    let folder = Folder::new();
    let good = folder.write("good.qbd", MM1);
    let bad = folder.write("bad.qbd", "level k in 0..\n1/0\n");
    let input = format!(
        ":load {good}\n:load {good}\nthroughput(arrive)\nparam mu = 3\n:reload\nE[n]\n:load \
         {bad}\nE[n]\n:reset\nE[n]\n"
    );
    assert_eq!(values(&[], &input, 2), ["1", "1", "1"]);
}

#[test]
fn the_model_is_shown_as_it_stands() {
    let shown = qbd(&[], &format!("{MM1}param mu = (1 + 2)\ndrop arrive\nlet f(a) = a\n:model\n"))
        .exits(0)
        .stdout;
    assert_eq!(
        shown,
        "param lambda = 1\nparam mu = (1 + 2)\nlet f(a) = a\nlevel n in 0..\nserve: n -> n-1 @ \
         mu\n"
    );
}

#[test]
fn errors_name_the_line_of_the_input() {
    let run = qbd(&[], "1\n\n[1,\n2]\noops\n:nonsense\nquit\n2\n").exits(2);
    assert!(
        run.stderr.contains("<input>:5:1") && run.stderr.contains("the commands are :load"),
        "{}",
        run.stderr
    );
    assert!(!run.stdout.contains("2 = 2"));
}
