//! `table`, `plot` and `describe`.

use crate::support::{Folder, MM1, answer, answers, error, float, qbd, run};
use serde_json::json;

#[test]
fn a_table_has_the_closed_form_and_marks_unstable_points() {
    let script = format!("{MM1}table mu in [2, 3], lambda in 1..3: E[n], stable");
    assert_eq!(
        run(&script, &["--csv"]).exits(0).stdout,
        "mu,lambda,E[n],stable,status\n2,1,1,true,exact\n2,2,unstable,false,exact\n2,3,unstable,\
         false,exact\n3,1,0.5,true,exact\n3,2,2,true,exact\n3,3,unstable,false,exact\n"
    );
    let found = answer(&script, &["--digits", "2"]);
    assert_eq!(found["columns"], json!(["mu", "lambda", "E[n]", "stable"]));
    assert_eq!(found["value"][3], json!(["3.0", "1.0", "0.50", true]));
}

#[test]
fn a_new_name_runs_over_times() {
    let found = answer(
        "level n in 0..1\nstart 0\n0 -> 1 @ 1\ntable t in 0..3 step 1/10: P[n == 0, t: t]",
        &[],
    );
    let rows = found["value"].as_array().unwrap();
    assert_eq!((rows.len(), &found["status"]), (31, &json!("proven")));
    assert!(rows.iter().all(|row| (float(&row[1]) - (-float(&row[0])).exp()).abs() < 1e-9));
}

#[test]
fn shards_share_out_every_point_once() {
    let rows = |flags: &[&str]| -> Vec<String> {
        let output = run(
            &format!("{MM1}table lambda in 0.1..1.1 step 0.1: E[n]"),
            &[&["--csv"], flags].concat(),
        );
        output.exits(0).stdout.lines().skip(1).map(String::from).collect()
    };
    let mut shared = ["1/3", "2/3", "3/3"].map(|shard| rows(&["--shard", shard])).concat();
    shared.sort_by_key(|row| {
        (row.split(',').next().unwrap().parse::<f64>().unwrap() * 10.0).round() as i32
    });
    assert_eq!(shared, rows(&[]));
    assert!(rows(&["--shard", "20/20"]).is_empty());
    assert!(run("1", &["--shard", "0/3"]).exits(2).stderr.contains("K from 1 to N"));
}

#[test]
fn a_failed_point_is_an_error_that_keeps_the_others() {
    let run = run(&format!("{MM1}table lambda in -1..1: E[n]"), &["--csv"]).exits(2);
    assert!(run.stdout.contains("-1,failed") && run.stdout.contains("\n1,1,"), "{}", run.stdout);
    assert!(
        run.stderr.contains("negative") && run.stderr.contains("at lambda = -1"),
        "{}",
        run.stderr
    );
}

#[test]
fn bad_sweeps_are_refused() {
    for (sweep, cause) in [
        ("table n in 0..3: P[n == 1]", "model's states"),
        ("let rho = 1\ntable rho in 0..3: E[n]", "not a parameter"),
        ("table mu in 3..2: E[n]", "nothing to run over"),
        ("table mu in 2..3, mu in 2..3: E[n]", "two ranges"),
        ("table mu in 1..1e12: E[n]", "--limit points"),
        ("table mu in 2..3 E[n]", "`table` statement looks like"),
        ("plot mu in 0..1: E[n]", "no point of this plot"),
        ("plot k in 1..3.5: pi(k)", "step 1"),
        ("plot mu in 0..3: E[n], log: x", "cannot reach 0"),
        ("plot mu in 2..3: E[n], to: \"a.qbd\"", "`.svg`"),
    ] {
        let message = error(&format!("{MM1}{sweep}"));
        assert!(message.contains(cause), "{sweep}: {message}");
    }
}

#[test]
fn a_plot_in_the_terminal() {
    insta::assert_snapshot!(
        run(&format!("{MM1}plot lambda in 0..2: P[n == 0], E[n], y: 0..2"), &[]).exits(0).stdout
    );
}

#[test]
fn a_power_law_is_straight_on_log_axes_and_text_stays_text() {
    let folder = Folder::new();
    run(
        &format!(
            "plot a in 1e-400..1: if a < 2 then a^2 else \"</svg>&\", log: both, to: \"{}\"",
            folder.path("p.svg")
        ),
        &[],
    )
    .exits(0);
    let svg = folder.read("p.svg");
    assert!(
        svg.contains("a &lt; 2 then a^2 else &quot;&lt;/svg&gt;&amp;") && svg.contains(">1e-800<"),
        "{svg}"
    );
    let listed = svg.split("points=\"").nth(1).unwrap().split('"').next().unwrap();
    let numbers: Vec<f64> =
        listed.split([' ', ',']).map(|number| number.parse().unwrap()).collect();
    let slope = |at: usize| (numbers[at + 1] - numbers[1]) / (numbers[at] - numbers[0]);
    assert!(numbers.len() == 202 && (slope(40) - slope(200)).abs() < 1e-3 && slope(200) < 0.0);
}

#[test]
fn a_script_with_no_query_is_described() {
    let described = qbd(&["describe", "-"], &format!("{MM1}R")).exits(0).stdout;
    assert_eq!(run(MM1, &[]).exits(0).stdout, described);
    for line in [
        "blocks = repeat from level 1",
        "stable = true",
        "E[n] = 1  (exact)",
        "throughput(serve) = 1  (exact)",
    ] {
        assert!(described.lines().any(|found| found == line), "{described}");
    }
    let overloaded = answers(MM1, &["--set", "lambda=3"]);
    assert_eq!(overloaded.last().unwrap()["exact"], "3/2");
}
