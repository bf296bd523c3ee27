//! The case that the controls change in place: sending it to the engine, and taking changes back.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::Lab;
use super::engine::{Activity, Command, SetUp, Start};
use crate::case::Case;
use crate::scene::{Ellipses, Layers};

#[derive(Default)]
pub(super) struct Work {
    pub case: Case,
    pub origin: Origin,
    /// Counts the cases that the engine has been sent.
    pub revision: u64,
    sent: Case,
    sent_at: Option<Instant>,
    /// Whether the last change was part of a drag that still goes on.
    is_in_gesture: bool,
    earlier: Vec<(Case, Origin)>,
    undone: Vec<(Case, Origin)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Origin {
    #[default]
    Gallery,
    /// A case file, or a mesh with its fields.
    Files(Vec<PathBuf>),
    Lab(PathBuf),
}

/// While a slider moves, a remeshing has this long to finish before a newer one replaces it.
const PATIENCE: Duration = Duration::from_millis(120);
/// Typed changes this close together are undone as one.
const PAUSE: Duration = Duration::from_millis(400);
const UNDO_STEPS: usize = 100;

/// Like `==`, but a NaN that a user has typed equals itself.
pub(super) fn is_same(a: &Case, b: &Case) -> bool {
    a == b || (a.loaded_files() == b.loaded_files() && a.to_toml() == b.to_toml())
}

impl Work {
    pub(super) fn is_sent(&self) -> bool {
        is_same(&self.case, &self.sent)
    }

    pub(super) fn can_undo(&self) -> bool {
        !self.earlier.is_empty()
    }

    pub(super) fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    fn remember(&mut self) {
        if self.revision > 0 {
            self.earlier.push((self.sent.clone(), self.origin.clone()));
            self.earlier.drain(..self.earlier.len().saturating_sub(UNDO_STEPS));
            self.undone.clear();
        }
    }
}

impl Lab {
    pub(super) fn set_up(&mut self, start: Start, runs: bool) {
        let work = &mut self.work;
        (work.sent, work.sent_at, work.revision) = (work.case.clone(), Some(Instant::now()), work.revision + 1);
        let set_up = SetUp { case: work.case.clone(), revision: work.revision, start, runs };
        match (self.set_up_solid(&set_up.start, runs), &self.work.case.moving) {
            (true, _) => {}
            (_, Some(_)) => self.retire_engine(),
            (_, None) => self.send(Command::SetUp(Box::new(set_up))),
        }
    }

    /// Puts another case in the open one's place, which Undo brings back.
    pub(super) fn replace_case(&mut self, case: Case, origin: Origin, start: Start, runs: bool) {
        self.work.remember();
        (self.work.case, self.work.origin, self.work.is_in_gesture) = (case, origin, false);
        self.set_up(start, runs);
    }

    /// The same for the open case with other data, which keeps the view.
    pub(super) fn replace_data(&mut self, case: Case, runs: bool) {
        let earlier = self.solid.take();
        self.replace_case(case, self.work.origin.clone(), Start::FirstMesh, runs);
        if let Some((screen, earlier)) = self.solid.as_mut().zip(earlier) {
            (screen.orbit, screen.layers) = (earlier.orbit, earlier.layers);
        }
    }

    /// A loaded mesh is first shown as it is. Any other case starts to adapt.
    pub(super) fn open_case(&mut self, case: Case, origin: Origin) {
        let (is_data, was_changed) = (case.data.is_some(), self.has_changed_case());
        let gives_metric = case.metric.is_some() || case.loaded_metric::<2>().is_some();
        let ellipses = if gives_metric { Ellipses::Metric } else { Ellipses::Off };
        let is_faulty = case.loaded_metric::<2>().is_some_and(|metric| metric.iter().any(|tensor| !tensor.is_metric()));
        self.tab = if is_faulty { super::Tab::Health } else { self.tab };
        let layers = Layers { ellipses, ..Layers::usual_for(&case) };
        self.replace_case(case, origin, Start::FirstMesh, !is_data);
        self.reset_view(layers);
        self.keeping.mark_opened(&self.work.case);
        if was_changed && self.lesson.is_none() {
            self.notices.say("Edit ▸ Undo brings back the case that you had changed.");
        }
    }

    pub(super) fn reset_view(&mut self, layers: Layers) {
        (self.layers, self.tools, self.wreck) = (layers, Default::default(), None);
        (self.inspector, self.sweep, self.moving) = Default::default();
        self.canvas.viewport.fit();
        self.notices.clear();
    }

    /// Tells the engine what the controls have changed in this frame.
    pub(super) fn send_changes(&mut self) {
        let is_held = self.context.input(|input| input.pointer.any_down());
        self.work.is_in_gesture &= is_held;
        if self.work.is_sent() {
            return;
        }
        let waited = self.work.sent_at.map_or(PAUSE, |time| time.elapsed());
        let is_at_work = self.activity == Activity::Running && self.state.adapted_revision != self.work.revision;
        if is_held && is_at_work && waited < PATIENCE {
            return self.context.request_repaint_after(PATIENCE - waited);
        }
        let is_typing = self.context.egui_wants_keyboard_input() && waited < PAUSE;
        if !self.work.is_in_gesture && !is_typing {
            self.work.remember();
        }
        self.work.is_in_gesture = is_held;
        self.set_up(Start::Here, self.transport.follows);
    }

    /// Operations by hand are undone first, and then changes to the case.
    pub(super) fn undo(&mut self, is_redo: bool) {
        let by_hand = self.state.stepping.as_ref().is_some_and(|own| if is_redo { own.can_redo } else { own.can_undo });
        if by_hand {
            return self.send(if is_redo { Command::Redo } else { Command::Undo });
        }
        let Work { case, origin, earlier, undone, .. } = &mut self.work;
        let (from, to) = if is_redo { (undone, earlier) } else { (earlier, undone) };
        let Some((other_case, other_origin)) = from.pop() else { return };
        let is_another = other_case.name != case.name;
        to.push((std::mem::replace(case, other_case), std::mem::replace(origin, other_origin)));
        if is_another {
            self.reset_view(Layers::usual_for(&self.work.case));
        }
        self.set_up(if is_another { Start::FirstMesh } else { Start::Here }, self.transport.follows);
    }
}
