//! Remeshing by local operations.
//!
//! An operation is proposed, judged and then applied. A rule set says where to propose and what to accept, its schedule
//! says in which order, and [`Remesher`] runs the sweeps. [`Stepper`] walks the same sweeps one operation at a time.
//! What depends on the kind of element is a [`working::WorkingMesh`]: `tri` for triangles and `tet` for tetrahedra.

#[cfg(test)]
mod boundary_tests;
#[cfg(test)]
mod effort_tests;
mod layer;
mod operation;
mod options;
mod periodic;
mod red_green;
mod remesher;
mod schedule;
mod start;
#[cfg(any(feature = "gui", test))]
mod stepper;
mod summary;
mod sweep;
mod tet;
mod tri;
mod verify;
#[cfg(test)]
mod wall_tests;
mod working;

#[cfg(any(feature = "gui", test))]
pub(crate) use operation::{CavityEdge, Change, Q_TERMS, Verdict};
pub(crate) use operation::{Kind, Proposal};
pub(crate) use options::{ErrorNorm, Frozen, Options, RuleSet};
pub(crate) use red_green::RedGreen;
pub(crate) use remesher::{Finished, Job, Remesher, SweepReport};
#[cfg(any(feature = "gui", test))]
pub(crate) use schedule::{Ending, Symbol};
#[cfg(any(feature = "gui", test))]
pub(crate) use stepper::{Place, Region, Stepper, Wanted};
pub(crate) use summary::Summary;
pub(crate) use tri::Voronoi;
pub(crate) use verify::InvalidMesh;
pub(crate) use working::{Adaptable, Adapted};
