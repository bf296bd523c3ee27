//! A lab for anisotropic mesh adaptation.

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// The stepper and the inspection of metrics have no caller without the window.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod geometry;

mod mesh;

mod metric;

mod adapt;
mod io;

pub use geometry::Tensor;
pub use io::Error as FileError;
pub use mesh::{Label, Mesh, MeshError};
