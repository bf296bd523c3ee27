//! Never losing work: saving and restoring the lab, the autosave, and the question before closing.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::ViewportCommand;

use super::Lab;
use super::background::Task;
use super::engine::{Activity, Start};
use super::files::{Done, Purpose};
use super::prompt::Prompt;
use super::storage::discard;
use super::work::{Origin, is_same};
use crate::case::Case;
use crate::io;
use crate::saved::{Pin, SavedLab};

#[derive(Default)]
pub(super) struct Keeping {
    /// As last opened or saved.
    saved: Stamp,
    autosaved: Option<(Stamp, Instant)>,
    task: Option<Task<Result<(), io::Error>>>,
    /// The autosave that this work was recovered from, which stays until the work is safe elsewhere.
    recovered_from: Option<PathBuf>,
    /// What waits for the save that is under way.
    pub then: Option<Then>,
    may_close: bool,
    title: String,
}

/// Enough to tell whether there is new work. The mesh follows from the case, but for operations by hand.
#[derive(Clone, Default)]
pub(super) struct Stamp {
    case: Case,
    pins: Vec<Arc<Pin>>,
    by_hand: [usize; 4],
}

/// What would lose the unsaved work.
pub(super) enum Then {
    Close,
    Restore(Box<SavedLab>, Option<PathBuf>),
    Open(Box<Case>, Origin),
}

const AUTOSAVE_INTERVAL: Duration = Duration::from_secs(5);

impl Keeping {
    pub(super) fn mark_opened(&mut self, case: &Case) {
        (self.saved.case, self.saved.by_hand) = (case.clone(), [0; 4]);
    }

    /// Waits for an autosave that is being written, so that it cannot appear after it was removed.
    pub(super) fn finish(&mut self) {
        self.task.take().map(Task::wait);
        self.recovered_from.take().iter().for_each(|path| discard(path));
    }
}

impl Lab {
    fn stamp(&self) -> Stamp {
        Stamp { case: self.work.case.clone(), pins: self.pins.all.clone(), by_hand: self.by_hand() }
    }

    fn by_hand(&self) -> [usize; 4] {
        self.solid.as_ref().map_or(self.state.by_hand, super::solid::Screen::by_hand)
    }

    fn differs_from(&self, stamp: &Stamp) -> bool {
        let has_same_pins = self.pins.all.iter().map(Arc::as_ptr).eq(stamp.pins.iter().map(Arc::as_ptr));
        let has_new_edits = self.by_hand() != [0; 4] && self.by_hand() != stamp.by_hand;
        !has_same_pins || has_new_edits || !is_same(&self.work.case, &stamp.case)
    }

    pub(super) fn has_changed_case(&self) -> bool {
        !is_same(&self.work.case, &self.keeping.saved.case)
    }

    /// Opens another case, and asks first if the open one's formulas or domain have been edited. Sliders do not count.
    pub(super) fn offer_case(&mut self, case: Case, origin: Origin) {
        let Case { settings, constants, moving, .. } = self.keeping.saved.case.clone();
        let untuned = Case { settings, constants, moving, ..self.work.case.clone() };
        if self.lesson.is_none() && !is_same(&untuned, &self.keeping.saved.case) {
            self.prompt = Some(Prompt::Unsaved(Then::Open(Box::new(case), origin)));
        } else {
            self.open_case(case, origin);
        }
    }

    pub(super) fn has_unsaved_work(&self) -> bool {
        // What is tried out in a lesson is not work, but what the lesson has displaced is.
        let has_own_pins = self.pins.all.len() > self.pins.lesson_count() + self.keeping.saved.pins.len();
        if self.lesson.is_some() {
            self.lesson_return.is_some() || has_own_pins
        } else {
            self.differs_from(&self.keeping.saved)
        }
    }

    fn as_saved(&self) -> SavedLab {
        // Until the worker has the case, the mesh may be another's. A case with a fault keeps its last good mesh.
        let is_current = self.state.revision == self.work.revision;
        let mut records = self.state.records();
        records.truncate(self.state.earlier_records.len() + self.state.at + 1);
        let is_as_loaded =
            |mesh: &Arc<_>| self.work.case.loaded.as_ref().is_some_and(|own| Arc::ptr_eq(&own.mesh, mesh));
        SavedLab {
            case: self.work.case.clone(),
            shown: self.state.snapshot.clone().filter(|own| is_current && !is_as_loaded(&own.mesh)),
            records: self.solid.as_ref().map_or(records, |screen| screen.records()),
            solid: self.solid.as_ref().map(|screen| screen.as_saved(&self.work.case)),
            pins: self.pins.all.clone(),
            beside: self.pins.shown,
            camera: self.wreck.as_ref().map_or(self.canvas.viewport.camera, |wreck| wreck.camera),
            layers: self.layers,
        }
    }

    pub(super) fn save(&mut self) {
        match self.work.origin.clone() {
            Origin::Lab(path) => self.save_to(path),
            _ => self.ask_path(Purpose::Lab),
        }
    }

    pub(super) fn save_to(&mut self, path: PathBuf) {
        let path = if crate::saved::is_lab(&path) { path } else { path.with_added_extension(crate::saved::EXTENSION) };
        let (lab, stamp) = (self.as_saved(), Box::new(self.stamp()));
        self.file_task(move || lab.write(&path).map_or_else(Done::failed, |()| Done::Saved(path, stamp)));
    }

    pub(super) fn saved(&mut self, path: PathBuf, stamp: Stamp) {
        self.notices.say(format!("Saved {}", path.display()));
        self.storage.add_recent(std::slice::from_ref(&path));
        (self.work.origin, self.keeping.saved) = (Origin::Lab(path), stamp);
        self.keeping.then.take().into_iter().for_each(|then| self.proceed(then));
    }

    pub(super) fn proceed(&mut self, then: Then) {
        match then {
            Then::Close => {
                self.keeping.may_close = true;
                self.context.send_viewport_cmd(ViewportCommand::Close);
            }
            Then::Restore(lab, path) => self.restore(*lab, path),
            Then::Open(case, origin) => self.open_case(*case, origin),
        }
    }

    pub(super) fn recover(&mut self, autosave: PathBuf) {
        self.keeping.recovered_from = Some(autosave.clone());
        self.file_task(move || {
            SavedLab::read(&autosave).map_or_else(Done::failed, |lab| Done::OpenedLab(Box::new(lab), None))
        });
    }

    /// Without a path the lab was recovered, and is still unsaved.
    pub(super) fn restore(&mut self, lab: SavedLab, path: Option<PathBuf>) {
        let start = match (lab.shown, lab.solid.as_ref().and_then(|solid| solid.shown.clone())) {
            (Some(shown), _) => Start::Saved(shown, lab.records),
            (_, Some(shown)) => Start::SavedSolid(shown, lab.records),
            _ => Start::FirstMesh,
        };
        self.replace_case(lab.case, path.clone().map_or(Origin::Gallery, Origin::Lab), start, false);
        if let Some((screen, saved)) = self.solid.as_mut().zip(lab.solid) {
            (screen.orbit, screen.layers) = (saved.orbit, saved.layers);
        }
        self.reset_view(lab.layers);
        (self.lesson, self.pins) = Default::default();
        (self.pins.all, self.pins.shown, self.canvas.viewport.camera) = (lab.pins, lab.beside, lab.camera);
        self.keeping.saved = if path.is_some() { Stamp { by_hand: [0; 4], ..self.stamp() } } else { Stamp::default() };
        path.iter().for_each(|path| self.storage.add_recent(std::slice::from_ref(path)));
    }

    /// Once a frame.
    pub(super) fn keep(&mut self) {
        let is_unsaved = self.has_unsaved_work() && self.benchmark.is_none();
        if self.context.input(|input| input.viewport().close_requested()) && is_unsaved && !self.keeping.may_close {
            self.context.send_viewport_cmd(ViewportCommand::CancelClose);
            self.close_lesson();
            self.prompt = Some(Prompt::Unsaved(Then::Close));
        }
        let name = match &self.work.origin {
            Origin::Lab(path) => path.file_name().unwrap_or_default().to_string_lossy(),
            _ => self.work.case.name.as_str().into(),
        };
        let title = format!("{}{name} – anisolab", if is_unsaved { "• " } else { "" });
        if title != self.keeping.title {
            self.context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.keeping.title = title;
        }
        self.storage.preferences.follow(&self.context);
        self.storage
            .fault
            .take()
            .iter()
            .for_each(|fault| self.notices.warn(format!("The settings are not used: {fault}")));
        if let Some(result) = self.keeping.task.as_ref().map(Task::poll) {
            let Some(result) = result else { return };
            self.keeping.task = None;
            if let Err(error) = result.and_then(|written| written.map_err(|error| error.to_string())) {
                self.notices.warn(format!("The autosave or the settings could not be written: {error}"));
            }
        }
        match self.storage.due() {
            Some(write) => self.keeping.task = Some(self.background.spawn(write)),
            None if is_unsaved && self.lesson.is_some() => {}
            None if is_unsaved => self.autosave(),
            None if self.keeping.autosaved.take().is_some() => self.storage.close(),
            None => {}
        }
    }

    fn autosave(&mut self) {
        let last = self.keeping.autosaved.as_ref();
        if last.is_some_and(|last| !self.differs_from(&last.0)) {
            return;
        }
        // It waits for the mesh, but not for ever.
        let since = last.map_or(AUTOSAVE_INTERVAL, |last| last.1.elapsed());
        let is_idle = self.activity == Activity::Idle && self.solid.as_ref().is_none_or(|screen| !screen.is_busy);
        let due = if is_idle || last.is_none() { AUTOSAVE_INTERVAL } else { 6 * AUTOSAVE_INTERVAL };
        if since < due {
            return self.context.request_repaint_after(due - since);
        }
        let has_own_screen = self.solid.is_some() || self.work.case.moving.is_some();
        let is_settled = is_idle && (has_own_screen || self.state.revision == self.work.revision);
        let (mut lab, path, older) =
            (self.as_saved(), self.storage.autosave_path(), self.keeping.recovered_from.take());
        lab.shown.take_if(|_| !is_settled);
        self.keeping.autosaved = Some((if is_settled { self.stamp() } else { Stamp::default() }, Instant::now()));
        let write = move || lab.write(&path?).map(|()| older.iter().for_each(|path| discard(path)));
        self.keeping.task = Some(self.background.spawn(write));
    }
}
