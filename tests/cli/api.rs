//! The Rust API.

use num_rational::Rational64;
use qbd::nalgebra::DMatrix;
use qbd::{Session, Status};

#[test]
fn blocks_in_and_enclosures_out() {
    let [down, local, up] = [0.3, -0.4 + 1e-13, 0.1].map(|rate| DMatrix::from_element(1, 1, rate));
    let mut session = Session::from_blocks(&down, &local, &up, &local).unwrap();
    let r = session.ask("R").unwrap();
    let third = &r.enclosures()[(0, 0)];
    assert_eq!((r.status(), third.digits()), (Status::Exact, "0.3333333333"));
    assert_eq!((third.lower(), third.upper()), (1.0 / 3.0, (1.0_f64 / 3.0).next_up()));
    assert_eq!(session.ask("check E[n] == 1/2").unwrap().truth(), Some(true));

    let [down, local, up] =
        [(2, 3), (-1, 1), (1, 3)].map(|rate| DMatrix::from_element(1, 1, Rational64::from(rate)));
    assert_eq!(
        Session::from_blocks(&down, &local, &up, &local).unwrap().ask("E[n]").unwrap().to_string(),
        "E[n] = 1  (exact)"
    );
}

#[test]
fn errors_are_values_and_change_nothing() {
    let block = |rate: f64| DMatrix::from_element(1, 1, rate);
    for (up, cause) in [
        (block(f64::NAN), "not a finite number"),
        (block(-1.0), "negative"),
        (DMatrix::zeros(2, 2), "one size"),
    ] {
        let error =
            Session::from_blocks(&block(2.0), &block(-3.0), &up, &block(-1.0)).err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let mut session = Session::new();
    assert_eq!(session.run("use mmc\nE[n]\nE[sqrt(n)]").unwrap()[1].status(), Status::Proven);
    assert!(session.run("param mu = 1\nE[n]").unwrap_err().to_string().contains("critical"));
    assert!(session.ask("mu").unwrap().json().contains(r#""exact":"2""#));
}
