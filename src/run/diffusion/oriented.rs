//! Goal- and norm-oriented adaptation. They differ only in the weight: the case's g, or the corrector u′.

use rayon::prelude::*;

use super::hessians::fitted_by_region;
use crate::case::{Diffusion, Form, MetricKind, SourceTerm};
use crate::geometry::Tensor;
use crate::mesh::{Field, Mesh, Regions};
use crate::metric::Sensitivity;
use crate::run::Failure;
use crate::solve::{Bulge, Corrector, Discrete, Equation, Weight};

/// A solved equation, with its solution's Hessians at the vertices of `regions.mesh`.
pub(super) struct Primal<'a> {
    pub mesh: &'a Mesh<2>,
    pub equation: &'a Diffusion,
    pub regions: &'a Regions<'a, 2>,
    pub hessians: &'a [Tensor<2>],
}

pub(super) struct Oriented {
    pub weighted_hessians: Vec<Tensor<2>>,
    pub fields: Vec<Field>,
    /// What the corrector makes of the error that is being minimised.
    pub estimate: Option<(&'static str, f64)>,
}

impl Primal<'_> {
    pub(super) fn oriented(
        &self,
        discrete: &Discrete<'_, 2>,
        bulges: &[Bulge],
        goal: Option<Weight>,
    ) -> Result<Oriented, Failure> {
        let (mut fields, mut estimate) = (Vec::new(), None);
        let weight = match goal.filter(|_| self.equation.settings.metric == MetricKind::Goal) {
            Some(weight) => weight,
            None => {
                let corrector = Corrector::new(self.mesh, self.equation, discrete, bulges)?;
                fields.push(Field::scalar("corrector", corrector.at_vertices));
                estimate = Some(("l2_estimate", corrector.norm));
                corrector.weight
            }
        };
        let adjoint = discrete.adjoint(&weight.loads)?;
        let weighted_hessians = self.regions.joined(self.weighted_hessians(&weight, &adjoint), Tensor::trace);
        fields.insert(0, Field::scalar("adjoint", adjoint));
        Ok(Oriented { weighted_hessians, fields, estimate })
    }

    fn weighted_hessians(&self, weight: &Weight, whole_adjoint: &[f64]) -> Vec<Tensor<2>> {
        let (regions, settings) = (self.regions, &self.equation.settings);
        let (adjoint, sizes) = (regions.spread(whole_adjoint), regions.spread(&weight.sizes));
        let sensitivity = sensitivity(self.equation, &regions.mesh, self.hessians, &adjoint, sizes);
        match settings.form {
            Form::Continuous => {
                sensitivity.continuous(&fitted_by_region(self.mesh, regions, whole_adjoint, settings.recovery))
            }
            Form::Tensorial => sensitivity.tensorial(),
        }
    }
}

/// From values at the vertices of `mesh`. `sizes` are the weight's.
pub(in crate::run) fn sensitivity<'a, const D: usize>(
    equation: &Diffusion,
    mesh: &'a Mesh<D>,
    hessians: &'a [Tensor<D>],
    adjoint: &'a [f64],
    sizes: Vec<f64>,
) -> Sensitivity<'a, D> {
    let (settings, points, regions) = (&equation.settings, mesh.sample_points(), super::vertex_regions(mesh));
    let places = || regions.par_iter().copied().zip(points.par_iter().copied());
    let operators: Vec<_> = places().map(|(region, point)| equation.operator(region, point)).collect();
    let source_terms = (settings.source_term == SourceTerm::On).then(|| {
        let sources: Vec<f64> =
            places().map(|(region, point)| finite(equation.coefficients(region, point).source)).collect();
        let hessians = settings.recovery.fitted(mesh, &sources);
        hessians.iter().zip(adjoint).map(|(hessian, adjoint)| hessian.abs() * adjoint.abs()).collect()
    });
    let reactions = operators.iter().zip(adjoint).map(|(at, adjoint)| finite(at.reaction * adjoint).abs());
    Sensitivity {
        mesh,
        hessians,
        adjoint,
        conductivities: operators.iter().map(|at| finite(at.conductivity)).collect(),
        velocities: operators.iter().map(|at| at.velocity.map(finite)).collect(),
        weights: sizes.into_iter().zip(reactions).map(|(own, other)| own + other).collect(),
        source_terms,
    }
}

/// A coefficient may be singular at a vertex, where no quadrature point ever lies.
fn finite(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
