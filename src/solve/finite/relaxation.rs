//! The relaxation time of a finite chain: one over its spectral gap.
//!
//! Guarantee: with one closed class, the stationary eigenvalue is simple and ranks first, by real
//! part in continuous time and by modulus in discrete time. The second rank is monotone in all of
//! them, so enclosures of the eigenvalues enclose it, whether or not they lie apart.

use crate::base::{Error, Limit, Precision, Result};
use crate::model::{Chain, Extent, Model};
use crate::number::graph::marked;
use crate::number::{Complex, Matrix, Num, Sparse};

pub fn relaxation_time(model: &Model, precision: Precision) -> Result<Num> {
    let bits = precision.bits;
    if !matches!(model.extent, Extent::Finite) {
        return Err(Error::new("`relaxation_time` needs a finite model")
            .help("give the level an upper end, as in `level n in 0..100`"));
    }
    let rates = relaxing_rates(model, &model.chain(0, 1)?)?;
    Limit::Block
        .admit(rates.rows())
        .map_err(|error| error.note("`relaxation_time` takes all states as one block"))?;
    let mut matrix = rates.to_dense();
    let whole = Num::from(i64::from(model.discrete));
    (0..rates.rows()).for_each(|state| matrix[(state, state)] = &whole - &rates.row_sum(state));
    if model.discrete {
        require_aperiodic(&matrix)?;
    }
    let rank =
        |value: &Complex| if model.discrete { value.modulus(bits) } else { Ok(value.re.clone()) };
    let gap = |eigenvalues: &[Complex]| -> Result<Num> {
        // A conjugate has the same rank, and the maximum of two equal series cannot be shown
        // smooth.
        let upper =
            eigenvalues.iter().filter(|value| !(matrix.has_series() && value.im.is_negative()));
        Ok(&whole - &second_largest(&upper.map(rank).collect::<Result<Vec<_>>>()?)?)
    };
    let serves =
        |found: &[Complex]| gap(found).is_ok_and(|gap| gap.accuracy() > i64::from(bits / 2));
    if matrix.has_series() {
        // Only those that may rank second need a slope; the others may be repeated.
        let second = &whole
            - &gap(&matrix
                .map(Num::constant)
                .spectrum(bits, precision.insist_exact, |_| false)?)?;
        let is_second = |value: &Complex| rank(value).map_or(true, |rank| rank.may_equal(&second));
        return gap(&matrix.partly_lifted(bits, precision.insist_exact, is_second)?)?.recip();
    }
    gap(&matrix.spectrum(bits, precision.insist_exact, serves)?)?.recip()
}

/// The rates among all states; or, with several closed classes, among those that `start` reaches.
fn relaxing_rates(model: &Model, chain: &Chain) -> Result<Sparse> {
    let graph = chain.rates.graph();
    let mut states = (0..chain.size()).collect::<Vec<_>>();
    let mut classes = graph.closed_classes();
    if !model.start.is_empty() && classes.len() > 1 {
        let reached = graph.reachable(
            model.start.iter().map(|(level, position, _)| chain.offsets[*level] + position),
        );
        classes.retain(|class| reached[class[0]]);
        states = marked(&reached);
    }
    if let [first, second, ..] = &classes[..] {
        let [first, second] = [first, second].map(|class| {
            let (level, position) = chain.place(class[0]);
            model.state_label(level, position)
        });
        return Err(Error::new("the spectral gap is 0: the chain has several closed classes")
            .note(format!("{first} and {second} never reach each other"))
            .help("join the classes, or give a `start` that leads to just one"));
    }
    if states.len() < 2 {
        return Err(Error::new("a chain of one state has no spectral gap")
            .help("give the model a second state"));
    }
    Ok(chain.rates.select(&states, &states))
}

/// Of two or more numbers.
fn second_largest(numbers: &[Num]) -> Result<Num> {
    let mut first = numbers[0].max(&numbers[1])?;
    let mut second = numbers[0].min(&numbers[1])?;
    for number in &numbers[2..] {
        second = second.max(&first.min(number)?)?;
        first = first.max(number)?;
    }
    Ok(second)
}

/// The period is the greatest common divisor of how far each step departs from a search's depths.
fn require_aperiodic(steps: &Matrix) -> Result<()> {
    let graph = Sparse::from_dense(steps).graph();
    let root = graph.closed_classes()[0][0];
    let mut depths = vec![None; graph.size()];
    let mut pending = vec![(root, 0i64)];
    let mut period = rug::Integer::new();
    while let Some((state, depth)) = pending.pop() {
        match depths[state] {
            Some(known) => period = period.gcd(&rug::Integer::from(depth - known)),
            None => {
                depths[state] = Some(depth);
                pending.extend(graph.successors(state).map(|next| (next, depth + 1)));
            }
        }
    }
    if period > 1 {
        return Err(Error::new(format!(
            "the spectral gap is 0: the chain has period {period}, and never settles"
        ))
        .help("let some state stay put with a positive probability"));
    }
    Ok(())
}
