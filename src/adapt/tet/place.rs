//! Where the new vertex may go, and what forbids an outcome under any rules.

use glam::DVec3;

use super::cavity::{A, B, Cavity, Filling, NEW, Slot};
use super::context::RemeshContext;
use super::node::{Node, length, quality};
use super::store::EDGES;
use crate::adapt::layer::{FLAT, KEPT_WHEN_FLAT, Layer};
use crate::adapt::operation::{Kind, Refusal};
use crate::adapt::options::BESIDE_HELD;
use crate::geometry::{Vector, is_right_handed};
use crate::mesh::{Anchor, Freedom};

/// A facet may lean from its wall by the angle with this cosine, which is 40°.
const UPRIGHT: f64 = 0.766;
/// Under a thin layer it may lean by 3°, or by this share of the wall's turn across it.
const LEVEL: f64 = 0.9986;
const LEAN_PER_TURN: f64 = 0.7;

/// The directions in which a vertex may move.
#[derive(Clone, Copy, Debug)]
pub(super) enum Leeway {
    Any,
    NormalTo(DVec3),
    Along(DVec3),
}

/// Between some faces and the smooth surface.
#[derive(Clone, Copy, Default)]
struct Gaps {
    /// As a share of the faces' size.
    bulge: f64,
    widest: f64,
    /// The sums of area times gap, and of area.
    volume: f64,
    area: f64,
}

/// One of the corners, if they all lie on the same side of one curved patch, or some on its rim.
fn on_one_wall<'a>(context: &RemeshContext, corners: [&'a Node; 4]) -> Option<&'a Node> {
    corners.iter().all(|node| node.anchor.freedom != Freedom::Inside).then_some(())?;
    let mut on_patch = corners.into_iter().filter(|node| node.anchor.freedom == Freedom::OnPatch).peekable();
    let first = on_patch.next().filter(|first| !context.surface.patch(first.anchor.feature).is_flat)?;
    let facet = |node: &Node| &context.surface.facets[node.anchor.feature as usize];
    let is_beside = |node: &Node| {
        facet(node).patch == facet(first).patch && facet(node).normals[0].dot(facet(first).normals[0]) > 0.5
    };
    (on_patch.peek().is_some() && on_patch.all(is_beside)).then_some(first)
}

impl Cavity {
    fn sample(&mut self, context: &RemeshContext, point: DVec3, anchor: Anchor) {
        // An inner vertex is on the right side of any thin gap that the cavity touches, and so is one on the same wall.
        let is_curved = |facet: &u32| !context.surface.patch(*facet).is_flat && !context.holds(*facet, true);
        let facet = match anchor.freedom {
            Freedom::Inside => None,
            Freedom::OnPatch => Some(anchor.feature).filter(is_curved),
            _ => self.after.faces_at([NEW]).map(|face| face.1).find(is_curved),
        };
        let on_wall = facet.and_then(|_| self.nodes[A..=B].iter().find(|node| node.anchor.freedom == anchor.freedom));
        let inner = || self.nodes[A..].iter().find(|node| node.anchor.freedom == Freedom::Inside);
        self.nodes[NEW] = context.sample(on_wall.or_else(inner).unwrap_or(&self.nodes[A]).hint, point, anchor, facet);
    }

    fn place_on_patch(&mut self, context: &RemeshContext, facet: u32, point: DVec3) {
        let (point, feature, _) = context.surface.project(facet, point);
        self.sample(context, point, Anchor { freedom: Freedom::OnPatch, feature, parameter: 0.0 });
    }

    fn place_on_ridge(&mut self, context: &RemeshContext, feature: u32, parameter: f64) {
        let point = context.surface.ridges[feature as usize].point(parameter);
        self.sample(context, point, Anchor { freedom: Freedom::OnRidge, feature, parameter });
    }

    /// The ridge that an edge lies on, and the parameters of its ends.
    fn span(&self, context: &RemeshContext, ends: [Slot; 2]) -> Option<(u32, [f64; 2])> {
        let [a, b] = ends.map(|end| self.nodes[end]);
        let sliding = [a, b].into_iter().find(|node| node.anchor.freedom == Freedom::OnRidge).map(|node| node.anchor);
        let between = || context.surface.ridge_between([a.anchor.feature, b.anchor.feature], a.point.midpoint(b.point));
        let feature = sliding.map(|anchor| anchor.feature).or_else(between)?;
        let ridge = &context.surface.ridges[feature as usize];
        let parameter = |anchor: Anchor| match (anchor.freedom, sliding) {
            (Freedom::OnRidge, _) => anchor.parameter,
            // Both ends of a loop are one vertex, and the nearer is meant.
            (_, Some(other)) if ridge.ends[0] == ridge.ends[1] => {
                ridge.length() * f64::from(other.parameter > 0.5 * ridge.length())
            }
            _ => ridge.length() * f64::from(anchor.feature == ridge.ends[1]),
        };
        Some((feature, [parameter(a.anchor), parameter(b.anchor)]))
    }

    /// Puts the new vertex at `share` of the way from `A` to `B`, on the ridge or patch of their edge.
    pub(super) fn place_between(&mut self, context: &RemeshContext, share: f64) {
        let point = self.nodes[A].point + (self.nodes[B].point - self.nodes[A].point) * share;
        let ridge = self.before.ridges.contains(&[A, B]).then(|| self.span(context, [A, B])).flatten();
        let on_patch = self.nodes[A..=B]
            .iter()
            .find(|node| node.anchor.freedom == Freedom::OnPatch)
            .map(|node| node.anchor.feature);
        let facet = self.before.faces_at([A, B]).next().map(|face| on_patch.unwrap_or(face.1));
        match (self.anchor, ridge, facet) {
            (Some(anchor), ..) => self.nodes[NEW] = self.nodes[anchor],
            _ if share == 0.0 || share == 1.0 => self.nodes[NEW] = self.nodes[if share == 0.0 { A } else { B }],
            (_, Some((ridge, [from, to])), _) => self.place_on_ridge(context, ridge, from + share * (to - from)),
            (_, _, Some(facet)) => self.place_on_patch(context, facet, point),
            _ => self.sample(context, point, Anchor::default()),
        }
    }

    /// The new vertex's two neighbours on its ridge, with their parameters.
    fn track(&self, context: &RemeshContext) -> Option<[(Slot, f64); 2]> {
        let mut ends = self
            .after
            .ridges
            .iter()
            .filter(|ridge| ridge[0] == NEW)
            .filter_map(|&ridge| Some((ridge[1], self.span(context, ridge)?.1[1])));
        Some([ends.next()?, ends.next()?])
    }

    pub(super) fn leeway(&self, context: &RemeshContext) -> Leeway {
        let node = &self.nodes[NEW];
        match node.anchor.freedom {
            Freedom::Inside => Leeway::Any,
            Freedom::OnPatch => Leeway::NormalTo(context.surface.project(node.anchor.feature, node.point).2),
            Freedom::OnRidge | Freedom::Fixed => Leeway::Along(
                self.track(context).map_or(DVec3::ZERO, |[a, b]| self.nodes[b.0].point - self.nodes[a.0].point),
            ),
        }
    }

    /// Moves the new vertex by `step`, or by as much of that as `leeway` allows.
    pub(super) fn displace(&mut self, context: &RemeshContext, leeway: Leeway, step: DVec3) {
        let node = self.nodes[NEW];
        match leeway {
            Leeway::Any => self.nodes[NEW] = context.sample(node.hint, node.point + step, node.anchor, None),
            Leeway::NormalTo(normal) => {
                self.place_on_patch(context, node.anchor.feature, node.point + step.reject_from_normalized(normal))
            }
            Leeway::Along(heading) => {
                let Some([(_, from), (_, to)]) =
                    self.track(context).filter(|_| node.anchor.freedom == Freedom::OnRidge)
                else {
                    return;
                };
                let (now, pull) = (node.anchor.parameter, node.metric.apply(heading));
                let [low, high] = [from.min(to), from.max(to)].map(|end| now + 0.7 * (end - now));
                self.place_on_ridge(
                    context,
                    node.anchor.feature,
                    (now + (to - from) * pull.dot(step) / pull.dot(heading)).max(low).min(high),
                );
            }
        }
    }

    pub(super) fn obstacle(&self, context: &RemeshContext) -> Option<Refusal> {
        for (tetrahedron, _) in &self.after.elements {
            let [a, b, c, d] = self.corners(tetrahedron);
            if !is_right_handed(a.point, b.point, c.point, d.point) {
                return Some(Refusal::Inverts);
            }
        }
        self.folds(context)
            .or_else(|| self.strays(context))
            .or_else(|| self.breaks_shape_bound(context.options.gamma))
            .or_else(|| self.spoils_layer(context))
            .or_else(|| self.crowds_held_edge(context))
    }

    fn crowds_held_edge(&self, context: &RemeshContext) -> Option<Refusal> {
        (context.has_frozen && self.kind == Kind::Split && !self.moves_surface()).then_some(())?;
        let ([long, limit], ring) = (BESIDE_HELD, &self.nodes[B + 1..]);
        let is_held =
            |a: &Node, b: &Node| a.anchor.freedom.min(b.anchor.freedom) > Freedom::Inside && length(a, b) > long;
        ring.iter().any(|tip| is_held(tip, &self.nodes[A]) || is_held(tip, &self.nodes[B])).then_some(())?;
        let length = ring.iter().map(|tip| length(&self.nodes[NEW], tip)).fold(f64::MAX, f64::min);
        let is_flatter = || quality(self.worst(&self.after)) < quality(self.worst(&self.before)).min(0.2);
        (length < limit || is_flatter()).then_some(Refusal::Crowds)
    }

    /// Near a curved wall, a tetrahedron can be positive and yet all but flat.
    fn spoils_layer(&self, context: &RemeshContext) -> Option<Refusal> {
        let layer = context.layer.as_ref()?;
        let worst = quality(self.worst(&self.after));
        if worst < FLAT && worst < KEPT_WHEN_FLAT * quality(self.worst(&self.before)) {
            return Some(Refusal::PoorElement { quality: worst, floor: FLAT });
        }
        let buries = |node: &Node, point: DVec3| {
            let root = |normal: Vector<3>| node.root.apply(DVec3::from_slice(normal.as_slice())).length();
            layer.buries(&context.mesh, node.hint, point.into(), root)
        };
        // A tetrahedron that lies flat on the wall would be turned inside out by any new vertex on it.
        let lies_flat = |(tetrahedron, _): &&([Slot; 4], _)| {
            let corners = self.corners(tetrahedron);
            let centre = || corners.iter().map(|node| node.point).sum::<DVec3>() / 4.0;
            on_one_wall(context, corners).is_some_and(|node| buries(node, centre()))
        };
        let [before, after] = [&self.before, &self.after].map(|side| side.elements.iter().filter(lies_flat));
        let made = after.count();
        if made > 0 && made > before.count() {
            return Some(Refusal::NearWall);
        }
        let is_buried = |node: &Node| node.anchor.freedom == Freedom::Inside && buries(node, node.point);
        let was_buried =
            || self.kind != Kind::Split && self.nodes[A..self.nodes.len() - self.rim().len()].iter().any(is_buried);
        (self.kind != Kind::Swap && is_buried(&self.nodes[NEW]) && !was_buried()).then_some(Refusal::NearWall)
    }

    /// The point and the normal of the surface over the centre of a face.
    fn over(&self, context: &RemeshContext, (face, tag): ([Slot; 3], u32)) -> (DVec3, DVec3, DVec3) {
        let corners = face.map(|slot| &self.nodes[slot]);
        let on_patch = corners.into_iter().find(|node| node.anchor.freedom == Freedom::OnPatch);
        let centre = corners.into_iter().map(|node| node.point).sum::<DVec3>() / 3.0;
        let (point, _, normal) = context.surface.project(on_patch.map_or(tag, |node| node.anchor.feature), centre);
        (centre, point, normal)
    }

    /// Whether the surface changes at all.
    fn moves_surface(&self) -> bool {
        match self.kind {
            Kind::Split => self.before.faces_at([A, B]).next().is_some(),
            Kind::Swap => self.before.faces != self.after.faces,
            Kind::Move => self.nodes[A].anchor.freedom != Freedom::Inside,
            Kind::Collapse => self.nodes[A..=B].iter().all(|node| node.anchor.freedom != Freedom::Inside),
        }
    }

    /// On a curved wall, positive tetrahedra can still hold a face that is turned over. Each new face takes the place of an
    /// old one along an edge, and must look the same way.
    fn folds(&self, context: &RemeshContext) -> Option<Refusal> {
        (context.layer.is_some() && self.moves_surface()).then_some(())?;
        let point = |slot: Slot| self.nodes[slot].point;
        let is_new = |(face, tag): &&([Slot; 3], u32)| {
            !context.surface.patch(*tag).is_flat && self.before.faces.iter().all(|old| old.0 != *face)
        };
        let leans = |&(face, tag): &([Slot; 3], u32)| {
            let [tip, p, q] = if face[0] == NEW { face } else { [face[2], face[0], face[1]] };
            let is_replaced = |old: &&([Slot; 3], u32)| {
                old.0.iter().any(|&s| s != p && s != q && (s == A || s == B && self.kind != Kind::Move))
            };
            let Some(&old) = self.before.faces_at([p, q]).find(is_replaced) else { return true };
            let normal_with = |tip: Slot| (point(q) - point(p)).cross(point(tip) - point(p)).normalize();
            let (before, normal) = (normal_with(old.0.iter().sum::<Slot>() - p - q), self.over(context, (face, tag)).2);
            let lean = normal_with(tip).dot(normal) * before.dot(normal).signum();
            let is_upright = lean >= UPRIGHT && (lean >= LEVEL || !self.is_a_step(context, (face, tag), normal, lean));
            !(is_upright || lean >= before.dot(self.over(context, old).2).abs())
        };
        self.after.faces.iter().filter(is_new).any(leans).then_some(Refusal::Folds)
    }

    /// Whether a face under a thin layer leans by more than the wall turns across it. To the metric, that is only a step of
    /// one cell's height.
    fn is_a_step(&self, context: &RemeshContext, (face, tag): ([Slot; 3], u32), normal: DVec3, lean: f64) -> bool {
        let corners = face.map(|slot| &self.nodes[slot]);
        let longest = (0..3).map(|i| corners[i].point.distance(corners[(i + 1) % 3].point)).fold(0.0, f64::max);
        let turn = || {
            let facet = |node: &Node| if node.anchor.freedom == Freedom::OnPatch { node.anchor.feature } else { tag };
            let normals = corners.map(|node| context.surface.project(facet(node), node.point).2);
            (0..3).map(|i| normals[i].cross(normals[(i + 1) % 3]).length()).fold(0.0, f64::max)
        };
        let is_layer = corners.iter().all(|node| {
            // nᵀMn is all but the trace only if the thin axis is the normal.
            let across = node.metric.apply(normal).dot(normal);
            across * longest * longest > 9.0 && across > 0.8 * node.metric.trace()
        });
        is_layer && 1.0 - lean * lean > (LEAN_PER_TURN * turn()).powi(2)
    }

    /// How far the surface is from the faces and ridge edges.
    fn gaps(&self, context: &RemeshContext, side: &Filling) -> Gaps {
        let (mut gaps, mut size) = (Gaps::default(), 0.0);
        for &(face, tag) in side.faces.iter().filter(|(_, tag)| !context.surface.patch(*tag).is_flat) {
            let [a, b, c] = face.map(|slot| self.nodes[slot].point);
            let ((centre, point, _), area) = (self.over(context, (face, tag)), (b - a).cross(c - a).length());
            gaps.volume += area * point.distance(centre);
            gaps.area += area;
            gaps.widest = gaps.widest.max(point.distance(centre));
            size += area * area.sqrt();
        }
        // On a cylinder, the centre of a triangle lies about half as deep as the middle of an edge across it.
        gaps.bulge = if size > 0.0 { 2.0 * gaps.volume / size } else { 0.0 };
        let of_ridge = |&ends: &[Slot; 2]| {
            let ((ridge, [from, to]), [a, b]) = (self.span(context, ends)?, ends.map(|end| self.nodes[end].point));
            let off = |share: f64| {
                (context.surface.ridges[ridge as usize].point(from + share * (to - from)) - a)
                    .reject_from(b - a)
                    .length()
            };
            Some((off(0.25).max(off(0.5)).max(off(0.75)), a.distance(b)))
        };
        for (gap, chord) in side.ridges.iter().filter_map(of_ridge) {
            (gaps.bulge, gaps.widest) = (gaps.bulge.max(gap / chord), gaps.widest.max(gap));
        }
        gaps
    }

    fn strays(&self, context: &RemeshContext) -> Option<Refusal> {
        self.moves_surface().then_some(())?;
        let options = &context.options;
        let thickness = |layer: &Layer<3>| {
            layer.thickness(&context.mesh, self.nodes[A].hint).min(layer.thickness(&context.mesh, self.nodes[B].hint))
        };
        let allowed = options.gap_in(context.layer.as_ref().map_or(f64::INFINITY, thickness));
        if self.kind == Kind::Split && (allowed.is_infinite() || length(&self.nodes[A], &self.nodes[B]) > 1.4) {
            return None;
        }
        let (after, before) =
            (self.gaps(context, &self.after), std::cell::LazyCell::new(|| self.gaps(context, &self.before)));
        // Where a thin part is too coarse already, bringing one of its walls nearer to the surface would change it too.
        let most = allowed * after.area;
        if after.volume > most && (after.volume - before.volume).abs() > 0.1 * most {
            return Some(Refusal::BoundaryTolerance { bulge: after.volume / after.area, tolerance: allowed });
        }
        let measure = |gaps: &Gaps| if options.fitting.distance.is_some() { gaps.widest } else { gaps.bulge };
        let (bulge, tolerance) = (measure(&after), options.fitting.distance.unwrap_or(options.boundary_tolerance));
        // A surface that is too coarse already may be rearranged, but not coarsened.
        let leniency = if self.kind == Kind::Collapse || options.fitting.distance.is_some() { 1.0 } else { 1.1 };
        (self.kind != Kind::Split && bulge > tolerance && bulge > leniency * measure(&before))
            .then_some(Refusal::BoundaryTolerance { bulge, tolerance })
    }

    /// Dolejší's (1.3.4): volume / Σ|e|³ ≥ γ, waived when the worst tetrahedron does not get worse.
    fn breaks_shape_bound(&self, gamma: f64) -> Option<Refusal> {
        let shape = |(tetrahedron, _): &([Slot; 4], _)| {
            let p = self.corners(tetrahedron).map(|node| node.point);
            (p[1] - p[0]).cross(p[2] - p[0]).dot(p[3] - p[0])
                / 6.0
                / EDGES.iter().map(|&[i, j]| p[i].distance(p[j]).powi(3)).sum::<f64>()
        };
        let worst = |side: &Filling| side.elements.iter().map(shape).fold(f64::INFINITY, f64::min);
        let shape = (gamma > 0.0).then(|| worst(&self.after))?;
        (shape < gamma && shape < worst(&self.before)).then_some(Refusal::ShapeBound { shape, gamma })
    }
}
