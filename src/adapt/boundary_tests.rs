//! What must stay as it is, or in step, while the rest is remeshed.

use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;

use super::verify::{Defect, verify};
use super::wall_tests::{WALL, ellipsoid, graded, job, layer, oval, swept, tube, wall_cells};
use super::*;
use crate::geometry::{Simplex, Tensor, Vector, between};
use crate::mesh::{Border, Domain, Label, Mesh, Seeds};

pub(super) const BOTH: [RuleSet; 2] = [RuleSet::Classic, RuleSet::Tuned];

pub(super) fn uniform<const D: usize>(mesh: &Mesh<D>, size: f64, rules: RuleSet) -> Job<D> {
    job(mesh, vec![Tensor::isotropic(size); mesh.points.len()], rules)
}

pub(super) fn run<const D: usize>(job: &Job<D>) -> Mesh<D>
where
    Mesh<D>: Adaptable<D>,
{
    swept(job).finish(false).unwrap().adapted.mesh
}

/// Cells by the positions of their corners, whatever their numbers.
fn placed<'a, const D: usize>(mesh: &Mesh<D>, cells: impl Iterator<Item = &'a [u32]>) -> BTreeSet<BTreeSet<[u64; D]>> {
    cells.map(|cell| cell.iter().map(|&vertex| mesh.point(vertex).map(f64::to_bits)).collect()).collect()
}

fn labelled<const D: usize>(mesh: &Mesh<D>, label: Label) -> BTreeSet<BTreeSet<[u64; D]>> {
    placed(mesh, mesh.facets().filter(|facet| facet.1 == label).map(|facet| facet.0))
}

pub(super) fn cube(cells: u32) -> Mesh<3> {
    Mesh::cuboid([0.0; 3], [1.0; 3], [cells; 3])
}

#[test]
fn an_o_grid_takes_new_wall_vertices_and_keeps_its_cells() {
    let (start, places) = oval(64, 1.0, 0.0, &mut Rng::with_seed(1)).shell(&graded(2e-4, 1.0));
    let mesh = run(&job(&start, layer(&places, 0.04, 2e-4), RuleSet::Tuned));
    let cells = wall_cells(&mesh);
    assert!((120..200).contains(&cells.len()) && cells.iter().all(|cell| cell.0 > 6e-5), "{}", cells.len());
    let on_wall = mesh.facets().filter(|facet| facet.1 == WALL).map(|facet| mesh.point(facet.0[0]));
    assert!(on_wall.into_iter().all(|[x, y]| (x.hypot(y) - 1.0).abs() < 1e-8));
}

#[test]
fn a_solid_o_grid_is_rebuilt_without_steps_or_holes_in_its_layer() {
    let (start, places) = tube([32, 3], 0.5, None).shell(&graded(1e-4, 0.4));
    let mesh = run(&job(&start, layer(&places, 0.2, 1e-3), RuleSet::Tuned));
    for (height, normal, centre) in wall_cells(&mesh) {
        let lean = normal.xy().dot(&centre.xy().normalize()).abs();
        assert!(height < 8e-3 && lean > 10_f64.to_radians().cos(), "{height} and {lean} at {centre}");
    }
}

#[test]
fn a_layer_whose_size_grows_faster_than_its_height_is_built() {
    let (start, places) = oval(48, 1.0, 0.0, &mut Rng::with_seed(2)).shell(&graded(1e-5, 1.0));
    let tensor = |&(normal, height): &(Vector<2>, f64)| {
        let across = (2e-4 * (height / 3e-4).exp()).min(2.0);
        Tensor::isotropic((20.0 * across).min(2.0)) + Tensor::outer(normal / across)
    };
    let fit = swept(&job(&start, places.iter().map(tensor).collect(), RuleSet::Tuned)).summary();
    assert!(fit.longest.value < 3.0 && fit.in_band > 0.85, "{fit:?}");
}

#[test]
fn a_layer_follows_a_true_circle_from_either_side_and_a_coarse_polygon_that_it_shows_to_be_round() {
    let circle = |radius: f64, label: Label| Border::circle([0.0, 0.0], radius, label);
    let holed = Domain {
        borders: vec![circle(1.0, WALL), circle(2.0, 2)],
        seeds: Seeds { holes: vec![[0.0; 2]], regions: Vec::new() },
    };
    let disc = Domain { borders: vec![circle(1.0, WALL)], ..Domain::default() };
    for (domain, is_known) in [(&holed, true), (&disc, true), (&disc, false)] {
        let mut coarse = uniform(&domain.mesh(0.04).unwrap(), 0.3, RuleSet::Tuned);
        coarse.options.boundary_tolerance = 0.04;
        let mut start = run(&coarse);
        start.outline.take_if(|_| !is_known);
        let places: Vec<_> =
            start.points.iter().map(|&at| (Vector::from(at).normalize(), Vector::from(at).norm() - 1.0)).collect();
        let mesh = run(&job(&start, layer(&places, 0.1, 2e-5), RuleSet::Tuned));
        let cells = wall_cells(&mesh);
        assert!(cells.iter().all(|cell| (2e-6..2e-4).contains(&cell.0) && (cell.2.norm() - 1.0).abs() < 5e-5));
        assert!(mesh.element_count() < 30_000, "{}", mesh.element_count());
    }
}

#[test]
fn a_small_body_takes_its_wall_vertices_though_the_rest_of_a_large_mesh_is_calm() {
    let circle = Border::circle([0.0, 0.0], 1.0, WALL);
    let domain = Domain {
        borders: vec![circle, Border::circle([0.0, 0.0], 30.0, 2)],
        seeds: Seeds { holes: vec![[0.0; 2]], regions: Vec::new() },
    };
    let start = run(&uniform(&domain.mesh(0.04).unwrap(), 0.3, RuleSet::Tuned));
    let places: Vec<_> =
        start.points.iter().map(|&at| (Vector::from(at).normalize(), Vector::from(at).norm() - 1.0)).collect();
    let cells = wall_cells(&run(&job(&start, layer(&places, 0.3, 1e-4), RuleSet::Tuned)));
    assert!(cells.iter().all(|cell| (3e-5..5e-4).contains(&cell.0) && (cell.2.norm() - 1.0).abs() < 2e-4));
}

#[test]
fn an_extruded_circle_is_round_but_a_chamfer_and_a_ramp_keep_their_faces() {
    let pipe = run(&uniform(&tube([16, 6], 0.5, None).shell(&[0.0, 0.3]).0, 0.12, RuleSet::Tuned));
    let on_wall = pipe.facets().filter(|facet| facet.1 == WALL).map(|facet| pipe.point(facet.0[0]));
    assert!(on_wall.into_iter().all(|[x, y, _]| (x.hypot(y) - 0.5).abs() < 1e-4));
    // The ceiling's slope changes by 0.2 at these x, which are one cell or more apart.
    for kinks in [&[0.5][..], &[0.5, 0.625], &[0.375, 0.5, 0.625], &[0.25, 0.5, 0.75]] {
        let ceiling = |x: f64| 1.0 - kinks.iter().map(|kink| 0.2 * (x - kink).max(0.0)).sum::<f64>();
        let mut start = cube(8);
        start.points.iter_mut().for_each(|point| point[2] *= ceiling(point[0]));
        let change = run(&uniform(&start, 0.09, RuleSet::Tuned)).measure() / start.measure() - 1.0;
        assert!(change.abs() < 1e-12, "{kinks:?}: {change}");
    }
}

#[test]
fn a_wing_keeps_its_shape_up_to_its_trailing_edge_and_a_cone_up_to_its_tip() {
    // A drop: y = ±0.2 √x (1 − x), which has a wedge of 23° at x = 1.
    let half = |x: f64| 0.2 * x.max(0.0).sqrt() * (1.0 - x);
    let on_drop = |i: u32| {
        let (sin, cos) = (f64::from(i) * TAU / 48.0).sin_cos();
        [0.5 + 0.5 * cos, half(0.5 + 0.5 * cos).copysign(sin)]
    };
    let sides = Border::polygon(&(0..48).map(on_drop).collect::<Vec<_>>());
    let section =
        Domain { borders: sides.into_iter().map(|side| Border { label: WALL, ..side }).collect(), ..Domain::default() };
    let section = section.mesh(0.02).unwrap();
    let mut wing = section.extruded(&vec![0.0; section.points.len()], 0.3);
    for size in [0.08, 0.05] {
        wing.classification = None;
        wing = run(&uniform(&wing, size, RuleSet::Tuned));
    }
    let on_wall = wing.facets().filter(|facet| facet.1 == WALL).map(|facet| wing.point(facet.0[0]));
    let off = on_wall.filter(|at| at[0] > 0.5).map(|[x, y, _]| (y.abs() - half(x)).abs()).fold(0.0, f64::max);
    assert!(off < 1e-4, "{off}");

    // A sphere's directions, taken onto a cone of half-angle 20° whose tip is the pole.
    let (mut cone, slope) = (ellipsoid(8, [1.0; 3]).shell(&[-0.5, 0.0]).0, 20_f64.to_radians().tan());
    let reach = |[x, y, z]: [f64; 3]| (x.hypot(y) / slope + z).max(x.hypot(y).hypot(z));
    for point in &mut cone.points {
        let stretched = [point[0] * slope, point[1] * slope, point[2]];
        *point = stretched.map(|part| part * Vector::from(*point).norm() / reach(stretched));
    }
    let cone = run(&uniform(&cone, 0.08, RuleSet::Tuned));
    let outer: Vec<[f64; 3]> = cone.facets().filter(|facet| facet.1 == 2).map(|facet| cone.point(facet.0[0])).collect();
    let off = outer.iter().filter(|at| at[2] > 0.6).map(|&at| (reach(at) - 1.0).abs() * slope).fold(0.0, f64::max);
    assert!(off < 3e-3 && cone.points.contains(&[0.0, 0.0, 1.0]), "{off}");
}

#[test]
fn a_layer_too_thin_for_its_budget_is_thickened() {
    let (start, places) = ellipsoid(5, [0.5; 3]).shell(&graded(0.2, 0.5));
    let mut job = job(&start, layer(&places, 0.3, 1e-7), RuleSet::Tuned);
    job.options.curvature_elements = 5e3;
    let remesher = swept(&job);
    assert!(remesher.thickened_to().is_some_and(|size| size > 1e-3) && remesher.element_count() < 40_000);
}

#[test]
fn required_elements_are_kept_whether_the_rest_is_refined_or_coarsened() {
    fn check<const D: usize>(mut mesh: Mesh<D>)
    where
        Mesh<D>: Adaptable<D>,
    {
        let is_required =
            |&e: &u32| e % 37 == 0 || mesh.simplex(e as usize).centroid().iter().all(|x| (0.25..0.5).contains(x));
        mesh.required_elements = (0..mesh.element_count() as u32).filter(is_required).collect();
        let required = |mesh: &Mesh<D>| placed(mesh, mesh.required_elements.iter().map(|&e| mesh.element(e as usize)));
        for (size, rules) in [0.15, 0.7].into_iter().flat_map(|size| BOTH.map(|rules| (size, rules))) {
            let twice = run(&uniform(&run(&uniform(&mesh, size, rules)), 0.9 * size, rules));
            assert_eq!((required(&twice), twice.required_facets.len()), (required(&mesh), 0));
            assert_eq!(twice.element_count() > mesh.element_count(), size < 0.25);
        }
    }
    check(Mesh::rectangle([0.0; 2], [1.0; 2], 4));
    check(cube(4));
}

#[test]
fn frozen_boundaries_stay_and_the_others_are_adapted() {
    fn check<const D: usize>(mesh: &Mesh<D>, sizes: [f64; 2])
    where
        Mesh<D>: Adaptable<D>,
    {
        for (size, rules) in sizes.into_iter().flat_map(|size| BOTH.map(|rules| (size, rules))) {
            for (word, other_stays) in [("1", false), ("all", true)] {
                let mut job = uniform(mesh, size, rules);
                (job.options.frozen, job.options.boundary_tolerance) = (Frozen(Arc::new([word.to_owned()])), 0.3);
                let new = run(&job);
                assert!(labelled(&new, 1) == labelled(mesh, 1) && new.required_facets.is_empty());
                assert_eq!(labelled(&new, 2) == labelled(mesh, 2), other_stays, "{size}, {rules:?}");
            }
        }
    }
    check(&oval(90, 0.7, 0.0, &mut Rng::with_seed(2)).shell(&graded(0.1, 1.0)).0, [0.04, 0.6]);
    check(&tube([14, 4], 0.3, None).shell(&graded(0.15, 0.3)).0, [0.15, 0.7]);
}

#[test]
fn an_inner_surface_keeps_its_side() {
    for (is_up, has_two_regions) in [(true, false), (false, false), (true, true), (false, true)] {
        let mut mesh = cube(4);
        for side in (0..mesh.elements.vertices.len()).collect::<Vec<usize>>() {
            let (face, is_below) = (mesh.side(side), mesh.simplex(side / 4).centroid()[2] < 0.5);
            mesh.elements.labels[side / 4] = Label::from(has_two_regions && is_below);
            if face.iter().all(|&v| mesh.point(v)[2] == 0.5) && is_below == is_up {
                mesh.facets.push(&face, 9);
            }
        }
        // A bulge, so that the surface is curved.
        mesh.points.iter_mut().for_each(|[x, y, z]| *z += 3.0 * *z * (1.0 - *z) * *x * (1.0 - *x) * *y * (1.0 - *y));
        let new = run(&uniform(&mesh, 0.13, RuleSet::Tuned));
        let faces_up = |(face, _): (&[u32], Label)| {
            let [u, v] = [1, 2].map(|i| between(new.point(face[0]), new.point(face[i])));
            u.cross(&v).z > 0.0
        };
        let sides: Vec<bool> = new.facets().filter(|facet| facet.1 == 9).map(faces_up).collect();
        assert!(sides.len() > 80 && sides.iter().all(|&side| side == is_up));
    }
}

#[test]
fn thin_parts_keep_their_measure_when_coarsened() {
    for rules in BOTH {
        let ring = oval(130, 0.8, 0.0, &mut Rng::with_seed(3)).shell(&[0.0, 0.01]).0;
        let change = run(&uniform(&ring, 0.5, rules)).measure() / ring.measure() - 1.0;
        assert!(change.abs() < 0.01, "{rules:?}: {change}");
        for body in [tube([60, 8], 0.5, None), ellipsoid(10, [0.5, 0.6, 0.7])] {
            let shell = body.shell(&[0.0, 0.01]).0;
            let change = run(&uniform(&shell, 0.5, rules)).measure() / shell.measure() - 1.0;
            assert!(change.abs() < 0.02, "{rules:?}: {change}");
        }
    }
}

#[test]
fn an_inclusion_keeps_its_area_though_its_curve_is_fitted_anew_each_time() {
    let (mut mesh, _) = oval(60, 0.5, 0.0, &mut Rng::with_seed(4)).shell(&[0.0, 0.3]);
    let centre = mesh.points.len() as u32;
    mesh.points.push([0.0; 2]);
    mesh.point_labels.push(0);
    (0..60).for_each(|i| mesh.elements.push(&[centre, i, (i + 1) % 60], 2));
    let mut areas = Vec::new();
    for pass in 0..200 {
        let size =
            |&[x, y]: &[f64; 2]| Tensor::isotropic(0.14 + 0.08 * (3.0 * x + 2.0 * y + 0.7 * f64::from(pass)).sin());
        mesh = Mesh { outline: None, ..run(&job(&mesh, mesh.points.iter().map(size).collect(), RuleSet::Tuned)) };
        areas.push(mesh.region_measures()[&2]);
    }
    let change = areas[182..].iter().sum::<f64>() / areas[2..20].iter().sum::<f64>() - 1.0;
    assert!(change.abs() < 2e-3, "{change}");
}

#[test]
fn a_coast_is_simplified_to_a_distance() {
    let (mut random, distance) = (Rng::with_seed(5), 500.0);
    let point = |i: u32| {
        let angle = f64::from(i) * TAU / 900.0;
        let radius = 20e3 + 3e3 * (5.0 * angle).sin() + 300.0 * random.f64();
        [radius * angle.cos(), radius * angle.sin()]
    };
    let coast: Vec<[f64; 2]> = (0..900).map(point).collect();
    let borders = Border::polygon(&coast).into_iter().map(|side| Border { label: 1, ..side }).collect();
    let start = Mesh { outline: None, ..Domain { borders, ..Domain::default() }.mesh(0.02).unwrap() };
    let mut job = uniform(&start, 5e3, RuleSet::Tuned);
    assert!(run(&job).facets.len() > 400);
    job.options.fitting.distance = Some(distance);
    let mesh = run(&job);
    let off = |&at: &[f64; 2]| {
        let from_edge = |ends: &[u32]| {
            let (edge, way) = (between(mesh.point(ends[0]), mesh.point(ends[1])), between(mesh.point(ends[0]), at));
            (way - edge * (way.dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0)).norm()
        };
        mesh.facets.iter().map(from_edge).fold(f64::MAX, f64::min)
    };
    let farthest = coast.iter().map(off).fold(0.0, f64::max);
    assert!(mesh.facets.len() < 70 && farthest <= distance, "{} edges, {farthest}", mesh.facets.len());
}

#[test]
fn a_sphere_is_simplified_to_a_distance() {
    let start = ellipsoid(10, [0.5; 3]).shell(&graded(0.2, 0.5)).0;
    let simplified = |distance: f64| {
        let mut job = uniform(&start, 1.0, RuleSet::Tuned);
        job.options.fitting.distance = Some(distance);
        let cells = wall_cells(&run(&job));
        assert!(cells.iter().all(|cell| 0.5 - cell.2.norm() < 1.01 * distance));
        cells.len()
    };
    assert!(2 * simplified(0.03) < simplified(0.006));
}

#[test]
fn periodic_faces_are_refined_and_coarsened_in_step() {
    let label_at = |mesh: &Mesh<3>, axis: usize, x: f64| {
        mesh.facets().find(|(face, _)| face.iter().all(|&v| mesh.point(v)[axis] == x)).unwrap().1
    };
    for (axes, is_sector, rules) in
        [(3, false, RuleSet::Tuned), (2, true, RuleSet::Tuned), (1, false, RuleSet::Classic)]
    {
        let mut mesh = cube(4);
        let pairs: Vec<[Label; 2]> = (0..axes).map(|axis| [0.0, 1.0].map(|x| label_at(&mesh, axis, x))).collect();
        if is_sector {
            mesh.points
                .iter_mut()
                .for_each(|[x, _, z]| (*x, *z) = ((1.0 + *z) * (0.6 * *x).sin(), (1.0 + *z) * (0.6 * *x).cos()));
        }
        pairs.iter().for_each(|&pair| mesh.pair_boundaries(pair).unwrap());
        for (finest, faces) in [(0.12, 60..300), (0.5, 2..32)] {
            let size = |at: &[f64; 3]| Tensor::isotropic(finest + 0.1 * at[0]);
            let remesher = swept(&job(&mesh, mesh.points.iter().map(size).collect(), rules));
            let fit = remesher.summary();
            let unpaired = Mesh { periodic: Vec::new(), classification: None, ..mesh.clone() };
            let free =
                labelled(&run(&job(&unpaired, mesh.points.iter().map(size).collect(), rules)), pairs[0][0]).len();
            mesh = remesher.finish(false).unwrap().adapted.mesh;
            let counts: Vec<usize> = pairs.as_flattened().iter().map(|&label| labelled(&mesh, label).len()).collect();
            // The classic rules coarsen tetrahedra poorly, with or without pairs.
            let is_met = faces.contains(&counts[0]) || rules == RuleSet::Classic && counts[0] < 2 * free;
            assert!(is_met && fit.worst_quality.value > 0.1, "{axes}: {counts:?} against {free}, {fit:?}");
            assert_eq!(2 * mesh.periodic_facets().len(), counts.iter().sum::<usize>());
            for &[image, source] in &mesh.periodic {
                let ([x, y, z], [p, q, r]) = (mesh.point(source), mesh.point(image));
                let turned = [x * 0.6_f64.cos() + z * 0.6_f64.sin(), y, z * 0.6_f64.cos() - x * 0.6_f64.sin()];
                let copies = if is_sector {
                    [turned, [x, y + 1.0, z], turned]
                } else {
                    [[x + 1.0, y, z], [x, y + 1.0, z], [x, y, z + 1.0]]
                };
                assert!(
                    copies.iter().any(|&copy| between(copy, [p, q, r]).norm() < 1e-9),
                    "{axes}: {x} {y} {z} against {p} {q} {r}"
                );
            }
        }
    }
}

#[test]
fn flat_elements_are_repaired_and_then_removed() {
    // Cubes that are cut alike in five have crossing diagonals on each face between them, with a flat tetrahedron there.
    let mut solid = Mesh { points: cube(3).points, point_labels: vec![0; 64], ..Mesh::default() };
    let at = |i: [u32; 3]| solid.points.iter().position(|p| *p == i.map(|i| f64::from(i) / 3.0)).unwrap() as u32;
    let mut elements = Vec::new();
    for cell in (0..27).map(|i| [i % 3, i / 3 % 3, i / 9]) {
        let corner = |bits: u32| at([0, 1, 2].map(|axis| cell[axis] + (bits >> axis & 1)));
        elements.extend([[0, 3, 5, 6], [1, 0, 3, 5], [2, 0, 3, 6], [4, 0, 5, 6], [7, 3, 5, 6]].map(|t| t.map(corner)));
        let faces = [[1, 3, 5, 7], [2, 3, 6, 7], [4, 5, 6, 7]].into_iter().zip(cell);
        elements.extend(faces.filter(|&(axis_face, i)| i < 2 || axis_face[0] == 4).map(|(face, _)| face.map(corner)));
    }
    elements.iter().for_each(|element| solid.elements.push(element, 1));
    assert_eq!(solid.complete_repairing(), Ok(63));
    let fit = swept(&uniform(&solid, 0.2, RuleSet::Tuned));
    assert!(fit.summary().worst_quality.value > 0.3, "{:?}", fit.summary());
    assert!((fit.finish(false).unwrap().adapted.mesh.measure() - 1.0).abs() < 1e-8);

    let points = vec![[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [0.0, 1.0], [1.0, 0.5]];
    let mut plane = Mesh { points, point_labels: vec![0; 5], ..Mesh::default() };
    [[0, 1, 4], [1, 2, 4], [0, 2, 4], [0, 2, 3]].iter().for_each(|triangle| plane.elements.push(triangle, 1));
    assert_eq!((plane.complete_repairing(), plane.measure()), (Ok(1), 2.0));
    for rules in BOTH {
        assert!(swept(&uniform(&plane, 0.2, rules)).summary().worst_quality.value > 0.3);
    }
}

#[test]
fn the_final_check_finds_an_inverted_element_and_a_folded_wall() {
    let mut mesh = run(&uniform(&ellipsoid(5, [0.5; 3]).shell(&graded(0.2, 0.5)).0, 0.3, RuleSet::Tuned));
    let mut inverted = mesh.clone();
    inverted.elements.vertices.swap(0, 1);
    let (found, centre) = (verify(&inverted).unwrap_err(), Simplex::centroid(&mesh.simplex(0)));
    assert!(matches!(found.defect, Defect::Broken(_)) && (0..3).all(|i| (found.at[i] - centre[i]).abs() < 1e-12));
    let faces = &mut mesh.classification.as_mut().unwrap().faces;
    faces.insert(0, faces[0]);
    assert_eq!(verify(&mesh).unwrap_err().defect, Defect::FoldedWall);
}
