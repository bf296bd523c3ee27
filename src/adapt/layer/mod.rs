//! The metric near curved walls, as the remesher reads it.
//!
//! A metric that is thin across a wall means a layer along that wall, but its samples say so only at the vertices. Between
//! them it is read through the walls' map, its thin axis turns with the wall, and its smallest size grows linearly.
//!
//! An edge of length L sags from a wall of curvature κ by L²κ/8. Two things follow. Straight elements cannot be much thinner
//! than that, so the size along the wall is limited. And a wall can take a new vertex only where its cells are thicker than
//! its sag, so it is refined first, under a thickened metric, and the layer is made thin afterwards.

mod count;

use std::collections::HashMap;
use std::sync::Arc;

use count::{count_in, count_of};
use rayon::prelude::*;

use super::Options;
use crate::geometry::{Tensor, Vector, between};
use crate::mesh::{Foot, Location, Locator, Mesh, WallFacet, Walls};
use crate::metric::log_mean;

/// Edges that sag by up to this many times the size across the wall stay as long as the metric asks. The more they would
/// sag, the more they are shortened, down to a sag at which elements keep a fair shape.
/// Tetrahedra, which come second, need more room than triangles.
const TOLERATED_SAG: [f64; 2] = [1.1, 0.45];
const LIMITED_SAG: [f64; 2] = [0.5, 0.3];
/// Elements whose edges sag by this many sizes are cramped, and so is a mesh with this share of them.
const CRAMPED: [f64; 2] = [0.15, 0.3];
/// While a wall is refined, its cells are this many times as thick as its facets sag.
const CLEARANCE: f64 = 4.0;
/// If one thickened stage leaves the wall too coarse, the next is this many times thinner.
const THINNING: f64 = 16.0;
/// Between these ratios of the smallest sizes at an element's corners, interpolation goes from geometric to linear.
const STEEP: [f64; 2] = [4.0, 16.0];
/// A thin axis this near to the wall's normal, in radians, lies along it however finely the wall is known.
const ALIGNED: f64 = 0.01;

/// An inner vertex stays this many sizes away from the smooth wall.
const BURIED: f64 = 0.3;
/// Under the first quality an element is all but flat, and an operation must keep the second share of the worst.
pub(super) const FLAT: f64 = 0.02;
pub(super) const KEPT_WHEN_FLAT: f64 = 0.7;

/// What the metric is at one vertex of the background.
#[derive(Clone, Copy, Debug)]
struct Sample<const D: usize> {
    /// log M^½.
    logarithm: Tensor<D>,
    smallest: f64,
    /// The wall's normal, if that is the metric's thin axis.
    axis: Option<Vector<D>>,
    is_cramped: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Layer<const D: usize> {
    pub walls: Arc<Walls<D>>,
    /// Per wall facet, how thick the region behind it is.
    thicknesses: Arc<[f64]>,
    /// The metric itself, and then the thickened ones, the thickest last.
    stages: Vec<Arc<[Sample<D>]>>,
    /// The number of unit elements in the metric as it is read.
    pub count: f64,
    /// By what factor the walls' curvature has raised that.
    pub excess: f64,
    /// Whether many elements are about as thin as their edges sag.
    pub is_cramped: bool,
    /// The least size across the walls, if `Options::curvature_elements` forced one.
    pub thickened_to: Option<f64>,
}

/// The tensor turned so that its axis `from` points along `to`, by the reflection that exchanges them.
#[inline]
fn turned<const D: usize>(tensor: &Tensor<D>, from: Vector<D>, to: Vector<D>) -> Tensor<D> {
    let mirror = (from + to * from.dot(&to).signum()).normalize();
    let image = tensor.apply(mirror);
    *tensor + Tensor::symmetric(mirror * (mirror * mirror.dot(&image) - image).transpose()) * 4.0
}

/// The largest of `value` on a facet and its neighbours.
fn around<const D: usize>(walls: &Walls<D>, facet: u32, value: impl Fn(usize) -> f64) -> f64 {
    let facets = walls.facets[facet as usize].neighbours.into_iter().chain([facet]).map(|facet| facet as usize);
    facets.filter(|&facet| facet < walls.facets.len()).map(value).fold(0.0, f64::max)
}

/// The metric's thin axis, if it is the wall's normal as nearly as facets that `turn` by so much can tell.
fn thin_axis<const D: usize>(metric: &Tensor<D>, normal: Vector<D>, turn: f64) -> Option<Vector<D>> {
    let eigen = metric.eigen();
    let (axis, is_thin) = (eigen.vectors[D - 1], eigen.values[D - 1] > 4.0 * eigen.values[D - 2]);
    (is_thin && (axis - normal * normal.dot(&axis)).norm() < turn.max(ALIGNED)).then_some(axis)
}

fn no_thinner_than<const D: usize>(metric: &Tensor<D>, size: f64) -> Tensor<D> {
    if metric.trace() * size * size > 1.0 { metric.map(|value| value.min(size.powi(-2))) } else { *metric }
}

impl<const D: usize> Sample<D> {
    fn new(metric: &Tensor<D>, axis: Option<Vector<D>>) -> Self {
        let eigen = metric.eigen();
        let (logarithm, smallest) = (eigen.map(|value| 0.5 * value.ln()), eigen.values[D - 1].sqrt().recip());
        Self { logarithm, smallest, axis, is_cramped: false }
    }

    fn metric(&self) -> Tensor<D> {
        (self.logarithm * 2.0).exp()
    }
}

/// Whether most of some wall has a thin layer that follows its smooth shape.
pub(super) fn has_layer<const D: usize>(mesh: &Mesh<D>, walls: &Walls<D>, metric: &[Tensor<D>]) -> bool {
    let mut votes: HashMap<u32, isize> = HashMap::new();
    for facet in &walls.facets {
        let vertex = facet.vertices[0] as usize;
        let foot = walls.foot_of_vertex(mesh, vertex).filter(|_| metric[vertex].stretch() > 4.0);
        let is_along = foot.is_some_and(|foot| thin_axis(&metric[vertex], foot.normal, 0.25 * facet.turn).is_some());
        *votes.entry(facet.patch).or_default() += if is_along { 1 } else { -1 };
    }
    votes.values().any(|&votes| votes > 0)
}

impl<const D: usize> Layer<D> {
    pub(super) fn new(
        mesh: &Mesh<D>,
        locator: &Locator,
        mut walls: Walls<D>,
        metric: &[Tensor<D>],
        options: &Options,
    ) -> Self {
        let is_layer = |vertex: u32, facet: &WallFacet<D>, foot: &Foot<D>| {
            thin_axis(&metric[vertex as usize], foot.normal, facet.turn).is_some()
        };
        walls.reach(mesh, &mesh.balls(), is_layer);
        let feet: Vec<Option<Foot<D>>> =
            (0..metric.len()).into_par_iter().map(|vertex| walls.foot_of_vertex(mesh, vertex)).collect();
        let curvatures = vertex_curvatures(mesh, &walls);
        let near_wall = |metric: &Tensor<D>, foot: &Foot<D>, least: f64, follows_curvature: bool| {
            let axis = thin_axis(metric, foot.normal, around(&walls, foot.facet, |facet| walls.facets[facet].turn));
            let mut metric = no_thinner_than(&axis.map_or(*metric, |axis| turned(metric, axis, foot.normal)), least);
            let mut is_cramped = false;
            if follows_curvature {
                let corners = walls.facets[foot.facet as usize].vertices.iter().zip(foot.weights);
                let form = corners.fold(Tensor::zero(), |sum, (&v, weight)| sum + curvatures[v as usize] * weight);
                let along_wall = form.projected_off(foot.normal);
                let sags = along_wall * (metric.length(foot.normal) / 8.0);
                let asked = metric.largest_ratio(&sags);
                is_cramped = asked > CRAMPED[0];
                if asked > TOLERATED_SAG[D - 2] {
                    metric = metric
                        .intersect(&(sags * (asked / TOLERATED_SAG[D - 2].powi(2)).min(LIMITED_SAG[D - 2].recip())));
                }
            }
            Sample { is_cramped, ..Sample::new(&metric, axis.map(|_| foot.normal)) }
        };
        let read = |least: f64, follows_curvature: bool| -> Vec<Sample<D>> {
            let sample = |(metric, foot): (&Tensor<D>, &Option<Foot<D>>)| match foot {
                Some(foot) => near_wall(metric, foot, least, follows_curvature),
                None => Sample::new(metric, None),
            };
            metric.par_iter().zip(&feet).map(sample).collect()
        };

        let mut samples = read(0.0, true);
        let mut count = count_of(mesh, &walls, &samples);
        let mut thickened_to = None;
        let has_layer = samples.par_iter().any(|sample| sample.axis.is_some());
        let asked = if has_layer { count_of(mesh, &walls, &read(0.0, false)) } else { count };
        let (allowed, excess) = (asked + options.curvature_elements, count / asked);
        if count > allowed {
            let mut least = feet
                .iter()
                .zip(&samples)
                .filter(|pair| pair.0.is_some())
                .map(|pair| pair.1.smallest)
                .fold(f64::MAX, f64::min);
            while count > allowed && least < mesh.diameter() {
                // On a wall, the count falls no faster than the size grows.
                least *= (count / allowed).max(1.1);
                (samples, thickened_to) = (read(least, true), Some(least));
                count = count_of(mesh, &walls, &samples);
            }
        }
        let is_among = |element: usize| mesh.element(element).iter().any(|&vertex| samples[vertex as usize].is_cramped);
        let is_cramped = count_in(mesh, &walls, &samples, is_among) > CRAMPED[1] * count;
        let stages = thickened_stages(mesh, &walls, &feet, samples);
        let thicknesses = walls.thicknesses(mesh, locator.twins()).into();
        Self { walls: Arc::new(walls), thicknesses, stages, count, excess, is_cramped, thickened_to }
    }

    /// How many thickened metrics come before the metric itself, this one included.
    pub(super) fn thickened_stages(&self) -> usize {
        self.stages.len() - 1
    }

    /// The next thinner stage.
    pub(super) fn thinned(&self) -> Self {
        Self { stages: self.stages[..self.thickened_stages().max(1)].to_vec(), ..self.clone() }
    }

    fn samples(&self) -> &[Sample<D>] {
        &self.stages[self.thickened_stages()]
    }

    /// log M^½ at a vertex of the background.
    pub(super) fn at_vertex(&self, vertex: usize) -> Tensor<D> {
        self.samples()[vertex].logarithm
    }

    /// The element that holds a point, and log M^½ there. `patch` is the curved wall that the point lies on, if any.
    pub(super) fn sample(
        &self,
        mesh: &Mesh<D>,
        locator: &Locator,
        hint: u32,
        point: [f64; D],
        patch: Option<u32>,
    ) -> (u32, Tensor<D>) {
        let on_wall = patch.and_then(|patch| self.walls.locate_on(mesh, hint, point, |facet| facet.patch == patch));
        let (Location { element, mut weights }, foot) =
            on_wall.map_or_else(|| self.walls.locate(mesh, locator, hint, point), |(at, foot)| (at, Some(foot)));
        let corners = mesh.element(element as usize).iter().map(|&vertex| &self.samples()[vertex as usize]);
        let linearity = if foot.is_some() { linearity(corners.clone()) } else { 0.0 };
        if linearity > 0.0 {
            // With these weights, the mean of the logarithms is the logarithm of the mean size.
            let mean: f64 = corners.clone().zip(weights).map(|(corner, w)| corner.smallest * w.max(0.0)).sum();
            let mut linear = [0.0; 4];
            for (i, corner) in corners.clone().enumerate() {
                linear[i] = weights[i].max(0.0) * log_mean(corner.smallest, mean);
            }
            let total: f64 = linear.iter().sum();
            weights = std::array::from_fn(|i| weights[i] + linearity * (linear[i] / total - weights[i]));
        }
        let seen = |corner: &Sample<D>| match corner.axis.zip(foot) {
            // Around a sharp edge, the corner's wall is another one.
            Some((axis, foot)) if axis.dot(&foot.normal).abs() > 0.7 => turned(&corner.logarithm, axis, foot.normal),
            _ => corner.logarithm,
        };
        (element, corners.zip(weights).fold(Tensor::zero(), |sum, (corner, weight)| sum + seen(corner) * weight))
    }

    /// Whether an inner vertex with this `root` of its metric would lie outside the smooth wall or all but on it. There it
    /// would keep the wall from taking new vertices.
    pub(super) fn buries(&self, mesh: &Mesh<D>, hint: u32, point: [f64; D], root: impl Fn(Vector<D>) -> f64) -> bool {
        let foot = self.walls.foot_near(mesh, hint, point);
        foot.is_some_and(|foot| {
            // Where the size grows faster than the height, the vertex's own would bury it at any height.
            let on_wall = || {
                let corners = self.walls.facets[foot.facet as usize].vertices.into_iter().zip(foot.weights);
                let logarithm = corners.map(|(vertex, weight)| {
                    let sample = &self.samples()[vertex as usize];
                    weight * sample.axis.map_or_else(|| sample.logarithm.form(foot.normal), |_| -sample.smallest.ln())
                });
                logarithm.sum::<f64>().exp()
            };
            foot.is_outside || foot.distance * root(foot.normal) < BURIED && foot.distance * on_wall() < BURIED
        })
    }

    /// How thick the thinnest region is behind the walls near an element of the background.
    pub(super) fn thickness(&self, mesh: &Mesh<D>, element: u32) -> f64 {
        self.walls.under(mesh, element).map(|facet| self.thicknesses[facet as usize]).fold(f64::INFINITY, f64::min)
    }
}

/// The mean curvature tensor of the wall facets at each vertex.
fn vertex_curvatures<const D: usize>(mesh: &Mesh<D>, walls: &Walls<D>) -> Vec<Tensor<D>> {
    let mut sums = vec![(Tensor::zero(), 0.0); mesh.points.len()];
    for facet in &walls.facets {
        for &vertex in &facet.vertices {
            let (sum, count) = &mut sums[vertex as usize];
            (*sum, *count) = (*sum + facet.curvature, *count + 1.0);
        }
    }
    sums.into_iter().map(|(sum, count): (Tensor<D>, f64)| sum * count.max(1.0).recip()).collect()
}

/// `samples`, and then as many thickened copies as the walls need to be refined.
fn thickened_stages<const D: usize>(
    mesh: &Mesh<D>,
    walls: &Walls<D>,
    feet: &[Option<Foot<D>>],
    samples: Vec<Sample<D>>,
) -> Vec<Arc<[Sample<D>]>> {
    // Per facet: its sag if it is to be split, and the most parts that an edge is split into.
    let refinement = |facet: &WallFacet<D>| {
        let metrics = facet.vertices.map(|vertex| samples[vertex as usize].metric());
        let parts = |(i, j): (usize, usize)| {
            let edge = between(mesh.point(facet.vertices[i]), mesh.point(facet.vertices[j]));
            let flat = |k: usize| {
                let normal = samples[facet.vertices[k] as usize].axis.unwrap_or_else(Vector::zeros);
                metrics[k].length(edge - normal * normal.dot(&edge))
            };
            flat(i).max(flat(j))
        };
        let parts = (0..D).flat_map(|j| (0..j).map(move |i| (i, j))).map(parts).fold(0.0, f64::max);
        if parts > 1.3 { (facet.sag, parts) } else { (0.0, 0.0) }
    };
    let refinements: Vec<(f64, f64)> = walls.facets.par_iter().map(refinement).collect();
    let mut thickened: Vec<Arc<[Sample<D>]>> = Vec::new();
    for share in (0..4).map(|stage| THINNING.powi(-stage)) {
        let least = |foot: &Foot<D>| {
            let sag = around(walls, foot.facet, |facet| refinements[facet].0);
            let parts = around(walls, foot.facet, |facet| refinements[facet].1);
            // Each stage leaves edges no longer than its cells are thick, or else as long as they are to be.
            let edge = 8.0 * sag / walls.facets[foot.facet as usize].turn;
            let is_due = share == 1.0 || CLEARANCE * sag * share * THINNING > edge / parts;
            if is_due { CLEARANCE * sag * share - 0.5 * foot.distance } else { 0.0 }
        };
        let floors: Vec<f64> = feet.iter().map(|foot| foot.as_ref().map_or(0.0, least)).collect();
        if samples.iter().zip(&floors).all(|(sample, &floor)| floor < 1.5 * sample.smallest) {
            break;
        }
        let thicken = |(sample, &floor): (&Sample<D>, &f64)| match floor > sample.smallest {
            true => Sample::new(&no_thinner_than(&sample.metric(), floor), sample.axis),
            false => *sample,
        };
        thickened.push(samples.par_iter().zip(&floors).map(thicken).collect::<Vec<_>>().into());
    }
    std::iter::once(samples.into()).chain(thickened.into_iter().rev()).collect()
}

/// From 0 where the smallest size varies mildly over an element's corners, to 1 where it is steep.
#[inline]
fn linearity<'a, const D: usize>(corners: impl Iterator<Item = &'a Sample<D>>) -> f64 {
    let [low, high] = corners.fold([f64::MAX, 0.0], |[low, high], at| [low.min(at.smallest), high.max(at.smallest)]);
    if high < STEEP[0] * low { 0.0 } else { ((high / low / STEEP[0]).ln() / (STEEP[1] / STEEP[0]).ln()).min(1.0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turned_metric_keeps_its_sizes() {
        let [from, to] = [0.3_f64, 0.7].map(|angle| Vector::from([-angle.sin(), angle.cos()]));
        let metric = turned(&Tensor::from_sizes(1.0, 1e-3, 0.3), from, -to);
        assert!((metric.angle() - 0.7).abs() < 1e-12 && (metric.stretch() / 1e3 - 1.0).abs() < 1e-9);
    }
}
