//! What to write for a name that another language or a textbook has.

const FUNCTIONS: &[(&[&str], &str)] = &[
    (&["inverse", "solve_linear"], "write `inv(M)`"),
    (&["eig", "eigvals", "eigen"], "write `eigenvalues(M)`"),
    (&["mod", "rem"], "write `a % b`"),
    (&["pow", "power"], "write `a ^ b`"),
    (&["transpose", "t"], "write `M'`"),
    (&["identity"], "write `eye(m)`"),
    (
        &["len", "length", "numel", "size", "shape", "nrow", "ncol"],
        "write `rows(M)` or `columns(M)`",
    ),
    (&["linspace", "range", "arange", "seq"], "a range is written `0..4`, or `0..1 step 0.25`"),
    (&["nchoosek", "choose", "comb"], "write `binomial(n, k)`"),
    (&["cumsum"], "write `[sum(v[1..k]) for k in 1..columns(v)]`"),
    (&["norm"], "for a row `v`, write `sqrt(v * v')`"),
    (&["dot"], "for two rows, write `u * v'`"),
    (&["rank"], "there is no rank; a square matrix has full rank if `det(M) != 0`"),
    (&["tan"], "write `sin(x) / cos(x)`"),
    (&["sign"], "write `(x > 0) - (x < 0)`"),
    (&["var"], "write `Var[n]` for the state, or `variance(T)` for a duration"),
    (&["median"], "write `quantile(x, 1/2)`"),
    (&["array", "matrix", "c"], "a matrix is written `[1, 2; 3, 4]`"),
    (
        &["print", "disp", "display", "printf", "fprintf", "println"],
        "a query prints itself, as in `E[n]`; `print \"text\"` prints a line of text",
    ),
    (&["plot", "table"], "this is a statement, as in `plot lambda in 0.1..0.9: E[n]`"),
    (
        &["load", "loadtxt", "csvread", "readmatrix", "read_csv", "xlsread"],
        "write `read(\"file.csv\")`",
    ),
    (&["π"], "the stationary chances of a level are `pi(0)`"),
];

const VALUES: &[(&[&str], &str)] = &[
    (&["I"], "write `eye(m)`"),
    (&["e"], "write `exp(1)`"),
    (&["Pi"], "write `pi`"),
    (&["True", "TRUE"], "write `true`"),
    (&["False", "FALSE"], "write `false`"),
    (
        &["inf", "Inf", "Infinity", "infinity"],
        "there is no such number; a range with no end is written `0..`",
    ),
    (&["end"], "the last row is `rows(M)`, and the last column `columns(M)`"),
    (&["Pr", "Prob", "Probability"], "write `P[n > 0]`"),
    (&["Corr"], "write `Cov[x, y] / (std[x] * std[y])`"),
    (&["Inverse"], "write `inv(M)`"),
    (&["pi_0", "pi0", "p_0"], "write `P[n == 0]`, or `pi(0)` for each phase"),
];

/// A script may well mean a name of its own by these, so they give way to a near one.
const CUSTOMARY: &[(&[&str], &str)] = &[
    (&["rho", "utilization", "utilisation"], "the model's load is `load`"),
    (&["L"], "the mean number in the system is `E[n]`"),
    (&["Lq"], "the mean number who wait for `c` servers is `E[max(n - c, 0)]`"),
    (&["W"], "the mean time in the system is `mean(response_time())`"),
    (&["Wq"], "the mean wait is `mean(waiting_time())`"),
];

fn find(table: &[(&[&str], &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(names, _)| names.contains(&name)).map(|(_, advice)| *advice)
}

/// `after` is the text that follows the name.
pub fn advice(name: &str, called: bool, after: &str) -> Option<&'static str> {
    match (name, called) {
        ("N", false) if after.starts_with('[') => {
            Some("for more digits, write `digits 20` on a line before")
        }
        ("D", false) if after.starts_with('[') => {
            Some("a derivative is written `diff(E[n], lambda)`")
        }
        (_, false) if after.trim_start().starts_with("<-") => {
            Some("to define it, write `let x = 3`")
        }
        _ => find(if called { FUNCTIONS } else { VALUES }, name),
    }
}

pub fn customary(name: &str) -> Option<&'static str> {
    find(CUSTOMARY, name)
}
