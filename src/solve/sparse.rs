//! Assembling element matrices, and solving with some values fixed.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use rayon::prelude::*;

use super::SolveError;
use crate::mesh::{Mesh, NONE};

/// One element's share of the matrix and of the right-hand side, by corner.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Local {
    pub matrix: [[f64; 4]; 4],
    pub load: [f64; 4],
}

/// The values at all vertices that satisfy the equations of those not `fixed`. The matrix must be symmetric.
pub(super) fn solve<const D: usize>(
    mesh: &Mesh<D>,
    locals: &[Local],
    fixed: &[Option<f64>],
) -> Result<Vec<f64>, SolveError> {
    let balls = mesh.balls();
    let free: Vec<usize> = (0..fixed.len()).filter(|&v| fixed[v].is_none() && !balls.row(v).is_empty()).collect();
    let mut unknown_of = vec![NONE; fixed.len()];
    free.iter().enumerate().for_each(|(unknown, &vertex)| unknown_of[vertex] = unknown as u32);

    // Each row sums its own elements in their order, so threads cannot change the result.
    let row = |&vertex: &usize| {
        let (mut entries, mut load): (Vec<(u32, f64)>, f64) = (Vec::with_capacity(8), 0.0);
        for &element in balls.row(vertex) {
            let (corners, local) = (mesh.element(element as usize), &locals[element as usize]);
            let own = corners.iter().position(|&corner| corner as usize == vertex).unwrap_or_default();
            load += local.load[own];
            for (&corner, value) in corners.iter().zip(local.matrix[own]) {
                let column = unknown_of[corner as usize];
                match (fixed[corner as usize], entries.iter_mut().find(|entry| entry.0 == column)) {
                    (Some(known), _) => load -= value * known,
                    (None, Some(entry)) => entry.1 += value,
                    (None, None) => entries.push((column, value)),
                }
            }
        }
        (entries, load)
    };
    let (rows, loads): (Vec<Vec<(u32, f64)>>, Vec<f64>) = free.par_iter().map(row).unzip();
    let mut values: Vec<f64> = fixed.iter().map(|value| value.unwrap_or(0.0)).collect();
    if !free.is_empty() {
        free.iter().zip(solve_rows(&rows, &loads)?).for_each(|(&vertex, value)| values[vertex] = value);
    }
    Ok(values)
}

fn solve_rows(rows: &[Vec<(u32, f64)>], loads: &[f64]) -> Result<Vec<f64>, SolveError> {
    // faer's parallel kernels sum in an order that depends on the thread count.
    faer::set_global_parallelism(faer::Par::Seq);
    let entries = rows
        .iter()
        .enumerate()
        .flat_map(|(i, row)| row.iter().map(move |&(j, value)| Triplet::new(i as u32, j, value)));
    let matrix = SparseColMat::<u32, f64>::try_new_from_triplets(rows.len(), rows.len(), &entries.collect::<Vec<_>>());
    let factor =
        matrix.map_err(|_| SolveError::Singular)?.sp_cholesky(faer::Side::Lower).map_err(|_| SolveError::Singular)?;
    let mut solution = faer::Mat::from_fn(loads.len(), 1, |i, _| loads[i]);
    factor.solve_in_place(solution.as_mut());
    let solution: Vec<f64> = (0..loads.len()).map(|i| solution[(i, 0)]).collect();
    if solution.iter().all(|value| value.is_finite()) { Ok(solution) } else { Err(SolveError::Singular) }
}
