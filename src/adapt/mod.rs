//! Remeshing by local operations.
//!
//! An operation is proposed, judged and then applied. A [`Rules`] set says where to propose and what to accept, its
//! schedule says in which order, and [`Remesher`] runs the sweeps. [`Stepper`] walks the same sweeps one operation at a time.

mod background;
mod cavity;
mod classic;
mod convert;
mod edit;
mod energy;
mod error_estimate;
mod node;
mod operation;
mod order;
mod polish;
mod red_green;
mod remesher;
mod rules;
mod schedule;
mod stepper;
mod store;
mod summary;
mod sweep;
#[cfg(test)]
mod tests;
mod tuned;

pub(crate) use convert::Adapted;
pub(crate) use operation::{Kind, Proposal, Verdict};
pub(crate) use red_green::RedGreen;
pub(crate) use remesher::{Job, Remesher, SweepReport};
pub(crate) use rules::{ErrorNorm, Options, RuleSet};
pub(crate) use schedule::{Ending, Symbol};
pub(crate) use stepper::{Place, Stepper};
pub(crate) use summary::Summary;
