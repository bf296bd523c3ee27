//! P1 finite elements for −div(k∇u) + v·∇u + cu = f, with SUPG where there is a velocity.

use rayon::prelude::*;

use super::quadratic::{Basis, PerFunction};
use super::supg::Supg;
use crate::error::SolveError;
use crate::fem::{Care, ElementError, Local, Sample, Subdivision, System, gathered, rule};
use crate::geometry::{Barycentric, Simplex, Tensor, Vector};
use crate::mesh::{Label, Mesh};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Coefficients<const D: usize> {
    pub conductivity: Tensor<D>,
    pub reaction: f64,
    pub source: f64,
}

/// The left side's coefficients.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operator<const D: usize> {
    pub conductivity: Tensor<D>,
    pub reaction: f64,
    pub velocity: Vector<D>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Condition {
    /// u = value.
    Value(f64),
    /// k ∂u/∂n + transfer · u = flux.
    Flux { flux: f64, transfer: f64 },
}

pub(crate) trait Equation<const D: usize>: Sync {
    fn coefficients(&self, region: Label, point: [f64; D]) -> Coefficients<D>;

    /// `None` lets nothing through a boundary, and leaves an interface alone.
    fn condition(&self, label: Label, point: [f64; D]) -> Option<Condition>;

    fn source_may_jump(&self) -> bool {
        false
    }

    /// `None` if the velocity is zero everywhere.
    fn supg(&self) -> Option<Supg> {
        None
    }

    fn velocity(&self, _region: Label, _point: [f64; D]) -> Vector<D> {
        Vector::zeros()
    }

    /// Worth its own implementation where the source is costly.
    fn operator(&self, region: Label, point: [f64; D]) -> Operator<D> {
        let Coefficients { conductivity, reaction, .. } = self.coefficients(region, point);
        Operator { conductivity, reaction, velocity: self.velocity(region, point) }
    }
}

/// What SUPG needs of one element.
#[derive(Clone, Copy, Debug)]
pub(super) struct Streamline<const D: usize> {
    pub peclet: f64,
    pub delta: f64,
    /// δ for quadratics, which resolve twice as much, and whose second derivatives a large δ would make unstable.
    pub quadratic_delta: f64,
    /// div k: of div(k∇u_h), a linear function leaves div k · ∇u_h in the residual.
    pub drift: Vector<D>,
}

impl<const D: usize> Streamline<D> {
    pub(super) fn on(simplex: &Simplex<D>, region: Label, equation: &impl Equation<D>) -> Self {
        let Some(supg) = equation.supg() else {
            return Self { peclet: 0.0, delta: 0.0, quadratic_delta: 0.0, drift: Vector::zeros() };
        };
        let centre = equation.operator(region, simplex.centroid());
        let along = centre.conductivity.form(centre.velocity.normalize());
        let [peclet, delta] = supg.on(simplex, centre.velocity, along);
        let stiffness: f64 = simplex.gradients().iter().map(|&hat| centre.conductivity.form(hat)).sum();
        let delta = supg.bounded(delta, stiffness);
        let quadratic_delta = (0.5 * delta).min((24.0 * stiffness).recip());
        // Differences over the simplex shrunk to half its size.
        let rise = |(corner, hat): (usize, &Vector<D>)| {
            let halfway = std::array::from_fn(|i| 0.5 / (D + 1) as f64 + 0.5 * f64::from(i == corner));
            (equation.operator(region, simplex.point(halfway)).conductivity.apply(*hat)
                - centre.conductivity.apply(*hat))
                * 2.0
        };
        Self { peclet, delta, quadratic_delta, drift: simplex.gradients()[..=D].iter().enumerate().map(rise).sum() }
    }
}

/// The mean of the mesh Péclet numbers around each vertex.
pub(crate) fn peclet_numbers<const D: usize>(mesh: &Mesh<D>, equation: &impl Equation<D>) -> Vec<f64> {
    let on = |element: usize| Streamline::on(&mesh.simplex(element), mesh.elements.labels[element], equation).peclet;
    let (sums, counts) = (gathered(mesh, |element| [on(element); 4]), gathered(mesh, |_| [1.0; 4]));
    sums.into_iter().zip(counts).map(|(sum, count)| sum / count.max(1.0)).collect()
}

pub(super) fn checked<const D: usize>(
    what: &'static str,
    value: f64,
    least: f64,
    at: [f64; D],
) -> Result<f64, SolveError> {
    if value.is_finite() && value >= least {
        Ok(value)
    } else {
        Err(SolveError::BadCoefficient { what, value, at: at.to_vec() })
    }
}

/// The system, and the loads of each element's quadratic functions, so that the source is integrated only once.
pub(super) fn assemble<const D: usize>(
    mesh: &Mesh<D>,
    equation: &impl Equation<D>,
) -> Result<(System, Vec<PerFunction>), SolveError> {
    let regions = &mesh.elements.labels;
    let data = |element: usize, _, point| equation.coefficients(regions[element], point);
    let care = if equation.source_may_jump() { Care::Watchful } else { Care::Usual };
    let subdivision = Subdivision::new(mesh, data, |at| at.source).with(care);
    let (mut locals, mut is_held) = (vec![Local::default(); regions.len()], vec![false; regions.len()]);
    let mut quadratic_loads = vec![[0.0; 10]; regions.len()];
    let element = |(index, ((local, is_held), loads)): (usize, ((&mut Local, &mut bool), &mut PerFunction))| {
        let system = element_system(&mesh.simplex(index), regions[index], equation, &subdivision.samples(index), loads);
        system.map(|system| (*local, *is_held) = system).err()
    };
    if let Some(error) =
        locals.par_iter_mut().zip(&mut is_held).zip(&mut quadratic_loads).enumerate().find_map_first(element)
    {
        return Err(error);
    }
    let fixed = add_boundaries(mesh, equation, &mut locals, &mut is_held)?;
    check_held(mesh, is_held)?;
    Ok((System::new(mesh, &locals, &fixed), quadratic_loads))
}

/// Also says whether a reaction ties the solution down here.
fn element_system<const D: usize>(
    simplex: &Simplex<D>,
    region: Label,
    equation: &impl Equation<D>,
    samples: &[Sample<Coefficients<D>>],
    quadratic_loads: &mut PerFunction,
) -> Result<(Local, bool), SolveError> {
    let (gradients, streamline) = (simplex.gradients(), Streamline::on(simplex, region, equation));
    let (mut local, mut is_held, mut conductance) = (Local::default(), false, Tensor::zero());
    for &Sample { hats, weight, data: at } in samples {
        let point = simplex.point(hats);
        check_conductivity(&at.conductivity, point)?;
        conductance = conductance + at.conductivity * weight;
        let reaction = checked("reaction", at.reaction, f64::MIN, point)?;
        let velocity = equation.velocity(region, point);
        checked("speed", velocity.norm(), 0.0, point)?;
        let source = checked("source", at.source, f64::MIN, point)?;
        is_held |= reaction != 0.0;
        let basis = Basis::at(hats, &gradients);
        for (i, load) in quadratic_loads[..Basis::<D>::COUNT].iter_mut().enumerate() {
            *load +=
                weight * source * (basis.values[i] + streamline.quadratic_delta * velocity.dot(&basis.gradients[i]));
        }
        for i in 0..=D {
            let upwind = streamline.delta * velocity.dot(&gradients[i]);
            local.load[i] += weight * source * (hats[i] + upwind);
            for j in 0..=D {
                let transport = velocity.dot(&gradients[j]) + reaction * hats[j];
                local.matrix[i][j] +=
                    weight * (transport * (hats[i] + upwind) - streamline.drift.dot(&gradients[j]) * upwind);
            }
        }
    }
    for (row, gradient) in local.matrix.iter_mut().zip(gradients) {
        row.iter_mut().zip(gradients).for_each(|(entry, other)| *entry += conductance.apply(gradient).dot(&other));
    }
    Ok((local, is_held))
}

fn check_conductivity<const D: usize>(conductivity: &Tensor<D>, at: [f64; D]) -> Result<f64, SolveError> {
    let first = conductivity.get(0, 0);
    if !first.is_finite() || *conductivity == Tensor::identity() * first {
        return checked("conductivity", first, f64::MIN_POSITIVE, at);
    }
    checked("conductivity's least eigenvalue", conductivity.eigen().values[0], f64::MIN_POSITIVE, at)
}

/// The quadrature points on the side opposite a corner, with their weights as measures.
pub(super) fn facet_samples<const D: usize>(
    simplex: &Simplex<D>,
    opposite: usize,
) -> impl Iterator<Item = (Barycentric, f64)> + use<D> {
    let measure = D as f64 * simplex.measure() * simplex.gradients()[opposite].norm();
    rule(D - 1).iter().map(move |&(on_facet, weight)| {
        let mut hats = [0.0; 4];
        (0..D).for_each(|k| hats[(opposite + 1 + k) % (D + 1)] = on_facet[k]);
        (hats, weight * measure)
    })
}

/// Adds the flux conditions to their elements, and returns the values that the other conditions fix.
fn add_boundaries<const D: usize>(
    mesh: &Mesh<D>,
    equation: &impl Equation<D>,
    locals: &mut [Local],
    is_held: &mut [bool],
) -> Result<Vec<Option<f64>>, SolveError> {
    let (balls, sample_points) = (mesh.balls(), mesh.sample_points());
    let mut fixed = vec![None; mesh.points.len()];
    for (facet, label) in mesh.facets() {
        let Some(side) = mesh.sides_on(&balls, facet).next() else { continue };
        let (element, opposite) = (side / (D + 1), side % (D + 1));
        let simplex = mesh.simplex(element);
        for (hats, weight) in facet_samples(&simplex, opposite) {
            let point = simplex.point(hats);
            if let Some(Condition::Flux { flux, transfer }) = equation.condition(label, point) {
                let (flux, transfer) =
                    (checked("boundary flux", flux, f64::MIN, point)?, checked("transfer", transfer, 0.0, point)?);
                is_held[element] |= transfer > 0.0;
                for i in 0..=D {
                    locals[element].load[i] += weight * flux * hats[i];
                    (0..=D).for_each(|j| locals[element].matrix[i][j] += weight * transfer * hats[i] * hats[j]);
                }
            }
        }
        for &vertex in facet {
            let point = sample_points[vertex as usize];
            if let Some(Condition::Value(value)) = equation.condition(label, point) {
                fixed[vertex as usize] = Some(checked("boundary value", value, f64::MIN, point)?);
                is_held[element] = true;
            }
        }
    }
    Ok(fixed)
}

/// Every connected part needs an element that ties the solution down.
fn check_held<const D: usize>(mesh: &Mesh<D>, mut is_held: Vec<bool>) -> Result<(), SolveError> {
    let balls = mesh.balls();
    let mut pending: Vec<usize> = (0..is_held.len()).filter(|&element| is_held[element]).collect();
    while let Some(element) = pending.pop() {
        let around = mesh.element(element).iter().flat_map(|&vertex| balls.row(vertex as usize));
        pending.extend(around.map(|&next| next as usize).filter(|&next| !std::mem::replace(&mut is_held[next], true)));
    }
    match is_held.iter().position(|&held| !held) {
        Some(element) => Err(SolveError::NoDirichlet { at: mesh.simplex(element).centroid().to_vec() }),
        None => Ok(()),
    }
}

/// Dolejší's e_h^min: the least H¹ error of any P1 function that agrees with the solution where it is fixed.
pub(crate) fn best_approximation(
    mesh: &Mesh<2>,
    equation: &impl Equation<2>,
    errors: &[ElementError],
) -> Result<f64, SolveError> {
    let local = |(element, error): (usize, &ElementError)| {
        let (gradients, area) = (mesh.simplex(element).gradients(), mesh.simplex(element).measure());
        Local {
            matrix: gradients.map(|row| gradients.map(|column| area * row.dot(&column))),
            load: gradients.map(|hat| hat.dot(&error.slope)),
        }
    };
    let locals: Vec<Local> = errors.par_iter().enumerate().map(local).collect();
    let mut fixed = vec![None; mesh.points.len()];
    for (facet, label) in mesh.facets() {
        if let Some(Condition::Value(_)) = equation.condition(label, mesh.point(facet[0])) {
            facet.iter().for_each(|&vertex| fixed[vertex as usize] = Some(0.0));
        }
    }
    if fixed.iter().all(Option::is_none) {
        fixed[mesh.element(0)[0] as usize] = Some(0.0);
    }
    // The correction δ is the projection of the error, so it takes ‖∇δ‖² = (∇e, ∇δ) off.
    let correction = System::new(mesh, &locals, &fixed).solved(true)?;
    let gain = |element: usize| {
        (0..3).map(|i| locals[element].load[i] * correction[mesh.element(element)[i] as usize]).sum::<f64>()
    };
    Ok(errors.iter().enumerate().map(|(element, error)| error.h1_squared - gain(element)).sum::<f64>().max(0.0).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::{Errors, Linear, element_errors};
    use crate::physics::diffusion::discrete::Discrete;

    fn solve_diffusion(mesh: &Mesh<2>, equation: &impl Equation<2>) -> Result<Vec<f64>, SolveError> {
        Ok(Discrete::new(mesh, equation, None)?.solution(None)?.0)
    }

    /// u = eˣ sin y with k = 1 + x and c = 2: a value on the left and bottom, a flux on top, a Robin condition on the right.
    struct Mixed {
        is_held: bool,
    }

    impl Equation<2> for Mixed {
        fn coefficients(&self, _: Label, [x, y]: [f64; 2]) -> Coefficients<2> {
            Coefficients {
                conductivity: Tensor::identity() * (1.0 + x),
                reaction: 2.0 * f64::from(self.is_held),
                source: x.exp() * y.sin(),
            }
        }

        fn condition(&self, label: Label, [x, y]: [f64; 2]) -> Option<Condition> {
            self.is_held.then_some(match label {
                2 => Condition::Flux { flux: 5.0 * x.exp() * y.sin(), transfer: 3.0 },
                3 => Condition::Flux { flux: (1.0 + x) * x.exp() * y.cos(), transfer: 0.0 },
                _ => Condition::Value(x.exp() * y.sin()),
            })
        }
    }

    #[test]
    fn errors_fall_at_the_textbook_rates_and_stay_above_the_best_approximation() {
        let [coarse, fine] = [12, 24].map(|cells| {
            let (mesh, equation) = (Mesh::rectangle([0.0, 0.0], [1.0, 1.0], cells), Mixed { is_held: true });
            let solution = solve_diffusion(&mesh, &equation).unwrap();
            let exact = |_: Label, [x, y]: [f64; 2]| (x.exp() * y.sin(), [x.exp() * y.sin(), x.exp() * y.cos()].into());
            let errors = element_errors(&mesh, exact, |element| Linear::through(&mesh, element, &solution));
            let (total, best) = (Errors::total(&errors), best_approximation(&mesh, &equation, &errors).unwrap());
            assert!(best < total.h1 && best > 0.99 * total.h1);
            total
        });
        assert!(((coarse.l2 / fine.l2).log2() - 2.0).abs() < 0.05 && ((coarse.h1 / fine.h1).log2() - 1.0).abs() < 0.02);
    }

    #[test]
    fn a_floating_solution_is_refused() {
        let error =
            solve_diffusion(&Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 3), &Mixed { is_held: false }).unwrap_err();
        assert!(error.to_string().contains("up to a constant"));
    }
}
