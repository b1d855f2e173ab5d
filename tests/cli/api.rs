//! The Rust API.

use num_rational::Rational64;
use qbd::nalgebra::DMatrix;
use qbd::{ErrorKind, Session, Status};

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

#[test]
fn an_error_has_a_kind_a_place_and_a_cure() {
    let mut session = Session::new();
    let error = session.run("use mmc\n1 + lamda").unwrap_err();
    let place = error.place().unwrap();
    assert_eq!((error.kind(), place.line, place.column), (ErrorKind::Invalid, 2, 5));
    assert_eq!(error.message(), "unknown name `lamda`");
    assert_eq!(error.help(), Some("did you mean `lambda`?"));
    assert_eq!(session.ask("use mmc with mu = 1/2\nE[n]").unwrap_err().kind(), ErrorKind::Unstable);
}

#[test]
fn a_session_has_its_own_limits_and_is_stopped_on_another_thread() {
    let mut session = Session::new();
    session.set_limit("entries", 5).unwrap();
    assert_eq!(session.ask("ones(6)").unwrap_err().kind(), ErrorKind::Limit);
    assert!(Session::new().ask("ones(6)").is_ok());

    session.ask("use mmc\nE[n]").unwrap();
    session.set_limit("entries", 1_000_000).unwrap();
    let interrupter = session.interrupter();
    let work = std::thread::spawn(move || {
        (session.ask("sum(sum(i * j for i in 1..1000000) for j in 1..1000000)"), session)
    });
    while !work.is_finished() {
        interrupter.interrupt();
        std::thread::yield_now();
    }
    let (stopped, mut session) = work.join().unwrap();
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Interrupted);
    assert_eq!(session.ask("E[n]").unwrap().to_string(), "E[n] = 1  (exact)");
}
