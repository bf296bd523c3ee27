//! The worker's side of the timeline: steps forwards and back, and operations by hand.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::worker::Session;
use crate::adapt::{Job, Kind, Place, Stepper, Verdict};
use crate::app::engine::{Stepping, Unit};
use crate::run::Failure;
use crate::scene::{SolidProposal, Specimen, q_chart};

/// The remeshing that starts from the level `base`.
pub(super) struct Walk {
    base: usize,
    job: Job<3>,
    stepper: Stepper<3>,
}

const FAR: usize = usize::MAX / 2;

impl Session<'_> {
    fn inside(&mut self) -> Option<&mut Walk> {
        self.walk.as_mut().filter(|_| self.state.stepping.is_some())
    }

    fn make_level_after(&mut self, base: usize) -> Result<(), Failure> {
        if base + 1 == self.state.levels.len() {
            let next = self.run()?.next(&self.state.levels[base], true, &self.quiet())?;
            self.state.levels.push(Arc::new(next));
            self.state.outcome = None;
        }
        Ok(())
    }

    /// Stands at `position` of the remeshing from `base`.
    fn enter(&mut self, base: usize, position: usize) -> Result<(), Failure> {
        let stop = &self.desk.ends_step;
        if self.walk.as_ref().is_none_or(|walk| walk.base != base) {
            self.make_level_after(base)?;
            let job = self.state.levels[base + 1].making.as_ref().ok_or(Failure::Stopped)?.job.clone();
            self.walk = Some(Walk { base, stepper: Stepper::new(&job, stop).ok_or(Failure::Stopped)?, job });
        }
        self.walk.iter_mut().for_each(|walk| walk.stepper.seek(position.min(walk.stepper.end()), stop));
        Ok(())
    }

    /// With the operation that was just `made` by hand, or else the next one.
    fn show_walk(&mut self, made: Option<SolidProposal>) {
        let Some(Walk { base, stepper, .. }) = &mut self.walk else { return };
        let (upcoming, schedule) = stepper.upcoming();
        let points: Vec<[f64; 2]> = stepper.trace().iter().map(|&(position, q)| [position as f64, q]).collect();
        let mut trace = q_chart("operation", &points);
        trace.rules.push(stepper.position() as f64);
        self.state.stepping = Some(Stepping {
            position: stepper.position(),
            end: stepper.end(),
            trace: Arc::new(trace),
            q: stepper.q(),
            ending: stepper.ending(),
            can_undo: stepper.can_undo(),
            can_redo: stepper.can_redo(),
        });
        let mut specimen = Specimen::of_remesher(&self.state.levels[*base], stepper.remesher());
        (self.state.at, self.state.schedule) = (*base, schedule);
        // A remark is about what was done by hand, and the next operation would not go with it.
        specimen.operation = made.or(upcoming.filter(|_| self.state.remark.is_empty()));
        self.state.specimen = Some(Arc::new(specimen));
    }

    /// Finishes a remeshing that was changed by hand, and makes its mesh the newest level.
    pub(super) fn keep_edits(&mut self) -> Result<(), Failure> {
        let (run, watch) = (self.run()?, self.quiet());
        let Some(walk) = self.inside().filter(|walk| walk.stepper.can_undo()) else { return Ok(()) };
        walk.stepper.seek(FAR, watch.stop);
        let (base, job, remesher) = (walk.base, walk.job.clone(), walk.stepper.remesher().clone());
        let level = run.level_from(&self.state.levels[base], job, remesher, &watch)?;
        self.state.levels.truncate(base + 1);
        self.state.levels.push(Arc::new(level));
        self.state.outcome = None;
        self.show(base + 1)
    }

    pub(super) fn step(&mut self, unit: Unit, is_forward: bool) -> Result<(), Failure> {
        let (at, stop, is_entering) = (self.state.at, &self.desk.ends_step, self.inside().is_none());
        match (unit, is_forward) {
            _ if !is_entering => {}
            (_, false) if at == 0 => return Ok(()),
            (Unit::Level, false) => return self.show(at - 1),
            (Unit::Level, true) => return self.make_level_after(at).and_then(|()| self.show(at + 1)),
            (_, true) => self.enter(at, 0)?,
            (_, false) => self.enter(at - 1, FAR)?,
        }
        let Some(Walk { base, stepper, .. }) = &mut self.walk else { return Ok(()) };
        let (base, position, has_edits) = (*base, stepper.position(), stepper.has_edits());
        let is_leaving = unit == Unit::Level || (!has_edits && position == if is_forward { stepper.end() } else { 0 });
        match (unit, is_forward) {
            // The first step only points at the first operation.
            (Unit::Operation, true) if is_entering => {}
            (_, false) if has_edits || (position == 0 && stepper.can_undo()) => stepper.undo(),
            (_, true) if is_leaving && stepper.can_undo() => return self.keep_edits(),
            _ if is_leaving => return self.show(base + usize::from(is_forward)),
            (Unit::Sweep, true) => {
                // Going on from an edit starts a new timeline, whose sweeps are only known then.
                stepper.seek(position + 1, stop);
                stepper.seek(stepper.sweep_start_after(stepper.position().saturating_sub(1)), stop);
            }
            (Unit::Sweep, false) => stepper.seek(stepper.sweep_start_before(position), stop),
            (_, true) => stepper.seek(position + 1, stop),
            (_, false) => stepper.seek(position - 1, stop),
        }
        self.show_walk(None);
        Ok(())
    }

    pub(super) fn revise(&mut self, change: impl FnOnce(&mut Stepper<3>, &AtomicBool)) -> Result<(), Failure> {
        let stop = &self.desk.ends_step;
        if let Some(walk) = self.inside() {
            change(&mut walk.stepper, stop);
            self.show_walk(None);
        }
        Ok(())
    }

    pub(super) fn apply(&mut self, kind: Kind, points: [[f64; 3]; 2]) -> Result<(), Failure> {
        if self.inside().is_none() {
            let at = self.state.at;
            if at > 0 { self.enter(at - 1, FAR) } else { self.enter(0, 0) }?;
        }
        let Some(Walk { stepper, .. }) = &mut self.walk else { return Ok(()) };
        // A level and its stepper may number the vertices differently.
        let mesh = stepper.adapted().mesh;
        let [a, b] = points.map(|point| mesh.points.iter().position(|&own| own == point).map(|vertex| vertex as u32));
        let place = a.zip(b).map(|(a, b)| if a == b { Place::Vertex(a) } else { Place::Edge([a, b]) });
        let result = place.and_then(|place| stepper.edit(kind, place));
        self.state.remark = match &result {
            None => "That place is no longer in the mesh.".to_owned(),
            Some(Err(refusal)) => format!("No {} here: {refusal}.", kind.name()),
            Some(Ok(made)) => match made.verdict {
                Verdict::Accepted(_) => format!("By hand: {made}"),
                Verdict::Refused(refusal) => format!("By hand: {}, though the rules say: {refusal}", kind.name()),
            },
        };
        let made = result.and_then(Result::ok);
        self.state.by_hand[kind as usize] += usize::from(made.is_some());
        self.show_walk(made);
        Ok(())
    }
}
