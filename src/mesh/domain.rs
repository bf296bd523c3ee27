//! A plane domain described by curves, and its first mesh.

use glam::DVec2;

use super::{Label, Mesh, MeshError, NONE, Outline, Seeds, Span};
use crate::geometry::{self, Curve};

/// One labelled curve of a domain: a boundary, an interface or a slit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Border {
    pub curve: Curve,
    pub label: Label,
    /// Makes the curve a slit, with `label` on its left lip and this on its right.
    pub right_lip: Option<Label>,
}

/// Curves that meet only at their ends, and what they enclose.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Domain {
    pub borders: Vec<Border>,
    pub seeds: Seeds,
}

/// Ends closer than this share of the domain's diameter are one vertex.
const JOIN: f64 = 1e-9;

impl Domain {
    /// The coarsest mesh whose boundary edges bulge by at most `tolerance` of their length.
    pub(crate) fn mesh(&self, tolerance: f64) -> Result<Mesh<2>, MeshError> {
        let divisions: Vec<Vec<f64>> = self.borders.iter().map(|border| border.curve.divide(tolerance)).collect();
        let samples =
            self.borders.iter().zip(&divisions).flat_map(|(border, at)| at.iter().map(|&t| border.curve.point(t)));
        let [low, high] = geometry::bounds(&samples.map(<[f64; 2]>::from).collect::<Vec<_>>());
        let reach = JOIN * geometry::between(low, high).norm();

        let (mut mesh, mut spans) = (Mesh::<2>::default(), Vec::new());
        // Segments go first: their ends are exact, and an arc's are rounded.
        let mut order: Vec<usize> = (0..self.borders.len()).collect();
        order.sort_by_key(|&index| !matches!(self.borders[index].curve, Curve::Segment { .. }));
        let mut ends: Vec<u32> = Vec::new();
        for index in order {
            let (border, parameters) = (&self.borders[index], &divisions[index]);
            let mut previous = NONE;
            for (i, &parameter) in parameters.iter().enumerate() {
                let (point, is_end) = (border.curve.point(parameter), i == 0 || i + 1 == parameters.len());
                let joined = ends.iter().find(|&&end| is_end && point.distance(DVec2::from(mesh.point(end))) <= reach);
                let vertex = joined.copied().unwrap_or(mesh.points.len() as u32);
                if vertex as usize == mesh.points.len() {
                    mesh.points.push(point.into());
                    ends.extend(is_end.then_some(vertex));
                }
                if i > 0 {
                    mesh.facets.push(&[previous, vertex], border.label);
                    spans.push(Span { curve: index as u32, parameters: [parameters[i - 1], parameter] });
                }
                previous = vertex;
            }
        }
        // A slit of one edge between two tips could not open.
        self.halve_slits(&mut mesh, &mut spans);
        mesh.point_labels = vec![0; mesh.points.len()];
        if let Some(point) = mesh.triangulate(&self.seeds)? {
            return Err(MeshError::StraySeed { point });
        }

        let mut curves: Vec<Curve> = self.borders.iter().map(|border| border.curve.clone()).collect();
        self.open_slits(&mut mesh, &mut spans, &mut curves);
        mesh.outline = Some(Outline { curves: curves.into(), interfaces: Vec::new(), spans });
        mesh.check()?;
        Ok(mesh)
    }

    fn halve_slits(&self, mesh: &mut Mesh<2>, spans: &mut Vec<Span>) {
        for facet in 0..spans.len() {
            let Span { curve, parameters: [from, to] } = spans[facet];
            let border = &self.borders[curve as usize];
            if border.right_lip.is_some() {
                let (middle, vertex) = (0.5 * (from + to), mesh.points.len() as u32);
                mesh.points.push(border.curve.point(middle).into());
                let end = std::mem::replace(&mut mesh.facets.vertices[2 * facet + 1], vertex);
                mesh.facets.push(&[vertex, end], border.label);
                spans[facet].parameters[1] = middle;
                spans.push(Span { curve, parameters: [middle, to] });
            }
        }
    }

    /// Gives each fan of triangles between slits its own copy of the vertex, and each right lip its own curve.
    fn open_slits(&self, mesh: &mut Mesh<2>, spans: &mut Vec<Span>, curves: &mut Vec<Curve>) {
        let balls = mesh.balls();
        let mut twins = mesh.twins(&balls);
        let mut facet_sides: Vec<(usize, bool)> = Vec::new();
        let mut right_lips: Vec<(usize, Label, Span)> = Vec::new();
        for (facet, &span) in mesh.facets.iter().zip(spans.iter()) {
            let mut sides: Vec<usize> = mesh.sides_on(&balls, facet).collect();
            sides.sort_by_key(|&side| mesh.side(side)[0] != facet[0]);
            facet_sides.push((sides[0], mesh.side(sides[0])[0] == facet[0]));
            if let (Some(label), &[left, right]) = (self.borders[span.curve as usize].right_lip, &sides[..]) {
                (twins[left], twins[right]) = (NONE, NONE);
                right_lips.push((right, label, span));
            }
        }
        // Each boundary side starts a fan at its first vertex.
        let mut is_taken = vec![false; mesh.points.len()];
        let next = |side: usize| side / 3 * 3 + (side + 1) % 3;
        for start in (0..twins.len()).filter(|&side| twins[side] == NONE) {
            let vertex = mesh.elements.vertices[next(start)] as usize;
            if std::mem::replace(&mut is_taken[vertex], true) {
                let (copy, mut side) = (mesh.points.len() as u32, start as u32);
                mesh.points.push(mesh.points[vertex]);
                mesh.point_labels.push(0);
                while side != NONE {
                    mesh.elements.vertices[next(side as usize)] = copy;
                    side = twins[next(next(side as usize))];
                }
            }
        }
        for (facet, (side, forwards)) in facet_sides.into_iter().enumerate() {
            let [a, b] = mesh.side(side);
            mesh.facets.vertices[2 * facet..][..2].copy_from_slice(&if forwards { [a, b] } else { [b, a] });
        }
        let mut copies = std::collections::HashMap::new();
        for (side, label, Span { curve, parameters: [from, to] }) in right_lips {
            let copy = *copies.entry(curve).or_insert_with(|| {
                curves.push(curves[curve as usize].clone());
                curves.len() as u32 - 1
            });
            mesh.facets.push(&mesh.side(side), label);
            spans.push(Span { curve: copy, parameters: [to, from] });
        }
    }
}

#[cfg(test)]
impl Border {
    pub(crate) fn circle(centre: [f64; 2], radius: f64, label: Label) -> Self {
        let curve = Curve::Arc { centre: centre.into(), radius, start: 0.0, sweep: std::f64::consts::TAU };
        Self { curve, label, right_lip: None }
    }

    pub(crate) fn segment(from: [f64; 2], to: [f64; 2], label: Label) -> Self {
        Self { curve: Curve::Segment { from: from.into(), to: to.into() }, label, right_lip: None }
    }

    pub(crate) fn polygon(corners: &[[f64; 2]]) -> Vec<Self> {
        (0..corners.len())
            .map(|i| Self::segment(corners[i], corners[(i + 1) % corners.len()], i as Label + 1))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn holes_and_regions_have_their_areas() {
        let mut borders = Border::polygon(&[[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [0.0, 2.0]]);
        borders.extend([Border::circle([1.0, 1.0], 0.5, 5), Border::circle([3.0, 1.0], 0.5, 6)]);
        let seeds = Seeds { holes: vec![[1.0, 1.0]], regions: vec![([3.0, 1.0], 7)] };
        let areas = Domain { borders, seeds }.mesh(0.002).unwrap().region_measures();
        assert!((areas[&7] - PI / 4.0).abs() < 1e-4 && (areas[&1] - (8.0 - PI / 2.0)).abs() < 1e-4);
    }

    #[test]
    fn a_slit_has_two_lips_that_share_only_the_tip() {
        let slit = Border { right_lip: Some(3), ..Border::segment([0.0, 0.0], [1.0, 0.0], 2) };
        let mesh =
            Domain { borders: vec![Border::circle([0.0, 0.0], 1.0, 1), slit], ..Domain::default() }.mesh(0.05).unwrap();
        let lip =
            |label: Label| -> Vec<u32> { mesh.facets().filter(|f| f.1 == label).flat_map(|f| f.0.to_vec()).collect() };
        let shared: Vec<u32> = lip(2).into_iter().filter(|vertex| lip(3).contains(vertex)).collect();
        assert_eq!(shared.iter().map(|&vertex| mesh.point(vertex)).collect::<Vec<_>>(), [[0.0, 0.0]]);
    }

    #[test]
    fn crossing_and_open_boundaries_are_refused() {
        let bow_tie = Border::polygon(&[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]]);
        let error =
            |borders: &[Border]| Domain { borders: borders.to_vec(), ..Domain::default() }.mesh(0.1).unwrap_err();
        assert_eq!(error(&bow_tie), MeshError::Crossing { near: [0.5, 0.5] });
        assert_eq!(error(&bow_tie[..2]), MeshError::NothingEnclosed);
    }
}
