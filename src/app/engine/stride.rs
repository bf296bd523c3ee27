//! What a step or an operation by hand does to a stepper, for triangles and tetrahedra alike.

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::{Stepping, Unit};
use crate::adapt::{Adaptable, Kind, Refusal, Stepper, Verdict};
use crate::mesh::Mesh;
use crate::scene::q_chart;

/// Where a step ends.
pub(in crate::app) enum Stride {
    Inside,
    /// On the level that the changes by hand lead to, which is yet to be made.
    EditedLevel,
    /// On the level before the remeshing, or the one after it.
    Level {
        is_after: bool,
    },
}

impl Stride {
    pub(in crate::app) fn take<const D: usize>(
        stepper: &mut Stepper<D>,
        unit: Unit,
        is_forward: bool,
        stop: &AtomicBool,
    ) -> Self
    where
        Mesh<D>: Adaptable<D>,
    {
        let (position, has_edits) = (stepper.position(), stepper.has_edits());
        let is_leaving = unit == Unit::Level || (!has_edits && position == if is_forward { stepper.end() } else { 0 });
        match (unit, is_forward) {
            (_, false) if has_edits || (position == 0 && stepper.can_undo()) => stepper.undo(),
            (_, true) if is_leaving && stepper.can_undo() => return Self::EditedLevel,
            _ if is_leaving => return Self::Level { is_after: is_forward },
            (Unit::Sweep, true) => {
                // Going on from an edit starts a new timeline, whose sweeps are only known then.
                stepper.seek(position + 1, stop);
                stepper.seek(stepper.sweep_start_after(stepper.position().saturating_sub(1)), stop);
            }
            (Unit::Sweep, false) => stepper.seek(stepper.sweep_start_before(position), stop),
            (_, true) => stepper.seek(position + 1, stop),
            (_, false) => stepper.seek(position - 1, stop),
        }
        Self::Inside
    }
}

impl Stepping {
    pub(in crate::app) fn of<const D: usize>(stepper: &Stepper<D>) -> Self
    where
        Mesh<D>: Adaptable<D>,
    {
        let points: Vec<[f64; 2]> = stepper.trace().iter().map(|&(position, q)| [position as f64, q]).collect();
        let mut trace = q_chart("operation", &points);
        trace.rules.push(stepper.position() as f64);
        Self {
            position: stepper.position(),
            end: stepper.end(),
            trace: Arc::new(trace),
            q: stepper.q(),
            ending: stepper.ending(),
            can_undo: stepper.can_undo(),
            can_redo: stepper.can_redo(),
        }
    }
}

/// What came of an operation by hand. `result` is `None` if its place was not found.
pub(in crate::app) fn remark<P: Display>(
    kind: Kind,
    result: Option<&Result<P, Refusal>>,
    verdict: impl Fn(&P) -> Verdict,
) -> String {
    match result {
        None => "That place is no longer in the mesh.".to_owned(),
        Some(Err(refusal)) => format!("No {} here: {refusal}.", kind.name()),
        Some(Ok(made)) => match verdict(made) {
            Verdict::Accepted(_) => format!("By hand: {made}"),
            Verdict::Refused(refusal) => format!("By hand: {}, though the rules say: {refusal}", kind.name()),
        },
    }
}
