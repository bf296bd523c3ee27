//! The curved walls of a mesh: its facets on boundaries and interfaces, beside the smooth shape that they stand for.
//!
//! A facet is a chord, and a thin layer of elements follows the chord and not the curve. Whatever the mesh carries is
//! therefore read through a map that lifts each chord onto its curve, and the layer with it. The lift fades with distance.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::{BoundaryClassification, Fitting, Graph, Label, Location, Locator, Mesh, NONE, Outline, Span, Surface};
use crate::dimension::{cast, cast_ref};
use crate::geometry::{Curve, Simplex, Tensor, Vector, between};

/// The lift has faded at this many times its length from the wall.
const FADE: f64 = 16.0;
/// Facets whose normals have a smaller cosine than this meet at a sharp edge.
const SMOOTH: f64 = 0.5;

#[derive(Clone, Debug)]
enum Geometry {
    Curves(Arc<[Curve]>),
    Surface(Arc<Surface>),
}

#[derive(Clone, Debug)]
pub(crate) struct WallFacet<const D: usize> {
    pub vertices: [u32; D],
    /// `None` for an interface that the mesh does not list.
    pub label: Option<Label>,
    /// The curve, or the patch of the surface.
    pub patch: u32,
    /// The largest distance of the smooth wall from this facet.
    pub sag: f64,
    /// The angle by which the wall turns across this facet.
    pub turn: f64,
    /// The second fundamental form, without its signs.
    pub curvature: Tensor<D>,
    /// Opposite each vertex, or [`NONE`] at a sharp edge.
    pub neighbours: [u32; D],
    side: u32,
    is_boundary: bool,
    /// In 3D, `curve` is a facet of the surface nearby.
    span: Span,
    origin: Vector<D>,
    /// Out of the element that has the side.
    normal: Vector<D>,
    /// Of the vertices' weights, within the facet.
    gradients: [Vector<D>; D],
}

/// Where a point stands over the wall.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Foot<const D: usize> {
    pub facet: u32,
    pub weights: [f64; D],
    /// Of the smooth wall, in either sense.
    pub normal: Vector<D>,
    /// From the smooth wall.
    pub distance: f64,
    /// From the facet to the smooth wall.
    lift: Vector<D>,
    pub is_outside: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Walls<const D: usize> {
    pub facets: Vec<WallFacet<D>>,
    geometry: Geometry,
    /// Per vertex, the facet that it stands over, or [`NONE`] far from the walls.
    nearest: Vec<u32>,
    /// A vertex on a sharp edge is no guide to the side that an element lies on.
    is_sharp: Vec<bool>,
}

/// A facet as its mesh lists it: the vertices, the label, the patch and the part of the geometry.
type Listed<const D: usize> = ([u32; D], Option<Label>, u32, Span);

impl Walls<2> {
    /// `None` if every wall that `is_wanted` is straight.
    pub(crate) fn on_curves(mesh: &Mesh<2>, outline: &Outline, is_wanted: impl Fn(u32) -> bool) -> Option<Self> {
        let interfaces = outline.interfaces.iter().map(|&ends| (ends, None));
        let edges = mesh.facets().map(|(ends, label)| ([ends[0], ends[1]], Some(label))).chain(interfaces);
        let is_curved = |curve: u32| !matches!(outline.curves[curve as usize], Curve::Segment { .. });
        let listed = edges.zip(&outline.spans).filter(|(_, span)| is_curved(span.curve) && is_wanted(span.curve));
        let listed = listed.map(|((ends, label), &span)| (ends, label, span.curve, span));
        Self::new(mesh, Geometry::Curves(outline.curves.clone()), listed.collect())
    }
}

impl Walls<3> {
    /// `None` if every wall that `is_wanted` is flat.
    pub(crate) fn on_surface(
        mesh: &Mesh<3>,
        classification: &BoundaryClassification,
        is_wanted: impl Fn(u32) -> bool,
    ) -> Option<Self> {
        let surface = &classification.surface;
        let listed = classification.faces.iter().filter_map(|&(face, tag)| {
            let (patch, span) = (surface.facets[tag as usize].patch, Span { curve: tag, parameters: [0.0; 2] });
            (!surface.patch(tag).is_flat && is_wanted(patch)).then_some((face, surface.patch(tag).label, patch, span))
        });
        Self::new(mesh, Geometry::Surface(surface.clone()), listed.collect())
    }
}

impl<const D: usize> Walls<D> {
    /// All curved walls, on the mesh's own smooth shape or else on a fitted one.
    pub(crate) fn of(mesh: &Mesh<D>, fitting: Fitting) -> Option<Self> {
        let is_known = mesh.outline.is_some() || mesh.classification.is_some();
        let twins = if is_known { Vec::new() } else { mesh.twins(&mesh.balls()) };
        let on_curves = |mesh: &Mesh<2>| cast(Walls::on_curves(mesh, &Outline::of(mesh, &twins, fitting), |_| true)?);
        let on_surface = |mesh: &Mesh<3>| {
            cast(Walls::on_surface(mesh, &BoundaryClassification::of(mesh, &twins, fitting), |_| true)?)
        };
        cast_ref(mesh).and_then(on_curves).or_else(|| cast_ref(mesh).and_then(on_surface))
    }
}

impl Geometry {
    /// The point and normal of the smooth wall over `flat`, which has these `weights` in its facet.
    #[inline]
    fn over<const D: usize>(&self, span: &Span, weights: [f64; D], flat: Vector<D>) -> (Vector<D>, Vector<D>) {
        let from_plane = |vector: DVec2| Vector::from_fn(|i, _| vector[i % 2]);
        let from_space = |vector: DVec3| Vector::from_fn(|i, _| vector[i]);
        match self {
            Self::Curves(curves) => {
                let (curve, [from, to]) = (&curves[span.curve as usize], span.parameters);
                let (point, tangent) = curve.point_and_tangent(from + weights[1] * (to - from));
                (from_plane(point), from_plane(tangent.perp()))
            }
            Self::Surface(surface) => {
                let (point, _, normal) = surface.project(span.curve, DVec3::new(flat[0], flat[1], flat[D - 1]));
                (from_space(point), from_space(normal))
            }
        }
    }
}

impl<const D: usize> WallFacet<D> {
    fn new(mesh: &Mesh<D>, balls: &Graph, geometry: &Geometry, listed: Listed<D>) -> Option<Self> {
        let (vertices, label, patch, span) = listed;
        let mut sides = mesh.sides_on(balls, &vertices);
        let side = sides.next()?;
        let normal = mesh.outward_normal(side);
        let corners = vertices.map(|vertex| Vector::from(mesh.point(vertex)));
        let apex = corners[0] + normal * (corners[1] - corners[0]).norm();
        let of_simplex = Simplex::from_fn(|i| corners.get(i).copied().unwrap_or(apex).into()).gradients();
        let gradients: [Vector<D>; D] = std::array::from_fn(|i| of_simplex[i] - normal * normal.dot(&of_simplex[i]));
        let (mut sag, mut turn, mut form) = (0.0_f64, 0.0_f64, Tensor::zero());
        for (i, j) in (0..D).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let heights = [0.25, 0.5, 0.75].map(|share| {
                let mut weights = [0.0; D];
                (weights[i], weights[j]) = (1.0 - share, share);
                let flat = corners[i] + (corners[j] - corners[i]) * share;
                (geometry.over(&span, weights, flat).0 - flat).dot(&normal)
            });
            let highest = heights.iter().fold(0.0, |highest: f64, height| highest.max(height.abs()));
            sag = sag.max(highest);
            turn = turn.max(8.0 * highest / (corners[j] - corners[i]).norm());
            // An edge e sags by eᵀWe / 8.
            form = form + Tensor::symmetric(gradients[i] * gradients[j].transpose()) * (8.0 * heights[1]);
        }
        Some(Self {
            vertices,
            label,
            patch,
            sag,
            turn,
            curvature: form.abs(),
            neighbours: [NONE; D],
            side: side as u32,
            is_boundary: sides.next().is_none(),
            span,
            origin: corners[0],
            normal,
            gradients,
        })
    }

    fn continues(&self, other: &Self) -> bool {
        let cosine = self.normal.dot(&other.normal);
        (if self.is_boundary { cosine } else { cosine.abs() }) > SMOOTH && self.is_boundary == other.is_boundary
    }

    #[inline]
    fn point(&self, mesh: &Mesh<D>, weights: [f64; D]) -> Vector<D> {
        (1..D).fold(self.origin, |sum, i| sum + (Vector::from(mesh.point(self.vertices[i])) - self.origin) * weights[i])
    }

    /// The place with these weights, in which the element's inner corner has no share.
    fn location(&self, mesh: &Mesh<D>, weights: [f64; D]) -> Location {
        let element = self.side / (D as u32 + 1);
        let mut location = Location { element, weights: [0.0; 4] };
        for (slot, corner) in location.weights.iter_mut().zip(mesh.element(element as usize)) {
            *slot = self.vertices.iter().position(|vertex| vertex == corner).map_or(0.0, |i| weights[i]);
        }
        location
    }
}

impl<const D: usize> Walls<D> {
    fn new(mesh: &Mesh<D>, geometry: Geometry, listed: Vec<Listed<D>>) -> Option<Self> {
        let balls = (!listed.is_empty()).then(|| mesh.balls())?;
        let facets = listed.into_par_iter().filter_map(|listed| WallFacet::new(mesh, &balls, &geometry, listed));
        let count = mesh.points.len();
        let mut walls =
            Self { facets: facets.collect(), geometry, nearest: vec![NONE; count], is_sharp: vec![false; count] };
        walls.link();
        walls.reach(mesh, &balls, |_, _, _| false);
        Some(walls)
    }

    fn link(&mut self) {
        let mut open: HashMap<[u32; D], (usize, usize)> = HashMap::new();
        for (facet, corner) in (0..self.facets.len()).flat_map(|facet| (0..D).map(move |corner| (facet, corner))) {
            let mut hinge = self.facets[facet].vertices;
            let vertex = std::mem::replace(&mut hinge[corner], NONE) as usize;
            hinge.sort_unstable();
            if let Some((other, across)) = open.insert(hinge, (facet, corner))
                && self.facets[facet].continues(&self.facets[other])
            {
                self.facets[facet].neighbours[corner] = other as u32;
                self.facets[other].neighbours[across] = facet as u32;
            }
            match self.facets.get(self.nearest[vertex] as usize) {
                Some(first) => self.is_sharp[vertex] |= !first.continues(&self.facets[facet]),
                None => self.nearest[vertex] = facet as u32,
            }
        }
    }

    /// Finds the foot of each vertex that the lift reaches, and goes on past those that `is_wanted`.
    pub(crate) fn reach(
        &mut self,
        mesh: &Mesh<D>,
        balls: &Graph,
        is_wanted: impl Fn(u32, &WallFacet<D>, &Foot<D>) -> bool,
    ) {
        let mut distances = vec![f64::INFINITY; mesh.points.len()];
        let mut queue = VecDeque::new();
        for &vertex in self.facets.iter().flat_map(|facet| &facet.vertices) {
            if std::mem::replace(&mut distances[vertex as usize], 0.0) > 0.0 && !self.is_sharp[vertex as usize] {
                queue.push_back(vertex);
            }
        }
        let patch = |walls: &Self, vertex: u32| walls.facets[walls.nearest[vertex as usize] as usize].patch;
        while let Some(vertex) = queue.pop_front() {
            for &next in balls.row(vertex as usize).iter().flat_map(|&element| mesh.element(element as usize)) {
                let known = distances[next as usize];
                if known == 0.0 || (known.is_finite() && patch(self, next) == patch(self, vertex)) {
                    continue;
                }
                let foot = self.foot_on_facets(mesh, self.nearest[vertex as usize], mesh.point(next));
                if foot.distance < 0.9 * known {
                    (distances[next as usize], self.nearest[next as usize]) = (foot.distance, foot.facet);
                    let facet = &self.facets[foot.facet as usize];
                    if foot.distance < FADE * facet.sag || is_wanted(next, facet, &foot) {
                        queue.push_back(next);
                    }
                }
            }
        }
    }

    /// The foot of one of the mesh's own vertices, if it is within reach.
    pub(crate) fn foot_of_vertex(&self, mesh: &Mesh<D>, vertex: usize) -> Option<Foot<D>> {
        (self.nearest[vertex] != NONE).then(|| self.foot_on_facets(mesh, self.nearest[vertex], mesh.points[vertex]))
    }

    /// The smooth wall's normal under one of the mesh's own vertices, and the vertex's height along it.
    pub(crate) fn height_of_vertex(&self, mesh: &Mesh<D>, vertex: usize) -> Option<(Vector<D>, f64)> {
        let foot = self.foot_of_vertex(mesh, vertex)?;
        let smooth = self.facets[foot.facet as usize].point(mesh, foot.weights) + foot.lift;
        Some((foot.normal, (Vector::from(mesh.points[vertex]) - smooth).dot(&foot.normal)))
    }

    /// The facets under the corners of an element.
    pub(crate) fn under<'a>(&'a self, mesh: &'a Mesh<D>, element: u32) -> impl Iterator<Item = u32> + 'a {
        let corners = mesh.element(element as usize).iter();
        corners.map(|&vertex| self.nearest[vertex as usize]).filter(|&facet| facet != NONE)
    }

    /// The facet and weights under `point`, by a walk from `start` over the facets that `accepts`.
    #[inline]
    fn walk(
        &self,
        mesh: &Mesh<D>,
        start: u32,
        point: Vector<D>,
        accepts: &impl Fn(&WallFacet<D>) -> bool,
    ) -> (u32, [f64; D]) {
        let (mut at, mut previous, mut idle) = (start, NONE, 0);
        let mut best = (f64::INFINITY, start, [1.0 / D as f64; D]);
        // Over a convex edge no facet has the foot inside, and the walk would circle.
        while idle < 12 {
            let facet = &self.facets[at as usize];
            let mut weights = facet.gradients.map(|gradient| gradient.dot(&(point - facet.origin)));
            weights[0] += 1.0;
            let inside = weights.map(|weight| weight.max(0.0));
            if inside == weights {
                return (at, weights);
            }
            let total: f64 = inside.iter().sum();
            let inside = inside.map(|weight| weight / total);
            let distance = (facet.point(mesh, inside) - point).norm_squared();
            idle += 1;
            if distance < best.0 {
                (best, idle) = ((distance, at, inside), 0);
            }
            let is_open = |next: u32| next != NONE && next != previous && accepts(&self.facets[next as usize]);
            let exits = (0..D).filter(|&i| weights[i] < 0.0 && is_open(facet.neighbours[i]));
            let Some(exit) = exits.min_by(|&i, &j| weights[i].total_cmp(&weights[j])) else { break };
            (at, previous) = (facet.neighbours[exit], at);
        }
        (best.1, best.2)
    }

    /// The foot of a point of the unlifted mesh.
    #[inline]
    fn foot_on_facets(&self, mesh: &Mesh<D>, start: u32, point: [f64; D]) -> Foot<D> {
        self.foot_at(mesh, self.walk(mesh, start, point.into(), &|_| true), point.into())
    }

    #[inline]
    fn foot_at(&self, mesh: &Mesh<D>, (index, weights): (u32, [f64; D]), point: Vector<D>) -> Foot<D> {
        let facet = &self.facets[index as usize];
        let flat = facet.point(mesh, weights);
        let (smooth, normal) = self.geometry.over(&facet.span, weights, flat);
        let (offset, is_over) = (point - flat, weights.iter().all(|&weight| weight > 0.0));
        let is_outside = facet.is_boundary && is_over && offset.dot(&facet.normal) >= 0.0;
        Foot { facet: index, weights, normal, distance: offset.norm(), lift: smooth - flat, is_outside }
    }

    /// The foot of a point of the smooth domain. The lift depends on the foot only slightly, so iterating soon settles.
    fn foot(&self, mesh: &Mesh<D>, start: u32, point: Vector<D>, accepts: &impl Fn(&WallFacet<D>) -> bool) -> Foot<D> {
        let mut foot = self.foot_at(mesh, self.walk(mesh, start, point, accepts), point);
        for _ in 0..3 {
            if foot.distance > (FADE + 1.0) * foot.lift.norm() {
                break;
            }
            let (lift, unlifted) = (foot.lift, point - foot.lift);
            foot = self.foot_at(mesh, self.walk(mesh, foot.facet, unlifted, accepts), unlifted);
            if (foot.lift - lift).norm() < 0.01 * foot.distance {
                break;
            }
        }
        foot
    }

    /// Of the facets under an element's corners that `accepts`, the one to start a walk to `point` from.
    #[inline]
    fn start(
        &self,
        mesh: &Mesh<D>,
        element: u32,
        point: Vector<D>,
        accepts: &impl Fn(&WallFacet<D>) -> bool,
    ) -> Option<u32> {
        let rank = |&vertex: &u32| {
            let facet = self.facets.get(self.nearest[vertex as usize] as usize).filter(|facet| accepts(facet))?;
            let distance = (facet.point(mesh, [1.0 / D as f64; D]) - point).norm_squared();
            Some((self.is_sharp[vertex as usize], distance.to_bits(), self.nearest[vertex as usize]))
        };
        mesh.element(element as usize).iter().filter_map(rank).min().map(|rank| rank.2)
    }

    /// The foot of a point of the smooth domain that lies in the element `hint`, if the lift reaches it.
    pub(crate) fn foot_near(&self, mesh: &Mesh<D>, hint: u32, point: [f64; D]) -> Option<Foot<D>> {
        let foot = self.foot(mesh, self.start(mesh, hint, point.into(), &|_| true)?, point.into(), &|_| true);
        (foot.distance < FADE * self.facets[foot.facet as usize].sag).then_some(foot)
    }

    /// Where a point of the smooth domain lies in the mesh, searching from the element `hint`, and its foot if it is
    /// within reach.
    pub(crate) fn locate(
        &self,
        mesh: &Mesh<D>,
        locator: &Locator,
        hint: u32,
        point: [f64; D],
    ) -> (Location, Option<Foot<D>>) {
        let (at, mut hint) = (Vector::from(point), hint);
        let mut start = self.start(mesh, hint, at, &|_| true);
        if start.is_none() {
            let location = locator.walk(mesh, hint, point);
            hint = location.map_or_else(|blocked| blocked, |location| location.element);
            start = self.start(mesh, hint, at, &|_| true);
            if start.is_none() {
                return (location.unwrap_or_else(|_| locator.locate(mesh, hint, point)), None);
            }
        }
        let foot = self.foot(mesh, start.unwrap_or_default(), at, &|_| true);
        let facet = &self.facets[foot.facet as usize];
        if foot.is_outside && foot.distance < FADE * facet.sag {
            return (facet.location(mesh, foot.weights), Some(foot));
        }
        let faded = (foot.distance / (FADE * foot.lift.norm())).powi(2).min(1.0);
        let unlifted: [f64; D] = (at - foot.lift * (1.0 - faded).powi(2)).into();
        // A walk along a thin, convex layer runs into the wall. The way up from the foot is free.
        let from_foot = |_| locator.locate(mesh, facet.side / (D as u32 + 1), unlifted);
        (locator.walk(mesh, hint, unlifted).unwrap_or_else(from_foot), Some(foot))
    }

    /// The same for a point on one of the walls that `accepts`, which gets a place on a facet of that wall.
    pub(crate) fn locate_on(
        &self,
        mesh: &Mesh<D>,
        hint: u32,
        point: [f64; D],
        accepts: impl Fn(&WallFacet<D>) -> bool,
    ) -> Option<(Location, Foot<D>)> {
        let at = Vector::from(point);
        let from = |start: u32| self.foot(mesh, start, at, &accepts);
        let is_close = |foot: &Foot<D>| {
            let ends = self.facets[foot.facet as usize].vertices;
            foot.distance <= 1e-2 * between(mesh.point(ends[0]), mesh.point(ends[1])).norm()
        };
        let anywhere = || {
            let accepted = (0..).zip(&self.facets).filter(|(_, facet)| accepts(facet));
            let distance = |facet: &WallFacet<D>| (facet.point(mesh, [1.0 / D as f64; D]) - at).norm_squared();
            accepted.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).map(|(start, _)| from(start))
        };
        let foot =
            self.start(mesh, hint, at, &accepts).map(from).filter(is_close).or_else(anywhere).filter(is_close)?;
        Some((self.facets[foot.facet as usize].location(mesh, foot.weights), foot))
    }

    /// How far the region goes on behind each facet, or for an interface the thinner of the two.
    pub(crate) fn thicknesses(&self, mesh: &Mesh<D>, twins: &[u32]) -> Vec<f64> {
        let across = |facet: &WallFacet<D>, side: u32, direction: Vector<D>| {
            let start =
                facet.point(mesh, std::array::from_fn(|i| if i == 0 { 1.0 - 0.31 * (D - 1) as f64 } else { 0.31 }));
            let (mut side, region) = (side as usize, mesh.elements.labels[side as usize / (D + 1)]);
            // Rounding can make a ray circle about an edge that it grazes.
            for _ in 0..1000 {
                let simplex = mesh.simplex(side / (D + 1));
                let (weights, gradients) = (simplex.barycentric(start.into()), simplex.gradients());
                let exits = (0..=D).filter(|&i| i != side % (D + 1) && gradients[i].dot(&direction) < 0.0);
                let exits = exits.map(|i| (-weights[i] / gradients[i].dot(&direction), i));
                let Some((distance, corner)) = exits.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
                let exit = side - side % (D + 1) + corner;
                side = twins[exit] as usize;
                if mesh.elements.labels.get(side / (D + 1)) != Some(&region) {
                    // A wall that is met at a glance is the other side of a corner, and no thin part.
                    let is_facing = mesh.outward_normal(exit).dot(&direction) > 0.85;
                    return if is_facing { distance.abs() } else { f64::INFINITY };
                }
                // Beyond half the radius of curvature, the bulge of a facet is limited by its length first.
                if distance * facet.curvature.trace() > 0.5 {
                    break;
                }
            }
            f64::INFINITY
        };
        let thickness = |facet: &WallFacet<D>| {
            let behind = (!facet.is_boundary).then(|| across(facet, twins[facet.side as usize], facet.normal));
            across(facet, facet.side, -facet.normal).min(behind.unwrap_or(f64::INFINITY))
        };
        self.facets.par_iter().map(thickness).collect()
    }
}
