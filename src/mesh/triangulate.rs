//! The constrained Delaunay triangulation of a boundary.

use std::collections::HashMap;

use glam::DVec2;
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::{Cells, Label, Mesh, MeshError, NONE};

/// Points that mark what the closed parts of a boundary hold.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Seeds {
    pub holes: Vec<[f64; 2]>,
    /// Parts with no seed get the lowest labels from 1 that no seed uses.
    pub regions: Vec<([f64; 2], Label)>,
}

impl Mesh<2> {
    /// Fills the facets of a mesh without elements with triangles. Vertices and facets keep their numbers;
    /// of several vertices in one place, the first is used. Returns a seed that lies outside the boundary, if any does.
    pub(crate) fn triangulate(&mut self, seeds: &Seeds) -> Result<Option<[f64; 2]>, MeshError> {
        self.elements = self.delaunay()?;
        let balls = self.balls();
        let twins = self.twins(&balls);
        let mut is_wall = vec![false; twins.len()];
        for facet in self.facets.iter() {
            // A facet that runs through another vertex was split there and is no side.
            self.sides_on(&balls, facet).next().ok_or(MeshError::Crossing { near: self.midpoint(facet) })?;
            self.sides_on(&balls, facet).for_each(|side| is_wall[side] = true);
        }

        // `None` until reached, then the label, which is itself `None` outside and in holes.
        let mut parts: Vec<Option<Option<Label>>> = vec![None; self.element_count()];
        let flood = |parts: &mut [Option<Option<Label>>], start: usize, label: Option<Label>| -> bool {
            let (is_new, mut stack) = (parts[start].is_none(), vec![start]);
            while let Some(element) = stack.pop() {
                if parts[element].is_none() {
                    parts[element] = Some(label);
                    let open = (3 * element..3 * element + 3).filter(|&side| !is_wall[side] && twins[side] != NONE);
                    stack.extend(open.map(|side| twins[side] as usize / 3));
                }
            }
            is_new
        };
        for side in (0..twins.len()).filter(|&side| twins[side] == NONE && !is_wall[side]) {
            flood(&mut parts, side / 3, None);
        }
        let is_outside: Vec<bool> = parts.iter().map(Option::is_some).collect();
        let holes = seeds.holes.iter().map(|&point| (point, None));
        let mut stray = None;
        for (point, label) in holes.chain(seeds.regions.iter().map(|&(point, label)| (point, Some(label)))) {
            match self.find(point).map(|place| place.element as usize).filter(|&element| !is_outside[element]) {
                Some(element) => _ = flood(&mut parts, element, label),
                None => stray = stray.or(Some(point)),
            }
        }
        let mut unused = (1..).filter(|label| seeds.regions.iter().all(|seed| seed.1 != *label)).peekable();
        for element in 0..self.element_count() {
            if flood(&mut parts, element, unused.peek().copied()) {
                unused.next();
            }
        }

        let all = std::mem::replace(&mut self.elements, Cells::new(3));
        for (triangle, part) in all.iter().zip(parts) {
            if let Some(label) = part.flatten() {
                self.elements.push(triangle, label);
            }
        }
        self.complete().map_err(|error| match error {
            MeshError::Empty => MeshError::NothingEnclosed,
            MeshError::StrayFacet { vertices, .. } => MeshError::Dangling { near: self.midpoint(&vertices) },
            other => other,
        })?;
        Ok(stray)
    }

    fn midpoint(&self, facet: &[u32]) -> [f64; 2] {
        DVec2::from(self.point(facet[0])).midpoint(self.point(facet[1]).into()).into()
    }

    fn delaunay(&mut self) -> Result<Cells, MeshError> {
        let mut plane = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let mut vertex_of: HashMap<FixedVertexHandle, u32> = HashMap::new();
        let mut handles = Vec::with_capacity(self.points.len());
        for (vertex, &[x, y]) in self.points.iter().enumerate() {
            let handle = plane.insert(spade::mitigate_underflow(Point2::new(x, y)));
            let handle = handle.map_err(|_| MeshError::NotFinite { vertex })?;
            vertex_of.entry(handle).or_insert(vertex as u32);
            handles.push(handle);
        }
        for (at, vertex) in self.facets.vertices.iter_mut().enumerate() {
            let (index, count) = (*vertex as usize, handles.len());
            let missing = MeshError::BadIndex { kind: "boundary facet", cell: at / 2, vertex: index, count };
            *vertex = vertex_of[handles.get(index).ok_or(missing)?];
        }
        for facet in self.facets.iter() {
            let [from, to] = [facet[0], facet[1]].map(|vertex| handles[vertex as usize]);
            if from == to || plane.try_add_constraint(from, to).is_empty() {
                return Err(MeshError::Crossing { near: self.midpoint(facet) });
            }
        }
        let mut triangles = Cells::new(3);
        plane.inner_faces().for_each(|face| triangles.push(&face.vertices().map(|corner| vertex_of[&corner.fix()]), 0));
        if triangles.is_empty() { Err(MeshError::NothingEnclosed) } else { Ok(triangles) }
    }
}
