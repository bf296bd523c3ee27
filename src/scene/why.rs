//! Why the metric asks for what it does at one point.

use glam::DVec2;

use super::ellipses::sized_like;
use super::snapshot::{blend, heaviest};
use super::{Colour, Palette, Sketch, Snapshot};
use crate::geometry::Tensor;
use crate::mesh::{Locator, NONE};
use crate::metric::{Limit, Pipeline, Stage, StageKind};

/// What has the last word on the size along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Stage(StageKind),
    Limit(Limit),
}

/// Sizes within this share of each other count as the same.
const SAME: f64 = 0.01;

impl Cause {
    pub(super) const ALL: [Self; 8] = [
        Self::Stage(StageKind::Formula),
        Self::Limit(Limit::Smallest),
        Self::Stage(StageKind::Gradation),
        Self::Stage(StageKind::Intersections),
        Self::Limit(Limit::Largest),
        Self::Limit(Limit::Stretch),
        Self::Stage(StageKind::Wall),
        Self::Stage(StageKind::Wake),
    ];

    pub(super) fn rank(self) -> usize {
        Self::ALL.iter().position(|&cause| cause == self).unwrap_or_default()
    }

    /// Of the palette's seven. Those that share one seldom meet.
    pub(super) fn series(self) -> usize {
        match self {
            Self::Stage(stage) => [4, 4, 6, 1, 3, 0, 3, 2][stage as usize],
            Self::Limit(limit) => [1, 4, 5][limit as usize],
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Stage(stage) => stage.name(),
            Self::Limit(limit) => limit.key(),
        }
    }

    /// For each axis of the final ellipse at a vertex, the longest first.
    pub(crate) fn of_axes<const D: usize>(pipeline: &Pipeline<D>, vertex: usize) -> [Self; D] {
        let (last, limits) = (pipeline.metric()[vertex], pipeline.limits);
        let (directions, sizes) = (last.eigen().vectors, last.sizes());
        let is_same = |a: f64, b: f64| (a / b - 1.0).abs() < SAME;
        std::array::from_fn(|axis| {
            let stretched = limits.stretch.filter(|_| axis < D - 1).map(|stretch| stretch * sizes[D - 1]);
            let bounds =
                [(limits.smallest, Limit::Smallest), (limits.largest, Limit::Largest), (stretched, Limit::Stretch)];
            let limit = bounds.into_iter().find(|(bound, _)| bound.is_some_and(|bound| is_same(sizes[axis], bound)));
            let length = |stage: &Stage<D>| stage.tensors[vertex].length(directions[axis]);
            let changes =
                |pair: &&[Stage<D>]| pair[1].kind > StageKind::Limits && !is_same(length(&pair[0]), length(&pair[1]));
            let stage = pipeline.stages.windows(2).rfind(changes).map_or(StageKind::Formula, |pair| pair[1].kind);
            limit.map_or(Self::Stage(stage), |(_, limit)| Self::Limit(limit))
        })
    }

    /// Of the long and the short axis's causes, the short one's unless that is just the formula.
    pub(crate) fn deciding([long, short]: [Self; 2]) -> Self {
        if short == Self::Stage(StageKind::Formula) { long } else { short }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Why {
    at: DVec2,
    /// The tensor after each stage that ran.
    pub stages: Vec<(StageKind, Tensor<2>)>,
    /// The final long and short size, each with what decides it.
    pub axes: [(f64, Cause); 2],
    /// The number and place of the vertex whose size gradation carried here, in the mesh that the metric was made on.
    pub graded_from: Option<(i64, DVec2)>,
}

impl Why {
    pub(super) fn at(snapshot: &Snapshot, at: DVec2) -> Option<Self> {
        let derivation = snapshot.derivation.as_ref()?;
        let (mesh, pipeline) = (&*derivation.mesh, &*derivation.pipeline);
        // On a curved boundary the point may lie just outside the older mesh.
        let place = mesh.find(at.into()).unwrap_or_else(|| Locator::new(mesh).locate(mesh, 0, at.into()));
        let here =
            |stage: &Stage<2>| (stage.kind, blend(mesh, &stage.tensors, &place, stage.kind >= StageKind::Formula));
        let stages: Vec<_> = pipeline.stages.iter().map(here).collect();
        let vertex = heaviest(mesh, &place) as usize;
        let (sizes, causes) = (stages.last()?.1.sizes(), Cause::of_axes(pipeline, vertex));
        let is_graded = causes.contains(&Cause::Stage(StageKind::Gradation));
        let origin = pipeline.graded_from.get(vertex).filter(|&&origin| is_graded && origin != NONE);
        let graded_from = origin.map(|&origin| (derivation.ids.vertex(origin as usize), mesh.point(origin).into()));
        Some(Self { at, stages, axes: [0, 1].map(|axis| (sizes[axis], causes[axis])), graded_from })
    }

    pub(crate) fn colour(stage: StageKind, palette: &Palette) -> Colour {
        palette.series(Cause::Stage(stage).series())
    }

    pub(super) fn draw(&self, sketch: &mut Sketch, palette: &Palette) {
        let formula = self.stages.iter().find(|stage| stage.0 == StageKind::Formula).map(|stage| stage.1);
        // Each line is thinner than the one before, so that equal ellipses all show.
        for (rank, &(kind, tensor)) in self.stages.iter().enumerate() {
            let (metric, width) = match formula {
                Some(formula) if kind < StageKind::Formula => (sized_like(&tensor, &formula), 1.2),
                _ => (tensor, 0.6 + 1.5 * (self.stages.len() - rank) as f64),
            };
            sketch.ellipse(self.at, &metric, width, Self::colour(kind, palette));
        }
        if let Some((_, origin)) = self.graded_from {
            let colour = Self::colour(StageKind::Gradation, palette);
            sketch.segment([self.at, origin], 2.0, colour);
            sketch.dot(origin, 4.5, colour);
        }
    }
}
