//! What the layers leave of a specimen: triangles, lines and ellipsoids in space, whatever the camera.

use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Fill, Specimen};
use crate::case::{Case, DataRole};
use crate::geometry::Tensor;
use crate::mesh::NONE;
use crate::metric::StageKind;
use crate::scene::{Colour, Palette, Scale};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SolidLayers {
    pub fill: Fill,
    pub cut: Cut,
    /// The cut plane is normal to this axis, at this share of the domain's extent.
    pub axis: usize,
    pub position: f64,
    pub edges: bool,
    pub isolines: bool,
    /// At this share of the fill's colour bar.
    pub isosurface: Option<f64>,
    pub ellipsoids: bool,
    /// Only the elements with a quality under this.
    pub worse_than: Option<f64>,
    /// The stage whose ellipsoids, sizes and stretch are shown, in place of the final metric's.
    pub stage: Option<StageKind>,
}

impl SolidLayers {
    /// A loaded metric shows as its size.
    pub(crate) fn usual_for(case: &Case) -> Self {
        let is_metric = case.data.as_ref().is_some_and(|data| data.role == DataRole::Metric);
        if is_metric { Self { fill: Fill::Size, ..Self::default() } } else { Self::default() }
    }
}

impl Default for SolidLayers {
    fn default() -> Self {
        Self {
            fill: Fill::Field(0),
            cut: Cut::Elements,
            axis: 1,
            position: 0.3,
            edges: true,
            isolines: false,
            isosurface: None,
            ellipsoids: false,
            worse_than: None,
            stage: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Cut {
    /// The whole mesh
    Off,
    /// The whole tetrahedra behind the plane
    Elements,
    /// A flat section
    Section,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Facet {
    /// Counter-clockwise from the side that shows.
    pub corners: [DVec3; 3],
    pub paint: Paint,
    /// Whether the side opposite each corner is drawn as an edge.
    pub edges: [bool; 3],
    /// What a click on it picks, or [`NONE`].
    pub element: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Paint {
    /// Each corner's share of the colour bar.
    Shades([f64; 3]),
    Solid(Colour),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    pub(super) facets: Vec<Facet>,
    pub(super) lines: Vec<([DVec3; 2], Colour)>,
    /// Each with the metric whose unit ellipsoid it is.
    pub(super) ellipsoids: Vec<(DVec3, Tensor<3>)>,
    pub(super) has_isolines: bool,
    pub(super) scale: Option<Scale>,
    /// The colours along the scale.
    pub(super) shades: Vec<Colour>,
    /// How many elements the filter by quality has left.
    pub filtered: Option<usize>,
}

/// A point with its shade, and its height over the cut plane.
#[derive(Clone, Copy)]
struct Sample {
    at: DVec3,
    shade: f64,
    height: f64,
}

type Polygon = SmallVec<[Sample; 5]>;

const MOST_ELLIPSOIDS: usize = 700;

impl Sample {
    /// Where `level`, which is linear, is zero between two samples.
    fn between(a: Self, b: Self, level: impl Fn(&Self) -> f64) -> Self {
        let share = level(&a) / (level(&a) - level(&b));
        let mix = |from: f64, to: f64| from + share * (to - from);
        Self { at: a.at.lerp(b.at, share), shade: mix(a.shade, b.shade), height: mix(a.height, b.height) }
    }
}

/// The part of a convex polygon where `level` is not positive.
fn clipped(polygon: &[Sample], level: impl Fn(&Sample) -> f64 + Copy) -> Polygon {
    let mut kept = Polygon::new();
    for (a, b) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        kept.extend((level(a) <= 0.0).then_some(*a));
        kept.extend(((level(a) <= 0.0) != (level(b) <= 0.0)).then(|| Sample::between(*a, *b, level)));
    }
    kept
}

/// Where `level` is zero in a tetrahedron, facing the side where it is positive.
fn section(mut corners: [Sample; 4], level: impl Fn(&Sample) -> f64 + Copy) -> Polygon {
    corners.sort_by(|a, b| level(a).total_cmp(&level(b)));
    let edges: &[[usize; 2]] = match corners.iter().filter(|corner| level(corner) <= 0.0).count() {
        1 => &[[0, 1], [0, 2], [0, 3]],
        2 => &[[0, 2], [0, 3], [1, 3], [1, 2]],
        3 => &[[0, 3], [1, 3], [2, 3]],
        _ => return Polygon::new(),
    };
    let mut polygon: Polygon = edges.iter().map(|&[i, j]| Sample::between(corners[i], corners[j], level)).collect();
    let normal = (polygon[2].at - polygon[0].at).cross(polygon[polygon.len() - 1].at - polygon[1].at);
    if normal.dot(corners[3].at - corners[0].at) < 0.0 {
        polygon.reverse();
    }
    polygon
}

/// A specimen under the knife.
struct Cutter<'a> {
    specimen: &'a Specimen,
    layers: &'a SolidLayers,
    palette: &'a Palette,
    /// Per vertex or per element, or none.
    shades: Vec<f64>,
    are_at_vertices: bool,
    heights: Vec<f64>,
    /// Whether only the far walls are drawn, so that something inside can be seen.
    is_hollow: bool,
}

impl Cutter<'_> {
    fn sample(&self, element: usize, vertex: u32) -> Sample {
        let shade =
            self.shades.get(if self.are_at_vertices { vertex as usize } else { element }).copied().unwrap_or(f64::NAN);
        Sample { at: self.specimen.point(vertex), shade, height: self.heights[vertex as usize] }
    }

    /// Whether an element is drawn whole.
    fn is_kept(&self, element: usize) -> bool {
        let height =
            || self.specimen.mesh.element(element).iter().map(|&vertex| self.heights[vertex as usize]).sum::<f64>();
        match self.layers.worse_than {
            Some(bound) => self.specimen.qualities[element] < bound,
            None => !self.is_hollow && (self.layers.cut != Cut::Elements || height() <= 0.0),
        }
    }

    fn fan(&self, polygon: &[Sample], colour: Option<Colour>, has_edges: bool, element: u32, facets: &mut Vec<Facet>) {
        for last in 2..polygon.len() {
            let corners = [0, last - 1, last].map(|i| polygon[i]);
            let plain = corners
                .iter()
                .any(|corner| corner.shade.is_nan())
                .then_some(self.palette.plain.mixed(self.palette.series(5), 0.15));
            facets.push(Facet {
                corners: corners.map(|corner| corner.at),
                paint: colour.or(plain).map_or(Paint::Shades(corners.map(|corner| corner.shade)), Paint::Solid),
                edges: [true, last + 1 == polygon.len(), last == 2].map(|is_outer| is_outer && has_edges),
                element,
            });
        }
    }

    fn add_element(&self, element: usize, facets: &mut Vec<Facet>) {
        let (specimen, layers, id) = (self.specimen, self.layers, element as u32);
        let (is_kept, is_sliced) = (self.is_kept(element), layers.cut == Cut::Section && !self.is_hollow);
        for side in 4 * element..4 * element + 4 {
            let (twin, face) =
                (specimen.twins[side], || specimen.mesh.side(side).map(|vertex| self.sample(element, vertex)));
            if is_kept && (twin == NONE || !self.is_kept(twin as usize / 4)) {
                self.fan(
                    &clipped(&face(), |own| if is_sliced { own.height } else { 0.0 }),
                    None,
                    layers.edges,
                    id,
                    facets,
                );
            } else if twin == NONE && self.is_hollow {
                let [a, b, c] = face();
                self.fan(&[a, c, b], Some(self.palette.plain), false, NONE, facets);
            }
        }
        let corners = || specimen.corners(element).map(|vertex| self.sample(element, vertex));
        let spans = |values: &[f64], level: f64| {
            (1..4).contains(&specimen.mesh.element(element).iter().filter(|&&v| values[v as usize] <= level).count())
        };
        if is_sliced && spans(&self.heights, 0.0) {
            self.fan(&section(corners(), |own| own.height), None, layers.edges, id, facets);
        }
        if let Some(level) = layers.isosurface.filter(|&level| self.are_at_vertices && spans(&self.shades, level)) {
            let (mut polygon, colour) =
                (section(corners(), |own| own.shade - level), self.palette.series(4).mixed(self.palette.paper, 0.3));
            for _ in 0..2 {
                self.fan(&polygon, Some(colour), layers.edges, id, facets);
                polygon.reverse();
            }
        }
    }

    /// On elements that the plane meets, or on all that show if there is no cut. No two of them touch.
    fn ellipsoids(&self, facets: &[Facet]) -> Vec<(DVec3, Tensor<3>)> {
        let (specimen, mut is_taken, mut places) = (self.specimen, vec![false; self.heights.len()], Vec::new());
        for facet in facets.iter().filter(|facet| facet.element != NONE) {
            let corners = specimen.corners(facet.element as usize).map(|vertex| vertex as usize);
            let is_near = self.is_hollow
                || self.layers.cut == Cut::Off
                || corners.iter().any(|&vertex| self.heights[vertex] > 0.0);
            if is_near && corners.iter().all(|&vertex| !is_taken[vertex]) {
                corners.iter().for_each(|&vertex| is_taken[vertex] = true);
                places.push((facet.corners.iter().sum::<DVec3>() / 3.0, facet.element as usize));
            }
        }
        let thinned = places.iter().step_by(places.len().div_ceil(MOST_ELLIPSOIDS).max(1));
        let asked = thinned.map(|&(centre, element)| (centre, specimen.asked_of(element, self.layers.stage) * 4.0));
        asked.filter(|own| own.1.is_metric()).collect()
    }
}

impl Model {
    /// The cut takes away the side of the plane that the eye is on: the high one if `is_eye_high`.
    pub(crate) fn new(specimen: &Specimen, layers: &SolidLayers, is_eye_high: bool, palette: &Palette) -> Self {
        let (values, [low, high], axis) = (layers.fill.values(specimen, layers.stage), specimen.bounds, layers.axis);
        let (plane, sign) =
            (low[axis] + layers.position * (high[axis] - low[axis]), if is_eye_high { 1.0 } else { -1.0 });
        let are_at_vertices = values.as_ref().is_some_and(|own| own.are_at_vertices);
        let cutter = Cutter {
            specimen,
            layers,
            palette,
            shades: values.iter().flat_map(|own| own.values.iter().map(|&value| own.scale.share(value))).collect(),
            are_at_vertices,
            heights: specimen.mesh.points.iter().map(|point| sign * (point[axis] - plane)).collect(),
            is_hollow: layers.worse_than.is_some()
                || (layers.cut == Cut::Off && layers.isosurface.is_some() && are_at_vertices),
        };
        let elements = (0..specimen.mesh.element_count()).into_par_iter().with_min_len(4096);
        let parts = elements.fold(Vec::new, |mut facets, element| {
            cutter.add_element(element, &mut facets);
            facets
        });
        let (facets, scale) = (parts.collect::<Vec<_>>().concat(), values.map(|own| own.scale));
        let crease = |ends: &[u32; 2]| (ends.map(|end| specimen.point(end)), palette.ink.mixed(palette.paper, 0.2));
        Self {
            lines: specimen.creases.iter().map(crease).collect(),
            ellipsoids: if layers.ellipsoids { cutter.ellipsoids(&facets) } else { Vec::new() },
            has_isolines: layers.isolines && are_at_vertices,
            shades: scale
                .iter()
                .flat_map(|scale| (0..=255).map(|step| scale.colour(f64::from(step) / 255.0, palette)))
                .collect(),
            filtered: layers
                .worse_than
                .map(|bound| specimen.qualities.iter().filter(|&&quality| quality < bound).count()),
            facets,
            scale,
        }
    }
}
