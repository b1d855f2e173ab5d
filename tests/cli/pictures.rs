//! Plots and diagrams: which points they have, and what their files hold.

use crate::support::{Folder, MM1, answer, error, float, qbd, run};

/// The values that the first name of the script's plot takes.
fn points(script: &str) -> Vec<f64> {
    let found = answer(script, &[]);
    found["value"].as_array().unwrap().iter().map(|row| float(&row[0])).collect()
}

fn saved(script: &str, name: &str) -> Vec<u8> {
    let folder = Folder::new();
    run(&format!("{script}, to: \"{}\"", folder.path(name)), &[]).exits(0);
    std::fs::read(folder.path(name)).unwrap()
}

fn svg(script: &str) -> String {
    String::from_utf8(saved(script, "p.svg")).unwrap()
}

fn exported(script: &str, arguments: &[&str]) -> String {
    qbd(&[&["export", "-", "--to"], arguments].concat(), script).exits(0).stdout
}

fn attribute(element: &str, name: &str) -> f64 {
    let value = element.split(&format!(" {name}=\"")).nth(1).expect(element);
    value.split('"').next().unwrap().parse().unwrap()
}

/// Each `<text>` with the words that it shows.
fn texts(svg: &str) -> Vec<(&str, String)> {
    let shown = |line: &str| {
        let body = line.rsplit("</title>").next().unwrap();
        body.split('<').map(|part| part.rsplit('>').next().unwrap()).collect()
    };
    svg.lines().filter(|line| line.starts_with("<text")).map(|line| (line, shown(line))).collect()
}

fn words(svg: &str) -> Vec<String> {
    texts(svg).into_iter().map(|(_, shown)| shown).collect()
}

#[test]
fn a_name_that_counts_runs_over_whole_numbers() {
    for plot in [
        "plot k in 0..7: P[n == k]",
        "plot k in 0..7: E[n], P[k == n, before: arrive]",
        "plot k in 0..7: P[n == k + 1]",
        "let p(j) = P[n == j]\nplot k in 0..7: p(k)",
        "param k = 0\nlet p = P[n == k]\nplot k in 0..7: p",
        "param j = 0\nplot k in 0..7: (P[n == j] with j = k)",
        "param K = 1\nn -> n-1 @ 1 if n == K\nplot K in 0..7: E[n]",
        "plot k in 0..7: pi(k)",
        "plot k in 0..7: if k < 5 then 0 else pi(k)[1]",
    ] {
        let eight: Vec<f64> = (0..8).map(f64::from).collect();
        assert_eq!(points(&format!("{MM1}{plot}")), eight, "{plot}");
    }
    assert_eq!(points(&format!("{MM1}plot k in 0..200: pi(k)")).len(), 201);
    assert_eq!(points("use mmc\nplot c in 1..4: mean(wait)").len(), 4);
}

#[test]
fn any_other_name_is_real() {
    for plot in [
        "plot k in 0..7: P[n <= k]",
        "plot k in 0..7.5: P[n == k]",
        "plot k in 0..7: P[n == floor(k)]",
        "plot k in 0..7: P[n == 0] + (k == 3)",
        "plot k in 0..7: k * sum([P[n == k] for k in 0..2])",
        "let f(j) = if j < 1 then P[n == 0] else f(j - 1)\nplot k in 0..7: f(k)",
        "plot mu in 2..7: P[n == 0]",
        "plot lambda in 0..7: E[n]",
    ] {
        assert_eq!(points(&format!("{MM1}{plot}")).len(), 101, "{plot}");
    }
    let halves = "level n in 0..0\nphase x in {0, 1/2}\n(n, x) -> (n, 1/2 - x) @ 1\n";
    assert_eq!(points(&format!("{halves}plot k in 0..1: P[x == k]")).len(), 101);
    assert_eq!(points(&format!("{MM1}plot k in 0..7 step 1/2: P[n == k]")).len(), 15);
}

#[test]
fn bars_rise_from_zero_to_their_values() {
    let plot = format!("{MM1}plot k in 0..7: P[n == k]");
    insta::assert_snapshot!(run(&plot, &[]).exits(0).stdout);
    let svg = svg(&plot);
    let bars = svg.lines().filter(|line| line.starts_with("<rect") && line.contains("#0072b2"));
    let heights: Vec<f64> = bars.map(|bar| attribute(bar, "height")).collect();
    assert_eq!(heights.len(), 8);
    assert!(heights.windows(2).all(|pair| (pair[0] - 2.0 * pair[1]).abs() < 0.02), "{heights:?}");
}

#[test]
fn a_step_holds_its_value_up_to_the_next() {
    for range in ["0..3 step 1", "3..0 step -1"] {
        let svg = svg(&format!("{MM1}plot k in {range}: P[n <= k], style: \"steps\""));
        let listed = svg.split("points=\"").nth(1).unwrap().split('"').next().unwrap();
        let at: Vec<f64> = listed.split([' ', ',']).map(|it| it.parse().unwrap()).collect();
        assert_eq!(at.len(), 16);
        assert!(at.chunks(4).all(|step| step[1] == step[3] && step[2] - step[0] == 70.0), "{at:?}");
    }
}

#[test]
fn a_plot_shows_the_names_it_is_given_as_text() {
    let plot = format!(
        "{MM1}plot lambda in 0..1: E[n], Var[n], title: \"A <b> & $5\", xlabel: \"load_1\", \
         ylabel: \"50%\", legend: (\"mean\", \"\\input{{x}}\")"
    );
    let (shown, terminal) = (words(&svg(&plot)), run(&plot, &[]).exits(0).stdout);
    let tikz = String::from_utf8(saved(&plot, "p.tex")).unwrap();
    for (name, in_svg, in_tikz) in [
        ("A <b> & $5", "A &lt;b&gt; &amp; $5", r"\& \$5}"),
        ("load_1", "load_1", r"{load\_1}"),
        ("50%", "50%", r"{50\%}"),
        ("\\input{x}", "\\input{x}", r"{\texttt{\symbol{92}}input"),
    ] {
        assert!(shown.contains(&in_svg.into()) && tikz.contains(in_tikz), "{shown:?}\n{tikz}");
        assert_eq!(terminal.matches(name).count(), 2, "{terminal}");
    }
    let unnamed = words(&svg("use mmc\nplot lambda in 0..1, c in 1..2: P[n >= 1]"));
    assert!(["λ", "P[n ≥ 1]", "c = 2"].iter().all(|it| unnamed.contains(&it.to_string())));
}

#[test]
fn a_file_is_of_the_kind_that_its_name_says() {
    let plot = "plot x in 0..1: x^2, size: (5.08, 2.54)";
    assert!(saved(plot, "p.PDF").starts_with(b"%PDF-"));
    let png = saved(plot, "p.png");
    let width = u32::from_be_bytes(png[16..20].try_into().unwrap());
    assert!(png.starts_with(b"\x89PNG") && (600..900).contains(&width), "{width}");
    let folder = Folder::new();
    qbd(&["export", "-", "--to", "png", "-o", &folder.path("d.png")], MM1).exits(0);
    assert!(std::fs::read(folder.path("d.png")).unwrap().starts_with(b"\x89PNG"));
    let foreign = format!("{plot}, title: \"待\", to: \"{}\"", folder.path("p.pdf"));
    assert!(run(&foreign, &[]).exits(0).stderr.contains("font has no `待`"));
}

#[test]
fn a_wrong_option_says_what_to_write() {
    for (option, cure) in [
        ("style: \"pie\"", "`bars`, `steps`, `lines` or `points`"),
        ("legend: (\"a\", \"b\")", "2 names, but the plot has 1 curve"),
        ("legend: 3", "legend: (\"mean\""),
        ("title: 3", "double quotes"),
        ("size: (0, 1e400)", "size: (8, 5)"),
        ("to: \"p.eps\"", "`.pdf`"),
        ("titel: \"a\"", "`title`"),
    ] {
        let message = error(&format!("plot x in 0..1: x, {option}"));
        assert!(message.contains(cure), "{option}: {message}");
    }
}

/// The labels of the arrows that leave level 2 of a model.
fn rates(model: &str, flags: &[&str]) -> Vec<String> {
    let dot = exported(model, &[&["dot"], flags].concat());
    let leaving = dot.lines().filter(|line| line.starts_with("  s2_"));
    leaving.map(|line| line.split('"').nth(1).unwrap().to_owned()).collect()
}

#[test]
fn a_diagram_has_the_rates_as_written() {
    let head = "param lambda = 1, mu = 2, theta = 3, p = 1/2, c = 3, K = 9, fix = 5\n\
                param v = [1, 2, 3, 4]\nlet own = n * theta\nlet f(k, x) = x / k\n\
                let g(k) = if k < 1 then p else g(k - 1)\nlevel n in 0..3\n";
    for (rate, shown) in [
        ("lambda", "λ"),
        ("min(n, c) * mu", "2μ"),
        ("(K - n) * lambda", "7λ"),
        ("mu + max(n - 1, 0) * theta", "μ + θ"),
        ("lambda / (n + 1)", "λ/3"),
        ("lambda * (1 - p) * p^n", "λ(1 − p)p²"),
        ("0.3 * mu / (c * theta)", "0.3μ/(cθ)"),
        ("if n > 1 then 2 * fix else mu", "2·fix"),
        ("min(n * mu, fix)", "2μ"),
        ("own + f(n, mu) + g(n)", "2θ + μ/2 + p"),
        ("v[n + 1]", "v₃"),
        ("k * mu for k in 1..2", "3μ"),
        ("sqrt(2)", "1.414"),
        ("g(n + 500)", "1/2"),
    ] {
        assert_eq!(rates(&format!("{head}n -> n-1 @ {rate}"), &[]), [shown], "{rate}");
    }
    assert_eq!(rates("use mmc with c = 3", &["--numbers"]), ["serve 4", "arrive 1"]);
    let blocks = "param a = 1, b = 2\nblock 0: local [-a], up [a]\n\
                  block 1..: down b * eye(1), local [-a - b], up [a]";
    assert_eq!(rates(blocks, &[]), ["down b", "up a"]);
    let built = "param a = 1, b = 2\nlet D = diag([a, b])\nlet U = kron([a], [0, 1; b, 0])\n\
                 block 0: local -diag([a, a*b]), up U\n\
                 block 1..: down D, local -D - diag([a, a*b]), up U";
    assert_eq!(rates(built, &[]), ["down a", "up a", "down b", "up ab"]);
}

#[test]
fn no_text_of_a_diagram_lies_on_another() {
    let dense = "param lambda = 1, mu = 2, q = 1\nlevel n in 0..\nphase j in 1..4\n\
                 (n, j) -> (n+1, k) @ k * lambda for k in 1..4\n\
                 (n, j) -> (n-1, k) @ j * mu for k in 1..4\n\
                 (n, j) -> (n, k) @ q for k in 1..4 if k != j";
    for model in [dense, "use map_ph_1", "use erlang_a", "use retrial with c = 3"] {
        let svg = exported(model, &["svg"]);
        let texts = texts(&svg);
        let arrows = exported(model, &["dot"]).matches(" -> ").count();
        assert!(texts.len() >= arrows + svg.matches("<ellipse").count());
        // No letter is narrower than 4 points, on average.
        let place = |(text, shown): &(&str, String)| {
            (attribute(text, "x"), attribute(text, "y"), 2.0 * shown.chars().count() as f64)
        };
        for (index, (x, y, half)) in texts.iter().map(place).enumerate() {
            let meets =
                |it: (f64, f64, f64)| (it.0 - x).abs() < it.2 + half && (it.1 - y).abs() < 9.0;
            assert!(!texts[..index].iter().map(place).any(meets), "{model}: {}", texts[index].0);
        }
    }
}
