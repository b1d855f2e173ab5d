//! Hands in the blocks of a queue with two arrival rates, and prints proven results.

use qbd::Session;
use qbd::nalgebra::DMatrix;

fn main() -> Result<(), qbd::Error> {
    let down = DMatrix::from_row_slice(2, 2, &[2.0, 0.0, 0.0, 2.0]);
    let local = DMatrix::from_row_slice(2, 2, &[-5.3, 0.3, 0.1, -2.6]);
    let up = DMatrix::from_row_slice(2, 2, &[3.0, 0.0, 0.0, 0.5]);
    let mut session = Session::from_blocks(&down, &local, &up, &(&local + &down))?;

    let r = session.ask("R")?;
    let corner = &r.enclosures()[(0, 0)];
    println!("R[1, 1] lies in [{}, {}]", corner.lower(), corner.upper());
    println!("{}", session.ask("digits 30\nE[n]")?);
    Ok(())
}
