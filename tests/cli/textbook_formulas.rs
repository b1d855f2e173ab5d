//! Formulas with roots, levels, sizes and time, against the forms that textbooks print.

use crate::support::{answer, answers, error, run};

const NAMES: &str = "param lambda = 1, mu = 3, theta = 2/5, t = 1, s = 1/2, c = 2, k = 4, K = 7
    let rho = lambda/mu\n";
const ALL: &str = "lambda, mu, theta, t, s, c, k, K";
const MM1: &str = "level n in 0..\nn -> n+1 @ lambda\nn -> n-1 @ mu";
const FINITE: &str = "level n in 0..K\nn -> n+1 @ lambda\nn -> n-1 @ mu";
const LOSS: &str = "level n in 0..c\nn -> n+1 @ lambda\nn -> n-1 @ n*mu";
const DELAY: &str = "level n in 0..\nn -> n+1 @ lambda\nn -> n-1 @ min(n, c)*mu";
const AMPLE: &str = "level n in 0..\nn -> n+1 @ lambda\nn -> n-1 @ n*mu";
const STAGES: &str = "level n in 0..\nn -> n+1 after erlang(2, 2*lambda)\nn -> n-1 @ mu
    let sigma = (1 + 4*rho - sqrt(1 + 8*rho))/2";

/// A model, a query, and its formula.
const TEXTBOOK: &[[&str; 3]] = &[
    [MM1, "E[n]", "rho/(1 - rho)"],
    [MM1, "P[n == k]", "(1 - rho)*rho^k"],
    [MM1, "P[n > k]", "rho^(k + 1)"],
    [MM1, "tail(waiting_time(), t)", "rho*exp(-(mu - lambda)*t)"],
    [MM1, "pdf(response_time(), t)", "(mu - lambda)*exp(-(mu - lambda)*t)"],
    [
        MM1,
        "lst(passage(from: 1, to: n == 0), s)",
        "(lambda + mu + s - sqrt((lambda + mu + s)^2 - 4*lambda*mu))/(2*lambda)",
    ],
    [FINITE, "P[n == K]", "(1 - rho)*rho^K/(1 - rho^(K + 1))"],
    [FINITE, "E[n]", "rho/(1 - rho) - (K + 1)*rho^(K + 1)/(1 - rho^(K + 1))"],
    [LOSS, "P[n == c]", "rho^c/c!/sum(rho^i/i! for i in 0..c)"],
    [DELAY, "P[n == 0]", "1/(sum(rho^i/i! for i in 0..c-1) + rho^c/(c!*(1 - rho/c)))"],
    [DELAY, "P[n >= c]", "rho^c/c!/((1 - rho/c)*sum(rho^i/i! for i in 0..c-1) + rho^c/c!)"],
    [AMPLE, "P[n == k]", "exp(-rho)*rho^k/k!"],
    [AMPLE, "E[s^n]", "exp(rho*(s - 1))"],
    ["level n in 0..\nn -> n+1 @ lambda/(n + 1)\nn -> n-1 @ mu", "P[n == 0]", "exp(-rho)"],
    ["level n in 0..K\nn -> n+1 @ (K - n)*lambda\nn -> n-1 @ n*mu", "E[n]", "K*rho/(1 + rho)"],
    [
        "level n in 0..K\nn -> n+1 @ (K - n)*lambda\nn -> n-1 @ mu",
        "P[n == 0]",
        "1/sum(K!/(K - i)!*rho^i for i in 0..K)",
    ],
    [
        "level n in 0..\nn -> n+1 @ lambda\nn -> n-1 @ mu + (n - 1)*theta",
        "P[n == 0]",
        "1/(1 + rho*sum((lambda/theta)^i/prod(mu/theta + j for j in 1..i) for i in 0..))",
    ],
    [
        "level n in 0..\nn -> n+1 @ lambda + n*theta\nn -> n-1 @ n*mu",
        "P[n == 0]",
        "(1 - theta/mu)^(lambda/theta)",
    ],
    [STAGES, "E[n]", "rho/(1 - sigma)"],
    [STAGES, "tail(waiting_time(), t)", "sigma*exp(-mu*(1 - sigma)*t)"],
    [STAGES, "P[n == k]", "rho*(1 - sigma)*sigma^(k - 1)"],
    [
        "level n in 0..\nn -> n+1 @ lambda\nn -> max(n - 2, 0) @ mu",
        "P[n == 0]",
        "1 - (sqrt(1 + 4*rho) - 1)/2",
    ],
    [
        "level n in 0..\nn -> n+1 @ lambda\nn -> n-1 @ mu\nn -> 0 @ theta",
        "decay",
        "(lambda + mu + theta - sqrt((lambda + mu + theta)^2 - 4*lambda*mu))/(2*mu)",
    ],
    [
        "level n in 0..1\nstart 0\n0 -> 1 @ lambda\n1 -> 0 @ mu",
        "P[n == 0, t: t]",
        "(mu + lambda*exp(-(lambda + mu)*t))/(lambda + mu)",
    ],
];

fn words(text: &str) -> usize {
    text.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty()).count()
}

#[test]
fn each_is_proven_equal_to_the_textbooks_and_is_about_as_short() {
    for [model, query, printed] in TEXTBOOK {
        let own = format!("symbolic({query}, {ALL})");
        let script = format!(
            "{NAMES}{model}\n{own}\ncheck {own} == symbolic({printed}, {ALL})
            refute {own} == symbolic({printed} + rho/1000, {ALL})"
        );
        let [found, equal, unequal] = &answers(&script, &[])[..] else { panic!("{script}") };
        assert!(equal["verdict"] == "true" && unequal["witness"].is_string(), "{script}");
        let (own, theirs) =
            (found["formula"].as_str().unwrap(), printed.replace('!', " factorial "));
        assert!(2 * words(own) <= 3 * words(&theirs), "{own} is longer than {printed}");
    }
}

#[test]
fn a_named_root_comes_with_its_equation_and_can_be_evaluated() {
    let model = format!("{NAMES}level n in 0..\nn -> n+1 @ lambda\nn -> max(n - 3, 0) @ mu\n");
    let found = answer(&format!("{model}symbolic(E[n])"), &[]);
    assert!(found["condition"].as_str().unwrap().contains("-1 < r < 1"), "{found}");
    // With `r + r^2 + r^3 = lambda/mu = 7/8`, the ratio `r` is 1/2 and the mean is 1.
    let mean = answer(&format!("{model}symbolic(E[n]) with lambda = 7, mu = 8"), &[]);
    assert_eq!(mean["exact"], "1");
}

#[test]
fn a_formula_refuses_a_point_outside_its_domain() {
    let loss = format!("{NAMES}{FINITE}\nsymbolic(P[n == K], K, lambda) with");
    assert!(error(&format!("{loss} K = 5/2")).contains("K is a whole number"));
    assert!(error(&format!("{loss} K = 2, lambda = 3")).contains("holds only where"));
    let tail = format!("{NAMES}{DELAY}\nsymbolic(P[n == k], k, c) with k = 1, c = 3");
    assert!(error(&tail).contains("c < k"));
}

#[test]
fn a_claim_is_true_by_proof_false_at_a_point_or_else_undecided() {
    let verdict =
        |claim: &str| run(&format!("{NAMES}check {claim}"), &["--json"]).objects().remove(0);
    let wrong = verdict("symbolic(sqrt(lambda^2 + mu^2)) == symbolic(lambda + mu)");
    assert!(wrong["witness"].as_str().unwrap().contains("the right is"), "{wrong}");
    let branch = verdict("symbolic(sqrt((lambda - mu)^2)) == symbolic(mu - lambda)");
    assert!(branch["verdict"] == "true" && branch["condition"] == "lambda < mu", "{branch}");
    let nested = verdict("symbolic(sqrt(1 + mu + 2*sqrt(mu))) == symbolic(1 + sqrt(mu))");
    assert!(nested["verdict"] == "undecided", "{nested}");
    assert!(nested["reason"].as_str().unwrap().contains("points"), "{nested}");
}

#[test]
fn what_has_no_formula_is_refused_by_name() {
    for (model, query, cause) in [
        (MM1, "P[n == 0, t: t]", "must be finite"),
        ("level n in 0..K\nn -> n+2 @ lambda\nn -> n-1 @ mu", "E[n]", "steps of one level"),
        ("level n in 0..K\nn -> n+1 @ lambda\nn -> n-1 @ mu if n != c", "E[n]", "parts the chain"),
        ("level n in 0..2\nstart 0\nn -> (n + 1) % 3 @ mu", "P[n == 0, t: t]", "not real"),
    ] {
        let script = format!("{NAMES}{model}\nstart 0\nsymbolic({query}, {ALL})");
        assert!(error(&script).contains(cause), "{script}");
    }
}

#[test]
fn printed_text_means_what_it_says() {
    let power = answer(&format!("{NAMES}symbolic(3*2^k, k)"), &[]);
    assert_eq!(power["latex"], r"3 \cdot 2^{k}");
    let moved = answer(&format!("{NAMES}symbolic(rho^K, K, lambda) with mu = 5"), &[]);
    assert_eq!(moved["formula"], "(lambda/5)^K");
    assert!(
        error("param a = 2\nsymbolic(abs(sqrt(a) - sqrt(2)), a)").contains("present values only")
    );
}

#[test]
fn an_earlier_formula_is_compared_after_a_new_parameter() {
    let earlier = format!("{NAMES}{MM1}\nsymbolic(E[n])\nparam z = 1");
    let found = answers(&format!("{earlier}\ncheck ans == symbolic(z*rho/(1 - rho)/z)"), &[]);
    assert_eq!(found[1]["verdict"], "true");
}
