//! Building blocks and ready models, against the textbook formulas.

use crate::support::{answer, assert_passes, error};

#[test]
fn building_blocks_have_their_moments() {
    assert_passes(
        "check [mean(hyperexponential([1/4, 3/4], [1, 3])), moment(hyperexponential([1/4, 3/4], \
         [1, 3]), 2)] == [1/2, 2/3]
         check mean(coxian([3, 2, 1], [1/2, 1/5])) == 1/3 + 1/4 + 1/10
         let off(scv) = abs(mean(ph_fit(2, scv)) - 2) + abs(variance(ph_fit(2, scv)) - 4*scv)
         check max([off(scv) for scv in [0.01, 0.07, 1/3, 0.4, 1/2, 0.9, 1, 25]]) < 1e-25
         check ph_S(erlang(2, 5)) == [-5, 5; 0, -5]
         check superpose(1, 2, exponential(3)) == [-6, 6]
         check map_D1(erlang(2, 5)) == [0, 0; 5, 0]",
    );
}

#[test]
fn ready_models_obey_the_classical_formulas() {
    assert_passes(
        "use mmc with lambda = 1, mu = 1, c = 2
         check mean(wait) == 1/3
         use mmck with c = 3, K = 3
         check loss == (1/6) / (1 + 1 + 1/2 + 1/6)                        # Erlang B
         use map_ph_1 with arrivals = 1, service = ph_fit(0.8, 3)
         check mean(wait) == moment(service, 2) / (2 * (1 - 0.8))         # Pollaczek-Khinchine
         use ph_ph_1 with arrivals = erlang(2, 2), service = 2
         let sigma = (3 - sqrt(5)) / 2                                    # GI/M/1
         check abs(quantile(wait, 0.99) - ln(100 * sigma) / (2 * (1 - sigma))) < 1e-20
         use map_m_c with arrivals = superpose(1/4, mmpp([-1, 1; 2, -2], [3/4, 3/4])), c = 2
         check abs(mean(wait) - 1/3) < 1e-20",
    );
}

#[test]
fn parameters_from_elsewhere_win_over_a_ready_models_own() {
    assert_eq!(answer("param mu = 3\nuse mmc\nE[n]", &[])["exact"], "1/2");
    assert_eq!(answer("use mmc with lambda = 1/2\nE[n]", &["--set", "lambda=3/2"])["exact"], "3");
}

#[test]
fn bad_building_blocks_are_refused() {
    for (script, cause) in [
        ("use mmk", "did you mean `mmc`"),
        ("use mmc with K = 3", "this model has lambda, mu, c"),
        ("hyperexponential([0.5, 0.6], [1, 2])", "sum of 1"),
        ("coxian([1, 2], [0.5, 0.5])", "but the last"),
        ("map([-1, 1; 0, -2], [1, 0; 1, 1])", "sums to 1, not 0"),
        ("mmpp([-1, 1; 1, -1], [1, 2, 3])", "one rate for each phase"),
        ("use ph_ph_1 with service = ph([1/2], [-9])\nE[n]", "never 0"),
    ] {
        assert!(error(script).contains(cause), "{script}: {}", error(script));
    }
}
