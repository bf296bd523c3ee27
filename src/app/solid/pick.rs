//! The picked tetrahedron: its figures, and the edge, face or vertex of it that an operation by hand takes.

use std::sync::Arc;

use egui::Ui;
use glam::{DVec2, DVec3};

use super::Screen;
use crate::adapt::Kind;
use crate::app::inspector::{axis_causes, stage_sizes};
use crate::app::widgets::{heading, labelled};
use crate::metric::edge_length;
use crate::scene::{Anchor, Cause, Cut, Mark, Palette, Specimen, short};

pub(super) struct Pick {
    pub specimen: Arc<Specimen>,
    pub element: usize,
    pub part: Part,
}

/// By the element's corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Edge([usize; 2]),
    /// Opposite this corner.
    Face(usize),
    Vertex(usize),
}

pub(super) const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
const NAMES: [&str; 4] = ["a", "b", "c", "d"];

impl Pick {
    /// With the edge that is nearest to the screen point `at`.
    pub(super) fn near(specimen: &Arc<Specimen>, element: usize, at: DVec2, place: impl Fn([f64; 3]) -> DVec2) -> Self {
        let corners = specimen.corners(element).map(|vertex| place(specimen.mesh.point(vertex)));
        let distance = |&[i, j]: &[usize; 2]| {
            let (edge, offset) = (corners[j] - corners[i], at - corners[i]);
            offset.distance(edge * (offset.dot(edge) / edge.length_squared()).clamp(0.0, 1.0))
        };
        let nearest = EDGES.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default();
        Self { specimen: specimen.clone(), element, part: Part::Edge(nearest) }
    }

    fn points(&self) -> [[f64; 3]; 4] {
        self.specimen.corners(self.element).map(|vertex| self.specimen.mesh.point(vertex))
    }

    pub(super) fn length(&self, edge: [usize; 2]) -> f64 {
        edge_length(&self.specimen.mesh, &self.specimen.metric, edge.map(|i| self.specimen.corners(self.element)[i]))
    }

    /// A face is swapped by naming the edge that would pierce it.
    pub(super) fn points_for(&self, kind: Kind) -> Option<[[f64; 3]; 2]> {
        let points = self.points();
        match (self.part, kind) {
            (Part::Vertex(corner), Kind::Move) => Some([points[corner]; 2]),
            (Part::Edge(ends), Kind::Split | Kind::Collapse | Kind::Swap) => Some(ends.map(|end| points[end])),
            (Part::Face(corner), Kind::Swap) => {
                Some([points[corner], self.specimen.mesh.point(self.specimen.beyond(self.element, corner)?)])
            }
            _ => None,
        }
    }

    pub(super) fn marks(&self, place: impl Fn([f64; 3]) -> DVec2, palette: &Palette) -> Vec<Mark> {
        let corners = self.points().map(place);
        let mut marks: Vec<Mark> =
            EDGES.iter().map(|ends| Mark::line(ends.map(|end| corners[end]), 1.5, palette.accent)).collect();
        marks.push(match self.part {
            Part::Edge(ends) => Mark::line(ends.map(|end| corners[end]), 4.5, palette.accent),
            Part::Face(corner) => Mark::Area {
                points: (0..4).filter(|&i| i != corner).map(|i| corners[i]).collect(),
                colour: palette.accent.faded(0.4),
            },
            Part::Vertex(corner) => Mark::Dot { at: corners[corner], radius: 6.0, colour: palette.accent },
        });
        let centre = corners.iter().sum::<DVec2>() / 4.0;
        for (corner, name) in corners.into_iter().zip(NAMES) {
            let at = corner + 14.0 * (corner - centre).normalize_or_zero();
            marks.extend([
                Mark::Dot { at, radius: 8.0, colour: palette.paper.faded(0.85) },
                Mark::text(at, name, Anchor::Middle, palette.accent),
            ]);
        }
        marks
    }

    pub(super) fn inspector(&mut self, ui: &mut Ui) {
        let (specimen, element) = (self.specimen.clone(), self.element);
        let (asked, simplex) = (specimen.asked_of(element, None), specimen.mesh.simplex(element));
        ui.strong(format!("Tetrahedron {}, region {}", element + 1, specimen.mesh.elements.labels[element]));
        let figures = [
            ("Centre", "The mean of its corners.", simplex.centroid().map(short).join(", ")),
            ("Quality", "1 if it is regular in the metric, and 0 if it is flat.", short(specimen.qualities[element])),
            ("Volume", "In the domain's units.", short(simplex.measure())),
            (
                "Sizes",
                "The half axes of the ellipsoid that the metric asks for here.",
                asked.sizes().map(short).join(", "),
            ),
        ];
        let error =
            specimen.errors.as_ref().map(|errors| ("Error", "In L², on this tetrahedron.", short(errors[element])));
        figures
            .into_iter()
            .chain(error)
            .for_each(|(name, help, text)| drop(labelled(ui, name, help, |ui| ui.label(text))));
        let edges =
            EDGES.map(|[i, j]| (Part::Edge([i, j]), format!("{}{} {:.2}", NAMES[i], NAMES[j], self.length([i, j]))));
        let faces = [3, 2, 1, 0].map(|corner| (Part::Face(corner), NAMES.concat().replace(NAMES[corner], "")));
        let vertices = [0, 1, 2, 3].map(|corner| (Part::Vertex(corner), NAMES[corner].to_owned()));
        for (name, help, parts) in [
            ("Edges", "Each with its length in the metric. Choose one to split, collapse or swap.", &edges[..3]),
            ("", "", &edges[3..]),
            ("Faces", "Choose one to swap.", &faces),
            ("Vertices", "Choose one to move.", &vertices),
        ] {
            labelled(ui, name, help, |ui| {
                parts.iter().for_each(|(part, text)| drop(ui.selectable_value(&mut self.part, *part, text)))
            });
        }
    }

    /// At the chosen vertex, or else at the one with the finest metric.
    pub(super) fn why(&self, ui: &mut Ui) {
        let Some(pipeline) = &self.specimen.pipeline else { return };
        let vertices = self.specimen.corners(self.element).map(|vertex| vertex as usize);
        let density = |corner: &usize| pipeline.metric()[vertices[*corner]].determinant();
        let corner = match self.part {
            Part::Vertex(corner) => corner,
            _ => (0..4).max_by(|i, j| density(i).total_cmp(&density(j))).unwrap_or_default(),
        };
        let vertex = vertices[corner];
        let stages: Vec<_> = pipeline.stages.iter().map(|stage| (stage.kind, stage.tensors[vertex])).collect();
        let (sizes, causes) = (pipeline.metric()[vertex].sizes(), Cause::of_axes(pipeline, vertex));
        heading(ui, &format!("Why this size at vertex {}", NAMES[corner]));
        axis_causes(ui, &stages, [0, 1, 2].map(|axis| (sizes[axis], causes[axis])));
        stage_sizes(ui, &stages);
    }
}

impl Screen {
    /// Picks the worst tetrahedron, and cuts through it.
    pub(super) fn go_to_worst(&mut self) {
        let Some(specimen) = self.specimen().cloned() else { return };
        let (element, simplex) = (specimen.worst_element, specimen.mesh.simplex(specimen.worst_element));
        self.go_to(simplex.centroid().into(), simplex.edges().map(|edge| edge.norm()).fold(0.0, f64::max));
        self.pick = Some(Pick { specimen, element, part: Part::Edge([0, 1]) });
    }

    /// Cuts through `point`, and frames it with the edges of length `reach` around it.
    pub(in crate::app) fn go_to(&mut self, point: DVec3, reach: f64) {
        let Some(bounds @ [low, high]) = self.specimen().map(|specimen| specimen.bounds) else { return };
        self.orbit.look_at(point, 2.0 * reach, bounds);
        // A plane on the boundary would leave nothing behind it.
        let position = ((point - low) / (high - low))[self.layers.axis].clamp(1e-6, 1.0 - 1e-6);
        (self.layers.cut, self.layers.position, self.isolates) = (Cut::Section, position, false);
    }
}
