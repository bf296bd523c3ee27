//! The normals of a smooth surface at the vertices of its mesh.

use std::collections::BTreeSet;

use glam::DVec3;
use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;

use super::classification::{Face, parts};
use super::{Mesh, NONE};

pub(super) struct Normals {
    /// Per face, on the side of its own normal.
    pub at_corners: Vec<[DVec3; 3]>,
    /// The vertices that have no normal, like the tip of a cone. There each face keeps its own.
    pub tips: Vec<u32>,
}

/// For each corner, numbered 3 · face + index, its fan: the faces around its vertex that no ridge parts. The two sides of
/// a wing are one patch, but two fans at the trailing edge.
fn fans(faces: &[Face], neighbours: &[[u32; 3]]) -> Vec<u32> {
    let beside = |corner: usize, step: usize| {
        let (vertex, next) = (faces[corner / 3].vertices[corner % 3], neighbours[corner / 3][(corner + step) % 3]);
        Some(3 * next + faces.get(next as usize)?.vertices.iter().position(|&other| other == vertex)? as u32)
    };
    let linked = |corner: usize| [beside(corner, 1), beside(corner, 2), None].map(|next| next.unwrap_or(NONE));
    parts(&(0..3 * faces.len()).map(linked).collect::<Vec<_>>(), |_, _| true)
}

impl Normals {
    pub(super) fn of(
        mesh: &Mesh<3>,
        faces: &[Face],
        neighbours: &[[u32; 3]],
        is_curved: impl Fn(usize) -> bool + Sync,
        corner_angle: f64,
    ) -> Self {
        let fan_of = fans(faces, neighbours);
        let mut around: Vec<Vec<usize>> = vec![Vec::new(); fan_of.iter().max().map_or(0, |&last| last as usize + 1)];
        let curved_corners = (0..fan_of.len()).filter(|corner| is_curved(corner / 3));
        curved_corners.for_each(|corner| around[fan_of[corner] as usize].push(corner));
        let vertex = |corner: usize, step: usize| faces[corner / 3].vertices[(corner + step) % 3];
        let point = |corner: usize, step: usize| DVec3::from(mesh.point(vertex(corner, step)));
        let ring = |fan: u32| around[fan as usize].iter().flat_map(|corner| &fan_of[corner / 3 * 3..][..3]).copied();
        let mean = |corners: &Vec<usize>| {
            let add = |sum: DVec3, &corner: &usize| {
                // These weights give the exact normal on a sphere.
                let (u, v) = (point(corner, 1) - point(corner, 0), point(corner, 2) - point(corner, 0));
                let term = u.cross(v) / u.length_squared() / v.length_squared();
                // The faces of an inner surface need not agree on its side.
                let is_mirrored = sum.dot(term) < 0.0 && !agree(faces, neighbours, corners);
                if is_mirrored { sum - term } else { sum + term }
            };
            let mean = corners.iter().fold(DVec3::ZERO, add).try_normalize()?;
            let is_near = |&corner: &usize| faces[corner / 3].normal.dot(mean).abs() >= corner_angle.max(1e-7).cos();
            corners.iter().any(is_near).then_some(mean)
        };
        let means: Vec<Option<DVec3>> = around.par_iter().map(mean).collect();
        // A quadric through two rings of neighbours is more exact.
        let refined = |(fan, corners): (usize, &Vec<usize>)| {
            let (fan, mean) = (fan as u32, means[fan]?);
            let near = ring(fan).filter(|&other| means[other as usize].is_some());
            let others: BTreeSet<u32> = near.flat_map(ring).filter(|&other| other != fan).collect();
            let others: Vec<DVec3> = others.into_iter().map(|other| point(around[other as usize][0], 0)).collect();
            // Beside a flat part or a crease the quadric means nothing, which shows in a normal outside those of the faces.
            let spread = corners.iter().map(|corner| faces[corner / 3].normal.cross(mean).length()).fold(0.0, f64::max);
            let is_on_rim = ring(fan).collect::<BTreeSet<u32>>().len() > corners.len() + 1;
            let allowed = if is_on_rim && corners.len() < 4 { spread.max(0.3) } else { spread };
            let fitted = fitted_normal(point(corners[0], 0), mean, &others);
            Some(fitted.filter(|fitted| fitted.cross(mean).length() <= allowed).unwrap_or(mean))
        };
        let normals: Vec<Option<DVec3>> = around.par_iter().enumerate().map(refined).collect();
        let at_corners = |(index, face): (usize, &Face)| {
            let outwards = |normal: DVec3| normal * normal.dot(face.normal).signum();
            [0, 1, 2].map(|i| normals[fan_of[3 * index + i] as usize].map_or(face.normal, outwards))
        };
        let tips = around.iter().zip(&means).filter(|(corners, mean)| !corners.is_empty() && mean.is_none());
        Self {
            at_corners: faces.iter().enumerate().map(at_corners).collect(),
            tips: tips.map(|(corners, _)| vertex(corners[0], 0)).collect(),
        }
    }
}

/// Whether the faces of a fan all look to the same side of it. Neighbours that do differ by less than a right angle.
fn agree(faces: &[Face], neighbours: &[[u32; 3]], corners: &[usize]) -> bool {
    corners.iter().all(|corner| {
        let mut beside = neighbours[corner / 3].iter().filter_map(|&next| faces.get(next as usize));
        beside.all(|next| next.normal.dot(faces[corner / 3].normal) > 0.0)
    })
}

/// The normal at `centre` of the quadric through it that fits `others` best, starting from the guess `normal`.
///
/// A mean of facet normals is off by a good part of the angle between them, unless the mesh is even. That is more than a thin
/// layer allows.
fn fitted_normal(centre: DVec3, normal: DVec3, others: &[DVec3]) -> Option<DVec3> {
    let (first, second) = normal.any_orthonormal_pair();
    let scale = others.iter().map(|other| other.distance(centre)).sum::<f64>() / others.len() as f64;
    // The terms with z make spheres, cylinders and ellipsoids exact, and are held back so that they fit nothing else.
    let damping = SVector::<f64, 8>::from([1e-6, 1e-6, 1e-9, 1e-9, 1e-9, 1e-7, 1e-5, 1e-5]);
    let (mut matrix, mut right) = (SMatrix::from_diagonal(&damping), SVector::<f64, 8>::zeros());
    for other in others {
        let offset = (*other - centre) / scale;
        let (x, y, z) = (offset.dot(first), offset.dot(second), offset.dot(normal));
        let terms = SVector::from([x, y, x * x, x * y, y * y, z * z, x * z, y * z]);
        let weight = (offset.length_squared() + 0.1).powi(-3);
        matrix += terms * terms.transpose() * weight;
        right += terms * (z * weight);
    }
    let slopes = matrix.cholesky().filter(|_| others.len() >= 8)?.solve(&right);
    (normal - first * slopes[0] - second * slopes[1]).try_normalize()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uneven_samples_of_an_ellipsoid_give_its_normal() {
        let (axes, mut random) = (DVec3::new(1.0, 0.6, 0.4), fastrand::Rng::with_seed(1));
        let direction = DVec3::new(1.0, 1.0, 1.0).normalize();
        let mut nearby = || (direction + DVec3::from([(); 3].map(|()| 0.7 * random.f64() - 0.3))).normalize() * axes;
        let (others, exact) = ([(); 16].map(|()| nearby()), (direction / axes).normalize());
        let found = fitted_normal(direction * axes, (exact + 0.1 * DVec3::X).normalize(), &others).unwrap();
        assert!(found.distance(exact) < 2e-3, "{}", found.distance(exact));
    }
}
