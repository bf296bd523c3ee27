//! Why a run ends early.

use crate::case::CaseError;
use crate::mesh::MeshError;
use crate::solve::{SolveError, place};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Failure {
    #[error("stopped")]
    Stopped,
    #[error(transparent)]
    Case(#[from] CaseError),
    #[error("the solve failed: {0}")]
    Solve(#[from] SolveError),
    #[error("refinement broke the mesh, probably at a curve that is too coarse: {0}")]
    Refinement(#[from] MeshError),
    #[error(
        "the metric asks for about {predicted:.2e} elements, over the limit of {limit:e}: set `elements` or `h_min`, or raise `max_elements`"
    )]
    TooMany { predicted: f64, limit: f64 },
    #[error("{what} at {}", place(at))]
    At { what: String, at: [f64; 2] },
    #[error("{0}")]
    Unsuited(String),
}

impl Failure {
    /// Only a place in the plane can be flown to.
    pub(super) fn at<const D: usize>(what: String, at: [f64; D]) -> Self {
        match at[..] {
            [x, y] => Self::At { what, at: [x, y] },
            _ => Self::Unsuited(format!("{what} at {}", place(&at))),
        }
    }

    /// Where it happened, if somewhere.
    pub(crate) fn place(&self) -> Option<[f64; 2]> {
        match self {
            Self::At { at, .. } => Some(*at),
            Self::Solve(
                SolveError::BadCoefficient { at, .. } | SolveError::NoDirichlet { at } | SolveError::Vacuum { at },
            ) => at.first_chunk().copied(),
            _ => None,
        }
    }
}

/// Why a mesh could not be adapted. The message names the place and the cause.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(super) Failure);
