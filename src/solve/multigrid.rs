//! GMRES preconditioned by a V-cycle over meshes that need not be nested.

use std::sync::Arc;

use rayon::prelude::*;

use super::matrix::{Factors, Matrix};
use super::smoother::Smoother;
use crate::mesh::{Location, Locator, Mesh, NONE};

/// A mesh with the chain of coarser ones below it.
#[derive(Debug)]
pub(crate) struct Grid<const D: usize> {
    mesh: Arc<Mesh<D>>,
    /// With the places of this mesh's vertices in it.
    coarser: Option<(Arc<Self>, Vec<Location>)>,
}

/// A mesh joins the chain below another that has at least this many times its vertices.
const COARSENING: f64 = 1.8;
/// A mesh of similar size is still taken, if the next would leave a gap wider than this.
const WIDEST_GAP: f64 = 6.0;

impl<const D: usize> Grid<D> {
    pub(crate) fn coarsest(mesh: Arc<Mesh<D>>) -> Self {
        Self { mesh, coarser: None }
    }

    /// `mesh`, whose vertices lie at `places` in this one, above as much of this chain as is coarser.
    pub(crate) fn followed_by(self: &Arc<Self>, mesh: Arc<Mesh<D>>, mut places: Vec<Location>) -> Self {
        let ratio = |grid: &Self| mesh.points.len() as f64 / grid.mesh.points.len() as f64;
        let mut grid = self;
        while let Some((coarser, anchors)) = &grid.coarser
            && ratio(grid) < COARSENING
            && ratio(coarser) < WIDEST_GAP
        {
            let locator = Locator::new(&coarser.mesh);
            places.par_iter_mut().zip(&mesh.points).for_each(|(place, &point)| {
                let nearest = (0..=D).max_by(|&i, &j| place.weights[i].total_cmp(&place.weights[j])).unwrap_or(0);
                let start = anchors[grid.mesh.element(place.element as usize)[nearest] as usize].element;
                *place = locator.locate(&coarser.mesh, start, point);
            });
            grid = coarser;
        }
        let is_of_use = grid.coarser.is_some() || ratio(grid) >= COARSENING;
        Self { coarser: is_of_use.then(|| (grid.clone(), places)), mesh }
    }
}

/// The step from one mesh down to the next.
struct Stage {
    smoother: Smoother,
    prolongation: Matrix,
    restriction: Matrix,
    /// R A P, on the coarser mesh.
    matrix: Matrix,
}

pub(super) struct Multigrid {
    stages: Vec<Stage>,
    coarsest: Factors,
}

/// The residual of the first guess, over the diagonal, is reduced by this factor,
const REDUCTION: f64 = 1e-6;
/// or to this share of the guess.
const ROUNDING: f64 = 1e-12;
const RESTART: usize = 30;
const MOST_ITERATIONS: usize = 120;
/// Two coarse hats may be alike on the fine vertices. This share more on the diagonal keeps R A P regular.
const SHIFT: f64 = 1e-10;

impl Multigrid {
    /// `vertices` are those of the matrix's unknowns. `None` without a coarser mesh.
    pub(super) fn new<const D: usize>(
        matrix: &Matrix,
        is_symmetric: bool,
        vertices: &[usize],
        mut grid: &Grid<D>,
    ) -> Option<Self> {
        let (mut stages, mut vertices) = (Vec::<Stage>::new(), vertices.to_vec());
        while let Some((coarser, places)) = &grid.coarser {
            let (prolongation, coarse_vertices) = interpolation(&coarser.mesh, places, &vertices);
            if coarse_vertices.is_empty() {
                break;
            }
            let (fine, restriction) = (stages.last().map_or(matrix, |stage| &stage.matrix), prolongation.transposed());
            let (smoother, mut matrix) =
                rayon::join(|| Smoother::new(fine), || restriction.product(&fine.product(&prolongation)));
            for row in 0..matrix.height() {
                let diagonal = matrix.slots(row).find(|&slot| matrix.columns[slot] as usize == row)?;
                matrix.values[diagonal] *= 1.0 + SHIFT;
            }
            let matrix = if is_symmetric { matrix } else { upwinded(&matrix) };
            stages.push(Stage { smoother, prolongation, restriction, matrix });
            (grid, vertices) = (coarser, coarse_vertices);
        }
        Some(Self { coarsest: stages.last()?.matrix.factorised(is_symmetric).ok()?, stages })
    }

    fn cycle(&self, depth: usize, matrix: &Matrix, load: &[f64]) -> Vec<f64> {
        let Some(stage) = self.stages.get(depth) else { return self.coarsest.solve(load) };
        let mut solution = stage.smoother.solve(load);
        let coarse_load = stage.restriction.times(&matrix.residual(&solution, load));
        add_scaled(&mut solution, 1.0, &stage.prolongation.times(&self.cycle(depth + 1, &stage.matrix, &coarse_load)));
        let step = stage.smoother.solve(&matrix.residual(&solution, load));
        add_scaled(&mut solution, 1.0, &step);
        solution
    }

    /// Improves `solution` by restarted GMRES, preconditioned from the right, and counts the iterations if it converges.
    pub(super) fn solve(&self, matrix: &Matrix, load: &[f64], solution: &mut [f64]) -> Option<usize> {
        let (mut iterations, mut goal) = (0, None);
        let diagonal: Vec<f64> = (0..load.len()).map(|row| matrix.entry(row, row).abs()).collect();
        let scaled =
            |vector: Vec<f64>| vector.into_iter().zip(&diagonal).map(|(value, own)| value / own).collect::<Vec<f64>>();
        let corrected = |vector: &[f64]| {
            self.cycle(0, matrix, &vector.iter().zip(&diagonal).map(|(value, own)| value * own).collect::<Vec<f64>>())
        };
        while iterations < MOST_ITERATIONS {
            let mut next = scaled(matrix.residual(solution, load));
            let mut length = norm(&next);
            let goal = *goal.get_or_insert((REDUCTION * length).max(ROUNDING * norm(solution)));
            // The basis, the Hessenberg matrix's columns turned upper triangular, the turns, and the turned right side.
            let (mut basis, mut columns) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
            let (mut turns, mut right) = (Vec::<[f64; 2]>::new(), vec![length]);
            let mut steps: Vec<Vec<f64>> = Vec::new();
            while basis.len() < RESTART && right[basis.len()].abs() > goal {
                let last = basis.len();
                next.iter_mut().for_each(|value| *value /= length);
                basis.push(next);
                steps.push(corrected(&basis[last]));
                next = scaled(matrix.times(&steps[last]));
                let remove = |vector: &Vec<f64>| {
                    let share = dot(vector, &next);
                    add_scaled(&mut next, -share, vector);
                    share
                };
                let mut column: Vec<f64> = basis.iter().map(remove).collect();
                length = norm(&next);
                for (i, [cos, sin]) in turns.iter().enumerate() {
                    (column[i], column[i + 1]) =
                        (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
                }
                let pivot = column[last].hypot(length);
                let [cos, sin] = [column[last] / pivot, length / pivot];
                column[last] = pivot;
                right.push(-sin * right[last]);
                right[last] *= cos;
                turns.push([cos, sin]);
                columns.push(column);
            }
            iterations += basis.len();
            let left = right[basis.len()].abs();
            for (i, column) in columns.iter().enumerate().rev() {
                let share = right[i] / column[i];
                add_scaled(&mut right[..i], -share, column);
                add_scaled(solution, share, &steps[i]);
            }
            if !(left + goal).is_finite() {
                break;
            } else if left <= goal {
                return Some(iterations);
            }
        }
        None
    }
}

/// R A P keeps the fine mesh's stabilisation, which is too little for the coarse one. Where the skew part of an
/// edge outweighs the symmetric one, this adds half the excess as diffusion.
fn upwinded(matrix: &Matrix) -> Matrix {
    Matrix::from_rows(matrix.height(), matrix.width, |row, entries| {
        for (column, value) in matrix.row(row) {
            let mirrored = matrix.entry(column, row);
            let diffusion = 0.25 * ((value - mirrored).abs() - (value + mirrored).abs()).max(0.0);
            entries.extend([(column as u32, value - diffusion), (row as u32, diffusion)]);
        }
    })
}

/// The values at `vertices`, which lie at `places` in `coarse`, from those of the coarse vertices that it also returns.
/// A coarse hat stays if it is large somewhere among them, so the coarse mesh needs no boundary conditions of its own.
fn interpolation<const D: usize>(coarse: &Mesh<D>, places: &[Location], vertices: &[usize]) -> (Matrix, Vec<usize>) {
    const SEEN: f64 = 0.2;
    let hats = |vertex: usize| coarse.element(places[vertex].element as usize).iter().zip(places[vertex].weights);
    let mut unknown_of = vec![NONE; coarse.points.len()];
    for (&corner, weight) in vertices.iter().flat_map(|&vertex| hats(vertex)) {
        if weight > SEEN {
            unknown_of[corner as usize] = 0;
        }
    }
    let kept: Vec<usize> = (0..unknown_of.len()).filter(|&vertex| unknown_of[vertex] != NONE).collect();
    kept.iter().enumerate().for_each(|(unknown, &vertex)| unknown_of[vertex] = unknown as u32);
    let matrix = Matrix::from_rows(vertices.len(), kept.len(), |row, entries| {
        let all = hats(vertices[row]).map(|(&corner, weight)| (unknown_of[corner as usize], weight));
        entries.extend(all.filter(|&(unknown, weight)| unknown != NONE && weight != 0.0));
    });
    (matrix, kept)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

fn add_scaled(sum: &mut [f64], factor: f64, part: &[f64]) {
    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += factor * part);
}
