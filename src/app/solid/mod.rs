//! The window's screen for tetrahedra. It shares the menus, the keys, the case and its controls with the plane's.

mod canvas;
mod layers;
mod lesson;
mod panels;
mod pick;
#[cfg(test)]
mod tests;
mod walk;
mod worker;

use std::path::PathBuf;
use std::sync::Arc;

use self::pick::Pick;
use self::worker::{Order, State, Worker};
use super::Lab;
use super::actions::Action;
use super::background::Background;
use super::engine::Start;
use super::files::{Done, Purpose};
use super::work::is_same;
use crate::case::Case;
use crate::io;
use crate::mesh::Field;
use crate::run::Record;
use crate::saved::SavedSolid;
use crate::scene::{Orbit, Palette, SolidLayers, Specimen, Stage};

pub(super) struct Screen {
    worker: Worker,
    /// The worker's, as this frame found them.
    state: Arc<State>,
    pub is_busy: bool,
    pub layers: SolidLayers,
    pub orbit: Orbit,
    /// Whether an operation is shown on its own, and whether as the metric sees it.
    isolates: bool,
    is_in_metric: bool,
    pick: Option<Pick>,
    canvas: canvas::Canvas,
}

impl Screen {
    fn new(background: &Background, case: &Case) -> Self {
        Self {
            worker: Worker::new(background),
            state: Arc::default(),
            is_busy: false,
            layers: SolidLayers::usual_for(case),
            orbit: Orbit::default(),
            isolates: true,
            is_in_metric: true,
            pick: None,
            canvas: canvas::Canvas::default(),
        }
    }

    fn send(&mut self, order: Order) {
        self.worker.send(order);
        self.is_busy = true;
    }

    pub(super) fn specimen(&self) -> Option<&Arc<Specimen>> {
        self.state.specimen.as_ref()
    }

    /// Whether all that was asked for is done and on the screen.
    pub(super) fn is_settled(&self) -> bool {
        !self.is_busy && self.specimen().is_none_or(|specimen| self.canvas.shows(specimen))
    }

    /// What is shown, with its level's warnings, unless it is still in the making.
    pub(super) fn at_rest(&self) -> Option<(Arc<Specimen>, &[String])> {
        let warnings = self.state.levels.get(self.state.at).map_or(&[][..], |level| &level.warnings);
        Some((self.specimen().filter(|_| !self.is_busy && self.state.stepping.is_none())?.clone(), warnings))
    }

    pub(super) fn has_field(&self) -> bool {
        self.state.run.as_ref().is_some_and(|run| run.problem.has_field())
    }

    /// Of the levels up to the one shown.
    pub(super) fn records(&self) -> Vec<Record> {
        self.state.records(self.state.at + 1)
    }

    /// How many operations of each kind have been made by hand.
    pub(super) fn by_hand(&self) -> [usize; 4] {
        self.state.by_hand
    }

    /// The mesh is left out if `case` has loaded it, or if the worker is yet to make one for `case`.
    pub(super) fn as_saved(&self, case: &Case) -> SavedSolid {
        let is_loaded = |mesh: &Arc<_>| case.loaded_solid.as_ref().is_some_and(|own| Arc::ptr_eq(&own.mesh, mesh));
        let is_current = is_same(&self.state.case, case) || self.state.failure.is_some();
        let shown = self.specimen().filter(|own| is_current && !is_loaded(&own.mesh));
        SavedSolid { shown: shown.cloned(), orbit: self.orbit, layers: self.layers }
    }

    /// For a benchmark.
    pub(super) fn turn(&mut self) {
        self.orbit.turn(glam::DVec2::X);
        self.layers.position = (self.layers.position + 0.01) % 1.0;
    }

    /// `None` for an action that does not depend on the mesh.
    pub(super) fn is_possible(&self, action: Action) -> Option<bool> {
        let (state, has_levels) = (&self.state, !self.state.levels.is_empty());
        Some(match action {
            Action::Undo if state.stepping.as_ref()?.can_undo => true,
            Action::Redo if state.stepping.as_ref()?.can_redo => true,
            Action::Stop => self.is_busy,
            Action::Step(_, false) => state.at > 0 || state.stepping.is_some(),
            Action::Run | Action::Restart | Action::Step(..) | Action::Worst => has_levels,
            Action::Apply(kind) => self.pick.as_ref().is_some_and(|pick| pick.points_for(kind).is_some()),
            Action::Fit | Action::ZoomIn | Action::ZoomOut | Action::Ellipses | Action::Isolines => true,
            Action::Pin | Action::Use(_) => false,
            _ => return None,
        })
    }

    /// False for an action that is left to the lab.
    pub(super) fn act(&mut self, action: Action) -> bool {
        let Some(is_possible) = self.is_possible(action) else { return false };
        match action {
            Action::Stop if !is_possible => self.pick = None,
            _ if !is_possible => {}
            Action::Run if self.state.progress.is_none() => self.send(Order::Run),
            Action::Run | Action::Stop => self.worker.stop(),
            Action::Restart => self.send(Order::Restart),
            Action::Step(unit, is_forward) => self.send(Order::Step(unit, is_forward)),
            Action::Undo => self.send(Order::Undo),
            Action::Redo => self.send(Order::Redo),
            Action::Apply(kind) => self
                .pick
                .as_ref()
                .and_then(|pick| pick.points_for(kind))
                .into_iter()
                .for_each(|at| self.send(Order::Apply(kind, at))),
            Action::Fit => self.orbit = Orbit::default(),
            Action::ZoomIn => self.orbit.zoom = (2.0 * self.orbit.zoom).min(1e9),
            Action::ZoomOut => self.orbit.zoom = (0.5 * self.orbit.zoom).max(0.1),
            Action::Worst => self.go_to_worst(),
            Action::Ellipses => self.layers.ellipsoids ^= true,
            Action::Isolines => self.layers.isolines ^= true,
            _ => {}
        }
        true
    }
}

impl Lab {
    /// Hands a case of tetrahedra to its screen, or closes that screen for any other case and returns false.
    pub(super) fn set_up_solid(&mut self, start: &Start, runs: bool) -> bool {
        if !self.work.case.is_solid() || self.work.case.moving.is_some() {
            self.solid = None;
            return false;
        }
        self.retire_engine();
        let mut screen = self
            .solid
            .take()
            .filter(|_| matches!(start, Start::Here))
            .unwrap_or_else(|| Screen::new(&self.background, &self.work.case));
        screen.send(Order::SetUp(Arc::new(self.work.case.clone()), start.clone(), runs));
        self.solid = Some(screen);
        true
    }

    /// Writes what the screen shows, on white paper if it is a picture. False if that is left to the lab.
    pub(super) fn write_solid(&mut self, purpose: &Purpose, path: PathBuf) -> bool {
        let Some(screen) = &self.solid else { return false };
        let (state, purpose, layers, case) =
            (screen.state.clone(), purpose.clone(), screen.layers, self.work.case.clone());
        let view = screen.canvas.view();
        let write = move |path: &std::path::Path| -> Result<(), Box<dyn std::error::Error>> {
            let shown = view.ok_or("nothing is shown yet").map(|view| {
                let stage = Stage { sharpness: 2.0, is_smooth: true, palette: Palette::LIGHT, ..view.stage };
                canvas::View { stage, ..view }
            });
            match (purpose, shown) {
                (Purpose::Case, _) => io::write_atomic(path, case.to_toml()?.as_bytes())?,
                (Purpose::Chart(chart), _) => crate::scene::write_chart(path, &chart, None, &Palette::LIGHT)?,
                (Purpose::Repaired, _) => {
                    let (loaded, field) =
                        case.loaded_solid.as_ref().zip(case.chosen_field()).ok_or("no metric is loaded")?;
                    io::write_fields(path, &loaded.mesh, std::slice::from_ref(&loaded.fields[field].1))?;
                }
                (_, Err(error)) => return Err(error.into()),
                (Purpose::Mesh, Ok(view)) => drop(io::write(path, &view.specimen.mesh, &view.specimen.fields)?),
                (Purpose::Metric, Ok(view)) => io::write_fields(
                    path,
                    &view.specimen.mesh,
                    &[Field::from_tensors("metric", &view.specimen.metric)],
                )?,
                (Purpose::Picture, Ok(view)) => view.picture(None).0.write(path)?,
                (Purpose::Animation, Ok(view)) => {
                    let run = state.run.as_ref().ok_or("there is no run to animate")?;
                    view.stage.write_animation(
                        path,
                        state.levels.iter().map(|level| Specimen::of_level(run, level)),
                        &layers,
                    )?;
                }
                _ => return Err("this is only for triangles".into()),
            }
            Ok(())
        };
        self.file_task(move || {
            write(&path).map_or_else(Done::failed, |()| Done::Written(format!("Wrote {}", path.display())))
        });
        true
    }
}
