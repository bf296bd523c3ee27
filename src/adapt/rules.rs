//! What a rule set must decide, and the fixed surroundings that it decides in.

use std::sync::Arc;

use super::background::Background;
use super::cavity::Cavity;
use super::node::{Node, Role};
use super::operation::{Trigger, Verdict};
use super::schedule::{Pass, Schedule};
use super::store::{HalfEdge, Store, Tag, VertexId};
use crate::geometry::Curve;
use crate::mesh::Label;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RuleSet {
    /// The AMA chapter's.
    Classic,
    Tuned,
}

/// The norm of the interpolation error that the tuned rules lower in their last phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ErrorNorm {
    L2,
    H1,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Options {
    pub rules: RuleSet,
    /// The shape bound γ on area / Σ|e|²; 0 sets none.
    pub gamma: f64,
    /// How far a curve may bulge from its edge, as a share of the edge.
    pub boundary_tolerance: f64,
    /// In radians: where a mesh without curves turns by more, it has a corner.
    pub corner_angle: f64,
    /// The element count that the tuned rules steer for, in place of the metric's own.
    pub count: Option<usize>,
    pub polish: Option<ErrorNorm>,
}

/// How the edges on one curve are written out.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BorderStyle {
    /// `None` for an interface that the mesh does not list.
    pub label: Option<Label>,
    pub vertex_label: Label,
    /// Whether facets run against the curve's parameter.
    pub is_backward: bool,
    pub is_required: bool,
    pub is_listed_required: bool,
}

/// What stays the same during one remeshing.
#[derive(Debug)]
pub(super) struct World {
    pub background: Background,
    pub curves: Arc<[Curve]>,
    pub borders: Vec<BorderStyle>,
    pub options: Options,
    /// The number of unit elements that the metric has room for, or the count asked for.
    pub count: f64,
}

impl World {
    /// The curve's parameter at `node`, reached along a half-edge with `tag`. A fixed node is an end of the curve.
    pub(super) fn parameter_ahead(&self, node: &Node, tag: Tag) -> f64 {
        match tag.curve() {
            Some(curve) if node.role == Role::Fixed => self.curves[curve].range()[usize::from(!tag.is_backward())],
            _ => node.parameter,
        }
    }
}

/// Some sides of a triangle, as bits. Iterating gives the corners that they start from.
pub(super) struct Sides(u32);

impl Sides {
    #[inline(always)]
    pub(super) fn new(first: bool, second: bool, third: bool) -> Self {
        Self(u32::from(first) | u32::from(second) << 1 | u32::from(third) << 2)
    }
}

impl Iterator for Sides {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        let corner = (self.0 != 0).then_some(self.0.trailing_zeros())?;
        self.0 &= self.0 - 1;
        Some(corner)
    }
}

pub(super) trait Rules {
    fn schedule(world: &World) -> Schedule;

    /// A quick look at one triangle: which of its sides, or for a move its corners, are worth asking about.
    fn suspects(_pass: Pass, _store: &Store, _corners: [VertexId; 3]) -> Sides {
        Sides::new(true, true, true)
    }

    /// The number that calls for a split or collapse of `edge` in this pass, if it does.
    fn trigger(pass: Pass, store: &Store, world: &World, edge: HalfEdge) -> Option<Trigger>;

    /// Whether swapping the untagged `edge` could be a gain.
    fn wants_swap(pass: Pass, store: &Store, world: &World, edge: HalfEdge) -> bool;

    /// Places the cavity's new vertex and judges the result.
    fn propose(pass: Pass, store: &Store, world: &World, cavity: &mut Cavity) -> Verdict;

    /// How many operations a sweep may make at most, in a mesh of `elements`.
    fn budget(_pass: Pass, _world: &World, _elements: usize) -> usize {
        usize::MAX
    }
}

/// Runs `$body` with `$rules` naming the type of a [`RuleSet`], so that the inner loops are compiled for each.
macro_rules! with_rules {
    ($set:expr, $rules:ident => $body:expr) => {
        match $set {
            $crate::adapt::RuleSet::Classic => {
                type $rules = $crate::adapt::classic::Classic;
                $body
            }
            $crate::adapt::RuleSet::Tuned => {
                type $rules = $crate::adapt::tuned::Tuned;
                $body
            }
        }
    };
}
pub(super) use with_rules;
