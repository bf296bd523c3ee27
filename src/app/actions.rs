//! What the menus, the toolbar and the keys do. Each action is declared once, with its name and key.

use egui::{Key, KeyboardShortcut, Modifiers, Ui, ViewportCommand};
use glam::DVec2;

use super::Lab;
use super::engine::{Activity, Command, Start, Unit};
use super::files::Purpose;
use super::prompt::Prompt;
use super::tools::Tool;
use crate::adapt::Kind;
use crate::scene::Ellipses;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    Open,
    OpenPath,
    Save,
    SaveAs,
    CopyCommand,
    Quit,
    Undo,
    Redo,
    Run,
    Stop,
    Restart,
    Step(Unit, bool),
    Apply(Kind),
    Pin,
    Fit,
    ZoomIn,
    ZoomOut,
    Worst,
    Smallest,
    Ellipses,
    Isolines,
    Use(Tool),
    Present,
    Shortcuts,
}

const fn key(modifiers: Modifiers, key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(modifiers, key)
}

const PLAIN: Modifiers = Modifiers::NONE;
const BOTH: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

pub(super) const ACTIONS: &[(Action, &str, KeyboardShortcut)] = &[
    (Action::Run, "Run or pause", key(PLAIN, Key::Space)),
    (Action::Stop, "Stop", key(PLAIN, Key::Escape)),
    (Action::Restart, "Back to the first mesh", key(PLAIN, Key::Home)),
    (Action::Step(Unit::Operation, true), "Next operation", key(PLAIN, Key::ArrowRight)),
    (Action::Step(Unit::Operation, false), "Back one operation", key(PLAIN, Key::ArrowLeft)),
    (Action::Step(Unit::Sweep, true), "Next sweep", key(Modifiers::SHIFT, Key::ArrowRight)),
    (Action::Step(Unit::Sweep, false), "Back one sweep", key(Modifiers::SHIFT, Key::ArrowLeft)),
    (Action::Step(Unit::Level, true), "Next level", key(PLAIN, Key::PageDown)),
    (Action::Step(Unit::Level, false), "Back one level", key(PLAIN, Key::PageUp)),
    (Action::Apply(Kind::Split), "Split the picked edge", key(PLAIN, Key::A)),
    (Action::Apply(Kind::Collapse), "Collapse the picked edge", key(PLAIN, Key::R)),
    (Action::Apply(Kind::Swap), "Swap the picked edge", key(PLAIN, Key::S)),
    (Action::Apply(Kind::Move), "Move the picked vertex", key(PLAIN, Key::M)),
    (Action::Undo, "Undo", key(Modifiers::COMMAND, Key::Z)),
    (Action::Redo, "Redo", key(BOTH, Key::Z)),
    (Action::Pin, "Pin this run", key(PLAIN, Key::P)),
    (Action::Fit, "Fit the domain", key(PLAIN, Key::F)),
    (Action::ZoomIn, "Zoom in", key(PLAIN, Key::Plus)),
    (Action::ZoomOut, "Zoom out", key(PLAIN, Key::Minus)),
    (Action::Worst, "Go to the worst element", key(PLAIN, Key::W)),
    (Action::Smallest, "Go to the smallest element", key(PLAIN, Key::T)),
    (Action::Ellipses, "Ellipses", key(PLAIN, Key::E)),
    (Action::Isolines, "Isolines", key(PLAIN, Key::I)),
    (Action::Use(Tool::Pick), "Pick tool", key(PLAIN, Key::Num1)),
    (Action::Use(Tool::Lens), "Lens tool", key(PLAIN, Key::Num2)),
    (Action::Use(Tool::Probe), "Probe tool", key(PLAIN, Key::Num3)),
    (Action::Use(Tool::Source), "Source tool", key(PLAIN, Key::Num4)),
    (Action::Present, "Hide or show the side panels", key(PLAIN, Key::H)),
    (Action::Open, "Open…", key(Modifiers::COMMAND, Key::O)),
    (Action::OpenPath, "Open a typed path…", key(Modifiers::COMMAND, Key::L)),
    (Action::Save, "Save lab", key(Modifiers::COMMAND, Key::S)),
    (Action::SaveAs, "Save lab as…", key(BOTH, Key::S)),
    (Action::CopyCommand, "Copy as a command line", key(Modifiers::COMMAND, Key::K)),
    (Action::Shortcuts, "Keys and mouse", key(PLAIN, Key::F1)),
    (Action::Quit, "Quit", key(Modifiers::COMMAND, Key::Q)),
];

impl Action {
    /// Its name and its key.
    pub(super) fn described(self, context: &egui::Context) -> (&'static str, String) {
        let entry = ACTIONS.iter().find(|entry| entry.0 == self);
        entry.map(|entry| (entry.1, context.format_shortcut(&entry.2))).unwrap_or_default()
    }
}

impl Lab {
    pub(super) fn take_keys(&mut self) {
        if self.prompt.is_some() || egui::Popup::is_any_open(&self.context) {
            return;
        }
        // A focused field or slider has its own use for plain keys.
        let has_focus = self.context.memory(|memory| memory.focused().is_some());
        let is_free = |own: &KeyboardShortcut| !has_focus || (own.modifiers.command && own.logical_key != Key::Z);
        let mut entries: Vec<_> = ACTIONS.iter().filter(|entry| is_free(&entry.2)).collect();
        // A key matches with Shift too, so those that need Shift go first.
        entries.sort_by_key(|entry| !entry.2.modifiers.shift);
        for &(action, _, own) in entries {
            for _ in 0..self.context.input_mut(|input| input.count_and_consume_key(own.modifiers, own.logical_key)) {
                self.context.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
                self.act(action);
            }
        }
    }

    pub(super) fn is_possible(&self, action: Action) -> bool {
        if let Some(is_possible) = self.solid.as_ref().and_then(|screen| screen.is_possible(action)) {
            return is_possible;
        }
        let (state, has_levels) = (&self.state, !self.state.levels.is_empty() && self.wreck.is_none());
        match action {
            Action::Undo => self.work.can_undo() || state.stepping.as_ref().is_some_and(|own| own.can_undo),
            Action::Redo => self.work.can_redo() || state.stepping.as_ref().is_some_and(|own| own.can_redo),
            Action::Stop => self.activity != Activity::Idle,
            Action::Step(_, false) => has_levels && (state.at > 0 || state.stepping.is_some()),
            Action::Run | Action::Restart | Action::Step(..) | Action::Pin => has_levels,
            Action::Apply(kind) => has_levels && self.inspector.points_for(kind).is_some(),
            _ => true,
        }
    }

    pub(super) fn act(&mut self, action: Action) {
        if let Action::Step(unit, _) = action {
            (self.transport.unit, self.transport.steps) = (unit, self.transport.steps + 1);
        }
        let is_taken = self.shows_moving() && self.act_moving(action)
            || self.solid.as_mut().is_some_and(|screen| screen.act(action));
        match action {
            _ if is_taken => {}
            Action::Stop if self.activity == Activity::Idle => self.let_go(),
            _ if !self.is_possible(action) => {}
            Action::Open => self.ask_path(Purpose::Open),
            Action::OpenPath => self.prompt = Some(Prompt::path(Purpose::Open, String::new())),
            Action::Save => self.save(),
            Action::SaveAs => self.ask_path(Purpose::Lab),
            Action::CopyCommand => self.copy_command(),
            Action::Quit => self.context.send_viewport_cmd(ViewportCommand::Close),
            Action::Undo | Action::Redo => self.undo(action == Action::Redo),
            Action::Run if matches!(self.activity, Activity::Idle | Activity::Busy) => self.send(Command::Run),
            Action::Run => self.engine.pause(self.activity == Activity::Running),
            Action::Stop => self.engine.stop(),
            Action::Restart => self.set_up(Start::FirstMesh, false),
            Action::Step(unit, is_forward) => {
                self.inspector.pick.take_if(|_| unit != Unit::Level);
                self.send(Command::Step { unit, is_forward });
            }
            Action::Apply(kind) => {
                self.inspector.points_for(kind).into_iter().for_each(|at| self.send(Command::Apply(kind, at)))
            }
            Action::Pin => self.pin(),
            Action::Fit => self.canvas.viewport.fit(),
            Action::ZoomIn | Action::ZoomOut => {
                self.zoom(DVec2::splat(if action == Action::ZoomIn { 2.0 } else { 0.5 }))
            }
            Action::Worst => self.go_to_worst(),
            Action::Smallest => self.go_to_smallest(),
            Action::Ellipses if self.layers.ellipses == Ellipses::Off => self.layers.ellipses = Ellipses::Metric,
            Action::Ellipses => self.layers.ellipses = Ellipses::Off,
            Action::Isolines => self.layers.isolines ^= true,
            Action::Use(tool) => self.tools.choose(tool),
            Action::Present => self.transport.is_presenting ^= true,
            Action::Shortcuts => self.prompt = Some(Prompt::Shortcuts),
        }
        (self.state, self.activity) = self.engine.look();
        self.context.request_repaint();
    }

    /// With nothing to stop, Escape drops the tool, the pick and the highlight.
    fn let_go(&mut self) {
        self.tools.choose(Tool::Pick);
        (self.inspector.pick, self.layers.highlight) = (None, None);
    }

    pub(super) fn zoom(&mut self, factor: DVec2) {
        if let Some(domain) = self.snapshot().map(|snapshot| snapshot.bounds) {
            self.canvas.viewport.zoom(factor, &domain);
        }
    }

    pub(super) fn menu_item(&mut self, ui: &mut Ui, action: Action) {
        let (name, key) = action.described(ui.ctx());
        if ui.add_enabled(self.is_possible(action), egui::Button::new(name).shortcut_text(key)).clicked() {
            self.act(action);
        }
    }

    pub(super) fn action_button(&mut self, ui: &mut Ui, action: Action, button: egui::Button<'_>, help: &str) {
        let (name, key) = action.described(ui.ctx());
        let help = format!("{name} ({key}). {help}");
        let response = ui.add_enabled(self.is_possible(action), button);
        if response.on_hover_text(help.trim_end()).on_disabled_hover_text(help.trim_end()).clicked() {
            self.act(action);
        }
    }
}
