//! The work stays in proportion to the result, and its bounds do not get in the way.

use super::boundary_tests::{BOTH, cube, run, uniform};
use super::wall_tests::{job, swept_with_steps};
use super::*;
use crate::geometry::{Tensor, Vector};
use crate::mesh::Mesh;
use crate::metric::Fit;

#[test]
fn a_mesh_that_is_refined_one_way_and_coarsened_another_does_not_swell() {
    let start = cube(8);
    let metric = Tensor::isotropic(1.7) + Tensor::outer(Vector::from([1200.0, 0.0, 0.0]));
    let mut remesher = Remesher::new(&job(&start, vec![metric; start.points.len()], RuleSet::Tuned));
    let mut work = 0;
    while let Some(report) = remesher.sweep(&false.into()) {
        work += report.steps;
        assert!(report.elements < 60_000);
    }
    let (count, fit) = (remesher.element_count(), remesher.summary());
    assert!(
        (3000..12_000).contains(&count) && work < 60 * count && fit.longest.value < 3.0,
        "{count}, {work}: {fit:?}"
    );
}

#[test]
fn a_metric_of_rank_one_is_reached_through_coarser_meshes() {
    fn check<const D: usize>(start: &Mesh<D>)
    where
        Mesh<D>: Adaptable<D>,
    {
        let normal = Vector::<D>::from_fn(|axis, _| [1.0, 0.3, 0.2][axis]).normalize();
        let metric = Tensor::isotropic(1.7) + Tensor::outer(normal * 900.0);
        let (remesher, steps) = swept_with_steps(&job(start, vec![metric; start.points.len()], RuleSet::Tuned));
        let (count, fit) = (remesher.element_count(), remesher.summary());
        assert!(steps < 25 * count && fit.longest.value < 2.5, "{steps} steps for {count}: {fit:?}");
    }
    check(&Mesh::rectangle([0.0; 2], [1.0; 2], 30));
    check(&cube(8));
}

#[test]
fn a_domain_far_thinner_than_the_size_is_refined_along_itself() {
    fn check<const D: usize>(start: &Mesh<D>, size: f64, rules: RuleSet)
    where
        Mesh<D>: Adaptable<D>,
    {
        let mesh = run(&uniform(start, size, rules));
        let longest = Fit::of(&mesh, &vec![Tensor::isotropic(size); mesh.points.len()]).longest;
        assert!(longest < 2.5 && (mesh.measure() / start.measure() - 1.0).abs() < 1e-9, "{rules:?}: {longest}");
    }
    for rules in BOTH {
        check(&Mesh::rectangle([0.0; 2], [1.0, 1e-5], 1), 2e-4, rules);
        check(&Mesh::cuboid([0.0; 3], [1.0, 1.0, 1e-3], [2, 2, 1]), 0.04, rules);
    }
    check(&Mesh::cuboid([0.0; 3], [1.0, 2e-5, 2e-5], [2, 1, 1]), 1e-3, RuleSet::Tuned);
}

#[test]
fn the_forecast_for_a_thin_plate_is_of_the_right_size() {
    let remesher =
        swept_with_steps(&uniform(&Mesh::cuboid([0.0; 3], [1.0, 1.0, 1e-3], [2, 2, 1]), 0.04, RuleSet::Tuned)).0;
    let ratio = remesher.element_count() as f64 / remesher.predicted_count();
    assert!((1.0..2.0).contains(&ratio), "{ratio}");
}
