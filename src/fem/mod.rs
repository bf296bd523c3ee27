//! What any equation on linear finite elements needs: quadrature, assembly and error norms.

mod bulge;
mod errors;
mod quadrature;
mod subdivision;
mod system;

pub(crate) use bulge::{Bulge, EDGES, Estimate};
pub(crate) use errors::{ElementError, Errors, Linear, element_errors};
pub(crate) use quadrature::rule;
pub(crate) use subdivision::{Care, Sample, Subdivision};
pub(crate) use system::{Local, System, gathered};
