//! Boxes of tetrahedra.

use std::collections::HashMap;

use super::{Label, Mesh, NONE};

impl Mesh<3> {
    /// A mesh of one region from tetrahedra of either orientation. Its boundary gets label 0.
    pub fn from_tetrahedra(points: Vec<[f64; 3]>, tetrahedra: &[[u32; 4]]) -> Result<Self, super::MeshError> {
        let mut mesh = Self { point_labels: vec![0; points.len()], points, ..Self::default() };
        tetrahedra.iter().for_each(|tetrahedron| mesh.elements.push(tetrahedron, 0));
        mesh.complete()?;
        Ok(mesh)
    }

    /// The box between two corners, with at least one cell along each axis and six tetrahedra per cell.
    /// The low and high sides have labels 1 and 2 in x, 3 and 4 in y, 5 and 6 in z.
    pub fn cuboid(low: [f64; 3], high: [f64; 3], cells: [u32; 3]) -> Self {
        Self::from_cells(low, high, cells, |_| true)
    }

    /// The same, of the cells whose centres `keeps` accepts. The faces that this lays open have label 7.
    pub(crate) fn from_cells(low: [f64; 3], high: [f64; 3], cells: [u32; 3], keeps: impl Fn([f64; 3]) -> bool) -> Self {
        let (cells, mut mesh) = (cells.map(|count| count.max(1)), Self::default());
        let place = |grid: [f64; 3]| -> [f64; 3] {
            let share = |k: usize| grid[k] / f64::from(cells[k]);
            std::array::from_fn(|k| low[k].min(high[k]) * (1.0 - share(k)) + low[k].max(high[k]) * share(k))
        };
        let (mut numbers, mut grid_of): (HashMap<[u32; 3], u32>, Vec<[u32; 3]>) = Default::default();
        let all = (0..cells[2]).flat_map(|k| (0..cells[1]).flat_map(move |j| (0..cells[0]).map(move |i| [i, j, k])));
        for cell in all.filter(|cell| keeps(place(cell.map(|index| f64::from(index) + 0.5)))) {
            // One tetrahedron for each order of the three steps along the cell's diagonal.
            for (order, is_odd) in [
                ([0, 1, 2], false),
                ([1, 2, 0], false),
                ([2, 0, 1], false),
                ([0, 2, 1], true),
                ([1, 0, 2], true),
                ([2, 1, 0], true),
            ] {
                let mut corners = [0, 1, 2, 3].map(|steps| {
                    let grid = std::array::from_fn(|axis| cell[axis] + u32::from(order[..steps].contains(&axis)));
                    *numbers.entry(grid).or_insert_with(|| {
                        grid_of.push(grid);
                        grid_of.len() as u32 - 1
                    })
                });
                corners.swap(0, usize::from(is_odd));
                mesh.elements.push(&corners, 1);
            }
        }
        mesh.points = grid_of.iter().map(|grid| place(grid.map(f64::from))).collect();
        mesh.point_labels = vec![0; mesh.points.len()];
        let twins = mesh.twins(&mesh.balls());
        for side in (0..twins.len()).filter(|&side| twins[side] == NONE) {
            let face = mesh.side(side);
            let is_on = |wall: usize| {
                face.iter().all(|&vertex| grid_of[vertex as usize][wall / 2] == cells[wall / 2] * (wall as u32 % 2))
            };
            mesh.facets.push(&face, (0..6).find(|&wall| is_on(wall)).unwrap_or(6) as Label + 1);
        }
        mesh
    }
}
