//! Tetrahedra as pictures. A [`Specimen`] is cut into a [`Model`], which is drawn into pixels with no GPU, so that the
//! window and the files show the same.

mod cavity;
mod fill;
mod model;
mod orbit;
mod picture;
mod raster;
mod specimen;
#[cfg(test)]
mod tests;

pub(crate) use fill::Fill;
pub(crate) use model::{Cut, Model, SolidLayers};
pub(crate) use orbit::Orbit;
pub(crate) use picture::{SolidPicture, Stage};
pub(crate) use specimen::{SolidProposal, Specimen};
