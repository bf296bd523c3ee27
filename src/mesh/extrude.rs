//! Tetrahedra over a mesh of triangles.

use super::{Label, Mesh};

/// The fewest that leave vertices inside.
const LAYERS: u32 = 2;

impl Mesh<2> {
    /// The solid over this mesh, from `floor`, given at each vertex, up to z = `height`. Regions and walls keep their
    /// labels, and the floor and the ceiling get the next two. A line inside a region becomes a crease of the floor.
    pub(crate) fn extruded(&self, floor: &[f64], height: f64) -> Mesh<3> {
        let (mut solid, count) = (Mesh::default(), self.points.len() as u32);
        for layer in 0..=LAYERS {
            let share = f64::from(layer) / f64::from(LAYERS);
            let lifted = |(&[x, y], low): (&[f64; 2], &f64)| [x, y, low * (1.0 - share) + height * share];
            solid.points.extend(self.points.iter().zip(floor).map(lifted));
        }
        solid.point_labels = vec![0; solid.points.len()];
        let last: Label = self.facets.labels.iter().copied().max().unwrap_or_default();
        // Each upright quadrilateral is cut from its lowest vertex, so that neighbouring prisms agree.
        for (corners, region) in self.elements() {
            let mut sorted = [corners[0], corners[1], corners[2]];
            sorted.sort_unstable();
            let is_mirrored = (0..3).all(|turn| [0, 1, 2].map(|i| corners[(i + turn) % 3]) != sorted);
            for layer in 0..LAYERS {
                let ([a, b, c], [p, q, r]) =
                    (sorted.map(|v| v + layer * count), sorted.map(|v| v + (layer + 1) * count));
                for mut tetrahedron in [[a, b, c, r], [a, b, r, q], [a, p, q, r]] {
                    tetrahedron.swap(0, usize::from(is_mirrored));
                    solid.elements.push(&tetrahedron, region);
                }
            }
            solid.facets.push(&[corners[0], corners[2], corners[1]], last.saturating_add(1));
            solid.facets.push(&[0, 1, 2].map(|i| corners[i] + LAYERS * count), last.saturating_add(2));
        }
        let balls = self.balls();
        for (ends, label) in self.facets() {
            let regions: Vec<Label> = self.sides_on(&balls, ends).map(|side| self.elements.labels[side / 3]).collect();
            if matches!(regions[..], [left, right] if left == right) {
                solid.ridges.push(ends, label);
                continue;
            }
            for layer in 0..LAYERS {
                let [a, b] = [ends[0].min(ends[1]), ends[0].max(ends[1])].map(|v| v + layer * count);
                solid.facets.push(&[a, b, b + count], label);
                solid.facets.push(&[a, b + count, a + count], label);
            }
        }
        solid
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sloping_floor_leaves_a_sound_wedge() {
        let base = Mesh::rectangle([0.0, 0.0], [2.0, 1.0], 3);
        let solid = base.extruded(&base.points.iter().map(|point| 0.25 * point[0]).collect::<Vec<_>>(), 1.0);
        assert_eq!(solid.check(), Ok(()));
        assert!((solid.measure() - 1.5).abs() < 1e-14);
        assert!(solid.facets().all(|(face, label)| (label == 6) == face.iter().all(|&v| solid.point(v)[2] == 1.0)));
    }
}
