//! The questions and sheets that stand in front of the window.

use std::path::PathBuf;

use egui::{Grid, Key, Modal, TextEdit, Ui};

use super::Lab;
use super::actions::ACTIONS;
use super::files::Purpose;
use super::keeping::Then;
use super::widgets::{error_text, named};

pub(super) enum Prompt {
    Path {
        purpose: Purpose,
        text: String,
        is_new: bool,
    },
    Unsaved(Then),
    /// An autosave that a crash has left behind.
    Recover(PathBuf),
    Shortcuts,
    About,
}

const MOUSE: [(&str, &str); 6] = [
    ("Pan", "Drag"),
    ("Zoom at the cursor", "Wheel"),
    ("Zoom fast", "Ctrl+wheel"),
    ("Stretch y", "Shift+wheel"),
    ("Stretch x", "Alt+wheel"),
    ("Larger or smaller text", "Ctrl+Plus, Ctrl+Minus"),
];

impl Prompt {
    pub(super) fn path(purpose: Purpose, text: String) -> Self {
        Self::Path { purpose, text, is_new: true }
    }
}

/// The files in a typed text: one, if it names one; else those between semicolons, or else between spaces.
pub(super) fn typed_paths(text: &str) -> Vec<PathBuf> {
    let path = |part: &str| {
        let part = part.trim().trim_matches(['"', '\'']);
        part.strip_prefix("~/").zip(dirs::home_dir()).map_or_else(|| part.into(), |(rest, home)| home.join(rest))
    };
    let split = |separator: char| {
        text.split(separator).filter(|part| !part.trim().is_empty()).map(path).collect::<Vec<PathBuf>>()
    };
    let mut readings = ['\n', ';', ' '].into_iter().map(split);
    readings.find(|paths| paths.iter().all(|path| path.exists())).unwrap_or_else(|| split(';'))
}

fn buttons(ui: &mut Ui, names: &[&str]) -> Option<usize> {
    ui.add_space(6.0);
    let clicks = ui.horizontal(|ui| names.iter().map(|name| ui.button(*name).clicked()).collect::<Vec<bool>>());
    clicks.inner.iter().position(|&is_clicked| is_clicked)
}

impl Lab {
    pub(super) fn show_prompt(&mut self) {
        let Some(mut prompt) = self.prompt.take() else { return };
        let frame = egui::Frame::popup(&self.context.global_style()).inner_margin(16);
        let shown = Modal::new(egui::Id::unique("prompt")).frame(frame).show(&self.context, |ui| {
            ui.set_max_width(if matches!(prompt, Prompt::Shortcuts) { 720.0 } else { 480.0 });
            ask(ui, &mut prompt)
        });
        let is_cancelled = shown.should_close();
        match (prompt, shown.inner) {
            (Prompt::Path { purpose, text, .. }, Some(0)) if purpose.is_for_reading() => {
                self.use_paths(purpose, typed_paths(&text))
            }
            (Prompt::Path { purpose, text, .. }, Some(0)) => self.write(purpose.clone(), target(&purpose, &text)),
            (Prompt::Unsaved(then), Some(0)) => {
                self.keeping.then = Some(then);
                self.save();
            }
            (Prompt::Unsaved(then), Some(1)) => self.proceed(then),
            (Prompt::Recover(autosave), Some(0)) => self.recover(autosave),
            (Prompt::Recover(autosave), Some(1)) => super::storage::discard(&autosave),
            (prompt, None) if !is_cancelled => self.prompt = Some(prompt),
            _ => self.keeping.then = None,
        }
    }
}

/// The file that a typed text means, for writing.
fn target(purpose: &Purpose, text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    let path: PathBuf =
        text.strip_prefix("~/").zip(dirs::home_dir()).map_or_else(|| text.into(), |(rest, home)| home.join(rest));
    match purpose.extensions() {
        [usual, ..] if path.extension().is_none() => path.with_extension(usual),
        [only] if matches!(purpose, Purpose::Lab) && !crate::saved::is_lab(&path) => path.with_added_extension(only),
        _ => path,
    }
}

/// The index of the button that was pressed.
fn ask(ui: &mut Ui, prompt: &mut Prompt) -> Option<usize> {
    match prompt {
        Prompt::Path { purpose, text, is_new } => ask_path(ui, purpose, text, std::mem::take(is_new)),
        Prompt::Unsaved(_) => {
            ui.heading("Save this lab first?");
            ui.label("The case, its parameters, the pinned runs or the mesh have changes that are not saved.");
            buttons(ui, &["Save", "Don't save", "Cancel"])
        }
        Prompt::Recover(_) => {
            ui.heading("Recover your work?");
            ui.label("The lab ended last time before its work was saved. A copy was kept.");
            buttons(ui, &["Recover", "Discard", "Ask next time"])
        }
        Prompt::Shortcuts => {
            ui.heading("Keys and mouse");
            let keys = ACTIONS.iter().map(|entry| (entry.1.trim_end_matches('…'), ui.ctx().format_shortcut(&entry.2)));
            let entries: Vec<_> = MOUSE.iter().map(|entry| (entry.0, entry.1.to_owned())).chain(keys).collect();
            let (left, right) = entries.split_at(entries.len().div_ceil(2));
            ui.spacing_mut().interact_size.y = 16.0;
            Grid::new("keys").spacing([18.0, 4.0]).striped(true).show(ui, |ui| {
                for (row, first) in left.iter().enumerate() {
                    for (name, key) in [first].into_iter().chain(right.get(row)) {
                        ui.label(*name);
                        ui.weak(key);
                    }
                    ui.end_row();
                }
            });
            buttons(ui, &["Close"])
        }
        Prompt::About => {
            ui.heading(concat!("anisolab ", env!("CARGO_PKG_VERSION")));
            ui.label(concat!(
                env!("CARGO_PKG_DESCRIPTION"),
                ". Its manual is the docs folder of its source. MIT licence."
            ));
            buttons(ui, &["Close"])
        }
    }
}

fn ask_path(ui: &mut Ui, purpose: &Purpose, text: &mut String, is_new: bool) -> Option<usize> {
    ui.heading(purpose.title());
    ui.label(purpose.help());
    let field = named(ui.add(TextEdit::singleline(text).hint_text("path").desired_width(480.0)), "Path");
    let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if is_new || is_entered {
        field.request_focus();
    }
    let is_open = purpose.is_for_reading();
    let would_replace = !is_open && target(purpose, text).is_file();
    if would_replace {
        error_text(ui, "This file exists. Press Replace to write over it.");
    } else if !is_open {
        ui.weak(format!("The name chooses the format: .{}", purpose.extensions().join(", .")));
    }
    let verb = if is_open {
        "Open"
    } else if would_replace {
        "Replace"
    } else {
        "Save"
    };
    let pressed = buttons(ui, &[verb, "Cancel"]).or((is_entered && !would_replace).then_some(0));
    pressed.filter(|&button| button > 0 || !text.trim().is_empty())
}
