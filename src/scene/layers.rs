//! The choice of what to show.

use super::Quantity;
use crate::metric::StageKind;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Layers {
    pub fill: Quantity,
    pub edges: Edges,
    pub ellipses: Ellipses,
    pub isolines: bool,
    /// The stage whose ellipses, sizes and stretch are shown, in place of the final metric's.
    pub stage: Option<StageKind>,
    /// Edges or elements whose measure lies in this range stand out.
    pub highlight: Option<(Measure, [f64; 2])>,
}

impl Default for Layers {
    fn default() -> Self {
        Self {
            fill: Quantity::Solution,
            edges: Edges::Plain,
            ellipses: Ellipses::Off,
            isolines: false,
            stage: None,
            highlight: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Edges {
    /// Only the boundary
    Off,
    /// All in one colour
    Plain,
    /// By length in the metric: blue is too short and orange too long
    Length,
    /// The anisotropic Voronoi regions instead, each with a line from its vertex to its centroid
    Voronoi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Ellipses {
    /// No ellipses
    Off,
    /// The metric's unit ellipses at half size, so that neighbours in a perfect mesh touch
    Metric,
    /// On each element, the ellipse that the metric asks for and the one that the element has
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    Length,
    Quality,
}
