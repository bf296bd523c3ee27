//! The solvers and error norms. They know meshes and nothing of adaptation.

mod correction;
mod diffusion;
mod discrete;
mod errors;
pub(crate) mod flow;
mod matrix;
mod multigrid;
mod quadrature;
mod smoother;
mod solid_errors;
mod sparse;
mod subdivision;
mod supg;

pub(crate) use correction::{Bulge, Corrector, Weight, balance, output_error};
pub(crate) use diffusion::{Coefficients, Condition, Equation, Operator, best_approximation, peclet_numbers};
pub(crate) use discrete::Discrete;
pub(crate) use errors::{ElementError, Errors, Plane, element_errors};
pub(crate) use multigrid::Grid;
pub(crate) use solid_errors::solid_errors;
pub(crate) use supg::{Stabilisation, StreamLength, Supg};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum SolveError {
    #[error("the {what} is {value} at {}", place(at))]
    BadCoefficient { what: &'static str, value: f64, at: Vec<f64> },
    #[error("the solution is only known up to a constant near {}: give some boundary there a value", place(at))]
    NoDirichlet { at: Vec<f64> },
    #[error("the linear system is singular or too ill-conditioned: check the signs of the coefficients")]
    Singular,
    #[error("the linear system is singular or unstable: give the inflow boundary a value, and keep `stabilisation` on")]
    Unstable,
    #[error(
        "density or pressure falls to zero at {}, however small the step: try order = 1 or a lower Mach number",
        place(at)
    )]
    Vacuum { at: Vec<f64> },
}

/// A point, for a message.
pub(crate) fn place(point: &[f64]) -> String {
    let short =
        |x: &f64| format!("{:?}", format!("{x:.5e}").parse::<f64>().unwrap_or(*x)).trim_end_matches(".0").to_owned();
    format!("({})", point.iter().map(short).collect::<Vec<_>>().join(", "))
}
