//! Properties of whole remeshings and of random operations.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::adapt::*;
use crate::geometry::Tensor;
use crate::mesh::{Border, Domain, Fitting, Label, Mesh, Seeds};
use crate::metric::{Fit, predicted_count};

const BOTH: [RuleSet; 2] = [RuleSet::Classic, RuleSet::Tuned];
static NEVER: AtomicBool = AtomicBool::new(false);

fn job(mesh: &Mesh<2>, rules: RuleSet, metric: impl Fn([f64; 2]) -> Tensor<2>) -> Job {
    let fitting = Fitting::with_corners_over(0.7);
    let options = Options { boundary_tolerance: 0.015, fitting, ..Options::of(rules) };
    Job {
        mesh: Arc::new(mesh.clone()),
        metric: Arc::new(mesh.points.iter().map(|&p| metric(p)).collect()),
        hessians: None,
        options,
    }
}

fn run(job: &Job) -> Adapted {
    let mut remesher = Remesher::new(job);
    while remesher.sweep(&NEVER).is_some() {}
    let adapted = remesher.adapted();
    assert_eq!(adapted.mesh.check(), Ok(()));
    adapted
}

fn converge(
    mesh: &Mesh<2>,
    rules: RuleSet,
    passes: usize,
    metric: impl Fn([f64; 2]) -> Tensor<2> + Copy,
) -> (Mesh<2>, Fit) {
    let mesh = (0..passes).fold(mesh.clone(), |mesh, _| run(&job(&mesh, rules, metric)).mesh);
    let fit = Fit::of(&mesh, &job(&mesh, rules, metric).metric);
    (mesh, fit)
}

fn square() -> Mesh<2> {
    Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 4)
}

fn wave([x, y]: [f64; 2]) -> Tensor<2> {
    Tensor::from_sizes(0.12, 0.015 + 0.1 * (y - 0.5 - 0.1 * (3.0 * x).sin()).abs(), 0.3 * (3.0 * x).cos())
}

/// A square with a square hole, a second region and a slit: straight everywhere, so its areas are exact.
fn puzzle() -> Mesh<2> {
    let mut borders = Border::polygon(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]);
    for (label, x) in [(5, 0.125), (6, 0.625)] {
        let sides = Border::polygon(&[[x, 0.125], [x + 0.25, 0.125], [x + 0.25, 0.375], [x, 0.375]]);
        borders.extend(sides.into_iter().map(|side| Border { label, ..side }));
    }
    borders.push(Border { right_lip: Some(8), ..Border::segment([0.25, 0.75], [0.75, 0.625], 7) });
    Domain { borders, seeds: Seeds { holes: vec![[0.25, 0.25]], regions: vec![([0.75, 0.25], 2)] } }
        .mesh(0.015)
        .unwrap()
}

fn disc(tolerance: f64) -> Mesh<2> {
    Domain { borders: vec![Border::circle([0.0, 0.0], 1.0, 1)], ..Domain::default() }.mesh(tolerance).unwrap()
}

/// The area of each region and the length of each labelled boundary.
fn extents(mesh: &Mesh<2>) -> Vec<(Label, f64)> {
    let labels: BTreeSet<Label> = mesh.facets.labels.iter().copied().collect();
    let span = |ends: &[u32]| crate::geometry::between(mesh.point(ends[0]), mesh.point(ends[1])).norm();
    let length = |label: Label| mesh.facets().filter(|facet| facet.1 == label).map(|facet| span(facet.0)).sum();
    mesh.region_measures().into_iter().chain(labels.into_iter().map(|label| (label, length(label)))).collect()
}

fn assert_same_extents(mesh: &Mesh<2>, original: &Mesh<2>, tolerance: f64) {
    let (found, wanted) = (extents(mesh), extents(original));
    let agree = found.iter().zip(&wanted).all(|(a, b)| a.0 == b.0 && (a.1 / b.1 - 1.0).abs() <= tolerance);
    assert!(agree && found.len() == wanted.len(), "{found:?} against {wanted:?}");
}

fn edit_at_random(stepper: &mut Stepper, mesh: &Mesh<2>, random: &mut fastrand::Rng) -> bool {
    let (kind, corner) = (Kind::ALL[random.usize(..4)], random.usize(..3));
    let triangle = mesh.element(random.usize(..mesh.element_count()));
    let (a, b) = (triangle[corner], triangle[(corner + 1) % 3]);
    stepper.edit(kind, if kind == Kind::Move { Place::Vertex(a) } else { Place::Edge([a, b]) }).unwrap().is_ok()
}

#[test]
fn random_operations_keep_the_mesh_and_undo_exactly() {
    for (seed, rules) in [1, 2, 3, 4].into_iter().zip(BOTH.into_iter().cycle()) {
        let (original, mut random) = (puzzle(), fastrand::Rng::with_seed(seed));
        let mut stepper = Stepper::new(&job(&original, rules, |_| Tensor::isotropic(0.15)), &NEVER).unwrap();
        stepper.seek(random.usize(..stepper.end()), &NEVER);
        let start = stepper.adapted().mesh;
        let (mut mesh, mut made) = (start.clone(), 0);
        while made < 1000 {
            made += usize::from(edit_at_random(&mut stepper, &mesh, &mut random));
            mesh = stepper.adapted().mesh;
            assert_eq!(mesh.check(), Ok(()));
            assert_same_extents(&mesh, &original, 1e-12);
        }
        (0..made).for_each(|_| stepper.undo());
        assert!(!stepper.can_undo() && stepper.adapted().mesh == start);
        (0..made).for_each(|_| stepper.redo());
        assert!(!stepper.can_redo() && stepper.adapted().mesh == mesh);
    }
}

#[test]
fn random_operations_keep_boundary_vertices_on_the_circle() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut stepper = Stepper::new(&job(&disc(0.05), RuleSet::Classic, |_| Tensor::isotropic(0.4)), &NEVER).unwrap();
    for _ in 0..2000 {
        let mesh = stepper.adapted().mesh;
        assert_eq!(mesh.check(), Ok(()));
        assert!(mesh.facets.vertices.iter().map(|&v| mesh.point(v)).all(|[x, y]| (x.hypot(y) - 1.0).abs() < 1e-14));
        edit_at_random(&mut stepper, &mesh, &mut random);
    }
}

#[test]
fn stepping_to_the_end_equals_running_and_q_keeps_up() {
    for rules in BOTH {
        // Large enough for several blocks.
        let job = job(&converge(&puzzle(), rules, 1, |_| Tensor::isotropic(0.05)).0, rules, |p| wave(p) * 9.0);
        let mut stepper = Stepper::new(&job, &NEVER).unwrap();
        let mut remesher = Remesher::new(&job);
        while remesher.sweep(&NEVER).is_some() {}
        assert!(remesher.working.store.blocks > 1);
        while stepper.position() < stepper.end() {
            stepper.seek(stepper.position() + 1, &NEVER);
        }
        assert!(stepper.adapted().mesh == remesher.adapted().mesh && stepper.upcoming().0.is_none());
        assert!((stepper.q() / remesher.summary().q - 1.0).abs() < 1e-6);
    }
}

#[test]
fn going_back_and_branching_return_to_the_same_meshes() {
    let mut stepper = Stepper::new(&job(&square(), RuleSet::Classic, wave), &NEVER).unwrap();
    stepper.seek(137, &NEVER);
    let (upcoming, earlier) = (stepper.upcoming(), stepper.adapted().mesh);
    stepper.seek(stepper.end(), &NEVER);
    stepper.seek(137, &NEVER);
    assert!(stepper.upcoming() == upcoming && stepper.adapted().mesh == earlier);

    stepper.edit(Kind::Split, Place::Edge(earlier.edges()[3])).unwrap().unwrap();
    stepper.seek(usize::MAX, &NEVER);
    assert!(stepper.position() == stepper.end() && stepper.adapted().mesh.check().is_ok());
    (0..2).for_each(|_| stepper.undo());
    assert!(stepper.position() == 137 && stepper.adapted().mesh == earlier);
}

#[test]
fn proposals_give_their_reasons_in_numbers() {
    let stepper = Stepper::new(
        &job(&Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 1), RuleSet::Classic, |_| Tensor::identity()),
        &NEVER,
    )
    .unwrap();
    let mesh = stepper.adapted().mesh;
    let text = |kind: Kind, [a, b]: [[f64; 2]; 2]| {
        let index = |point: [f64; 2]| mesh.points.iter().position(|&p| p == point).unwrap() as u32;
        stepper.propose(kind, Place::Edge([index(a), index(b)])).unwrap().to_string()
    };
    // Q falls from (√6 − √3)²/5 to 4 (√1.5 − √3)²/8.
    assert_eq!(text(Kind::Split, [[0.0, 0.0], [1.0, 1.0]]), "length 2.45 > 2.31: split; Q 0.103 → 0.129");
    assert_eq!(text(Kind::Swap, [[0.0, 0.0], [1.0, 0.0]]), "swap refused: the edge lies on a boundary or an interface");
}

#[test]
fn both_rule_sets_meet_a_metric_and_keep_every_feature() {
    for rules in BOTH {
        let (mesh, fit) = converge(&puzzle(), rules, 4, |p| wave(p) * 2.0);
        assert_same_extents(&mesh, &puzzle(), 1e-12);
        let predicted = predicted_count(&mesh, &job(&mesh, rules, |p| wave(p) * 2.0).metric);
        assert!(fit.in_band > 0.95 && fit.mean_quality > 0.9, "{rules:?}: {fit:?}");
        assert!((mesh.element_count() as f64 / predicted - 1.0).abs() < 0.2);
    }
}

#[test]
fn the_shape_bound_caps_the_stretch() {
    let mut job = job(&square(), RuleSet::Classic, |_| Tensor::from_sizes(0.5, 0.002, 0.0));
    job.options.gamma = 0.02;
    let mesh = run(&job).mesh;
    let shape =
        |i: usize| mesh.simplex(i).measure() / mesh.simplex(i).edges().map(|edge| edge.norm_squared()).sum::<f64>();
    let worst = (0..mesh.element_count()).map(shape).fold(1.0, f64::min);
    assert!((0.02 - 1e-12..0.03).contains(&worst), "{worst}");
}

#[test]
fn the_thread_count_changes_nothing() {
    let job = job(&converge(&square(), RuleSet::Tuned, 2, |p| wave(p) * 8.0).0, RuleSet::Tuned, |p| wave(p) * 30.0);
    let [one, three] = [1, 3]
        .map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| run(&job)));
    assert!(one.mesh.element_count() > 10_000 && one.mesh == three.mesh);
}

#[test]
fn a_stretch_of_a_million_is_met() {
    let metric = |[_, y]: [f64; 2]| Tensor::from_sizes(0.1, 1e-7 + 0.25 * y, 0.0);
    // A start graded towards the wall, since interpolating across one coarse cell would ask for millions of elements.
    let mut start = Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 12);
    start.points.iter_mut().for_each(|point| point[1] = point[1].powi(6));
    let (mesh, fit) = converge(&start, RuleSet::Tuned, 4, metric);
    let lowest = mesh.points.iter().map(|point| point[1]).filter(|&y| y > 0.0).fold(1.0, f64::min);
    assert!(lowest < 2e-7 && fit.in_band > 0.95 && fit.worst_quality > 0.4, "{lowest}: {fit:?}");
}

#[test]
fn scale_and_position_do_not_matter() {
    let (reference, fit) = converge(&square(), RuleSet::Tuned, 3, |p| wave(p) * 3.0);
    for (scale, shift) in [(1e-9, 0.0), (1e9, 0.0), (1.0, 1e6)] {
        let metric = move |p: [f64; 2]| wave(p.map(|x| (x - shift) / scale)) * (3.0 / (scale * scale));
        let (mesh, moved) = converge(&Mesh::rectangle([shift; 2], [shift + scale; 2], 4), RuleSet::Tuned, 3, metric);
        assert!((mesh.element_count() as f64 / reference.element_count() as f64 - 1.0).abs() < 0.03);
        assert!(
            (moved.mean_quality - fit.mean_quality).abs() < 0.01
                && (mesh.measure() / (scale * scale) - 1.0).abs() < 1e-9
        );
    }
}

#[test]
fn a_thin_slit_stays_open_and_keeps_the_metric_of_each_side() {
    let [low, high] = [0.5 - 5e-5, 0.5 + 5e-5];
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, low], [0.3, low], [0.3, high], [1.0, high], [1.0, 1.0], [0.0, 1.0]];
    let original = Domain { borders: Border::polygon(&corners), ..Domain::default() }.mesh(0.015).unwrap();
    let metric = |[x, y]: [f64; 2]| Tensor::isotropic(if y > 0.5 { 0.06 - 0.06 * (x - 0.3).max(0.0) } else { 0.06 });
    let (mesh, fit) = converge(&original, RuleSet::Tuned, 4, metric);
    assert_same_extents(&mesh, &original, 1e-9);
    let edges_on = |label: Label| mesh.facets.labels.iter().filter(|&&other| other == label).count();
    assert!(fit.in_band > 0.97 && (10..=14).contains(&edges_on(3)) && (17..=24).contains(&edges_on(5)), "{fit:?}");
}

#[test]
fn a_disc_keeps_its_area_over_thirty_passes_even_if_its_circle_is_forgotten_each_time() {
    let metric =
        |pass: usize| move |[x, y]: [f64; 2]| Tensor::isotropic(0.08 + 0.02 * (2.0 * x + y + pass as f64).sin());
    let first = converge(&disc(0.015), RuleSet::Tuned, 2, metric(0)).0;
    let last = (1..=30).fold(first.clone(), |mesh, pass| {
        run(&job(&Mesh { outline: None, ..mesh }, RuleSet::Tuned, metric(pass))).mesh
    });
    assert!((last.measure() / first.measure() - 1.0).abs() < 1e-3);
}

#[test]
fn refining_a_loaded_disc_rounds_it_only_if_its_area_survives() {
    for (tolerance, is_rounded) in [(0.01, true), (0.025, false)] {
        let loaded = Mesh { outline: None, ..disc(tolerance) };
        let area = converge(&loaded, RuleSet::Tuned, 2, |_| Tensor::isotropic(0.04)).0.measure();
        let wanted = if is_rounded { std::f64::consts::PI } else { loaded.measure() };
        assert!(
            (area / wanted - 1.0).abs() < 4e-4 && (area / loaded.measure() - 1.0).abs() < 5e-3,
            "{tolerance}: {area}"
        );
    }
}

#[test]
fn the_boundary_tolerance_keeps_a_circle_from_being_coarsened_away() {
    for rules in BOTH {
        let mesh = converge(&disc(0.002), rules, 2, |_| Tensor::isotropic(5.0)).0;
        assert!(mesh.facets.len() < 110 && mesh.measure() > 0.9975 * std::f64::consts::PI, "{rules:?}");
    }
}

#[test]
fn adapting_again_hardly_changes_the_count() {
    let once = converge(&square(), RuleSet::Tuned, 4, |p| wave(p) * 6.0).0;
    let again = converge(&once, RuleSet::Tuned, 1, |p| wave(p) * 6.0).0;
    assert!((again.element_count() as f64 / once.element_count() as f64 - 1.0).abs() < 0.01);
}

#[test]
fn required_vertices_and_edges_and_unlisted_interfaces_survive() {
    let mut mesh = square();
    (mesh.required_vertices, mesh.required_facets) = (vec![6], vec![0]);
    mesh.elements.labels[16..].fill(2);
    for size in [0.04, 2.0] {
        let adapted = converge(&mesh, RuleSet::Tuned, 2, |_| Tensor::isotropic(size)).0;
        assert_same_extents(&adapted, &mesh, 1e-12);
        assert_eq!(adapted.point(adapted.required_vertices[0]), [0.25, 0.25]);
        let required: Vec<_> = adapted
            .required_facets
            .iter()
            .flat_map(|&f| adapted.facets.get(f as usize))
            .map(|&v| adapted.point(v))
            .collect();
        assert_eq!(required, [[0.0, 0.0], [0.25, 0.0]]);
    }
}

#[test]
fn polishing_by_noisy_hessians_leaves_no_edge_far_from_the_metric() {
    let (mesh, mut random) = (Mesh::rectangle([0.0; 2], [1.0; 2], 40), fastrand::Rng::with_seed(5));
    let mut noise = || Tensor::from_packed(&[(); 3].map(|()| (random.f64() - 0.5) * 1e4_f64.powf(random.f64())));
    let mut job = job(&mesh, RuleSet::Tuned, |_| Tensor::isotropic(0.015));
    job.hessians = Some(Arc::new(mesh.points.iter().map(|_| noise()).collect()));
    job.options.polish = Some(ErrorNorm::H1);
    let polished = run(&job);
    let fit = Fit::of(&polished.mesh, &polished.metric);
    assert!(fit.in_band < 0.9 && fit.longest < 3.0 && fit.shortest > 0.2, "{fit:?}");
}
