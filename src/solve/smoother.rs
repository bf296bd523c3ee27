//! An incomplete factorisation that keeps the fill which matters, as the smoother of the V-cycle.
//!
//! On stretched elements the unknowns are tied into lines, and large angles give entries of either sign. Point
//! relaxation stalls there and ILU(0) breaks down. Dropping fill by its size finds the lines without being told of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::matrix::Matrix;

/// L and U of the matrix scaled to a unit diagonal.
pub(super) struct Smoother {
    lower: Matrix,
    /// Each row divided by its pivot, which is left out.
    upper: Matrix,
    inverse_pivots: Vec<f64>,
    scales: Vec<f64>,
}

/// The entries kept in a row of L or of U.
const MOST_ENTRIES: usize = 24;
/// Fill below this share of the diagonal is dropped.
const DROP: f64 = 3e-3;

impl Smoother {
    pub(super) fn new(matrix: &Matrix) -> Self {
        let size = matrix.height();
        let scales: Vec<f64> = (0..size).map(|row| matrix.entry(row, row).abs().sqrt().recip()).collect();
        let empty = Matrix { starts: vec![0], columns: Vec::new(), values: Vec::new(), width: size };
        let mut smoother = Self { lower: empty.clone(), upper: empty, inverse_pivots: Vec::new(), scales };
        // The row being eliminated, and for each column the last row that had an entry in it.
        let (mut values, mut seen_in) = (vec![0.0; size], vec![usize::MAX; size]);
        let (mut before, mut after, mut kept) = (BinaryHeap::new(), Vec::new(), Vec::new());
        for row in 0..size {
            (values[row], seen_in[row]) = (0.0, row);
            let mut add = |values: &mut [f64], before: &mut BinaryHeap<_>, column: usize, value: f64| {
                if std::mem::replace(&mut seen_in[column], row) != row {
                    values[column] = 0.0;
                    if column < row { before.push(Reverse(column)) } else { after.push(column) }
                }
                values[column] += value;
            };
            for (column, value) in matrix.row(row) {
                add(&mut values, &mut before, column, value * smoother.scales[row] * smoother.scales[column]);
            }
            while let Some(Reverse(pivot)) = before.pop() {
                let factor = values[pivot];
                if factor * factor * smoother.inverse_pivots[pivot].abs() < DROP * DROP {
                    continue;
                }
                kept.push((pivot, factor));
                smoother
                    .upper
                    .row(pivot)
                    .for_each(|(column, value)| add(&mut values, &mut before, column, -factor * value));
            }
            push_largest(&mut smoother.lower, &mut kept, 1.0);
            let (pivot, least) = (values[row].abs(), DROP * values[row].abs().sqrt());
            kept.extend(after.drain(..).map(|column| (column, values[column])).filter(|entry| entry.1.abs() >= least));
            let inverse = if pivot > 0.0 { pivot.recip() } else { 1.0 };
            push_largest(&mut smoother.upper, &mut kept, inverse);
            smoother.inverse_pivots.push(inverse);
        }
        smoother
    }

    pub(super) fn solve(&self, load: &[f64]) -> Vec<f64> {
        let mut solution = vec![0.0; load.len()];
        for row in 0..load.len() {
            let known: f64 = self.lower.row(row).map(|(column, value)| value * solution[column]).sum();
            solution[row] = (load[row] * self.scales[row] - known) * self.inverse_pivots[row];
        }
        for row in (0..load.len()).rev() {
            solution[row] -= self.upper.row(row).map(|(column, value)| value * solution[column]).sum::<f64>();
        }
        solution.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        solution
    }
}

/// Appends the largest of `entries`, times `factor`, as a row.
fn push_largest(matrix: &mut Matrix, entries: &mut Vec<(usize, f64)>, factor: f64) {
    if entries.len() > MOST_ENTRIES {
        entries.select_nth_unstable_by(MOST_ENTRIES, |a, b| b.1.abs().total_cmp(&a.1.abs()));
    }
    entries.truncate(MOST_ENTRIES);
    entries.sort_unstable_by_key(|entry| entry.0);
    for (column, value) in entries.drain(..) {
        matrix.columns.push(column as u32);
        matrix.values.push(value * factor);
    }
    matrix.starts.push(matrix.values.len() as u32);
}
