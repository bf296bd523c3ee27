//! The menu bar.

use egui::{ThemePreference, Ui};
use glam::DVec2;

use super::Lab;
use super::actions::Action;
use super::files::Purpose;
use super::prompt::Prompt;

impl Lab {
    pub(super) fn menu(&mut self, ui: &mut Ui) {
        egui::MenuBar::new().ui(ui, |ui| {
            ui.menu_button("File", |ui| self.file_menu(ui));
            ui.menu_button("Edit", |ui| {
                self.items(ui, &[Action::Undo, Action::Redo, Action::Pin, Action::CopyCommand])
            });
            ui.menu_button("View", |ui| self.view_menu(ui));
            ui.menu_button("Lessons", |ui| self.lesson_menu(ui));
            ui.menu_button("Help", |ui| {
                self.menu_item(ui, Action::Shortcuts);
                if ui.button("About anisolab").clicked() {
                    self.prompt = Some(Prompt::About);
                }
            });
            ui.add_space(12.0);
            ui.add(egui::Label::new(egui::RichText::new(&self.work.case.about).weak()).truncate());
        });
    }

    fn items(&mut self, ui: &mut Ui, actions: &[Action]) {
        actions.iter().for_each(|&action| self.menu_item(ui, action));
    }

    fn file_menu(&mut self, ui: &mut Ui) {
        self.items(ui, &[Action::Open, Action::OpenPath]);
        let recent = self.storage.preferences.recent.clone();
        ui.add_enabled_ui(!recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                for paths in recent {
                    let names: Vec<_> =
                        paths.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())).collect();
                    let whole: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
                    if ui.button(names.join(" + ")).on_hover_text(whole.join("\n")).clicked() {
                        self.open(paths.clone());
                    }
                }
            });
        });
        ui.separator();
        self.items(ui, &[Action::Save, Action::SaveAs]);
        ui.separator();
        for purpose in [Purpose::Mesh, Purpose::Metric, Purpose::Case, Purpose::Picture, Purpose::Animation] {
            if ui.button(format!("{}…", purpose.title())).on_hover_text(purpose.help()).clicked() {
                self.ask_path(purpose);
            }
        }
        ui.separator();
        self.menu_item(ui, Action::Quit);
    }

    fn view_menu(&mut self, ui: &mut Ui) {
        self.items(ui, &[Action::Fit, Action::ZoomIn, Action::ZoomOut]);
        for (name, keys, factor) in
            [("Stretch y", "Shift+wheel", DVec2::new(1.0, 4.0)), ("Stretch x", "Alt+wheel", DVec2::new(4.0, 1.0))]
        {
            if ui.add(egui::Button::new(name).shortcut_text(keys)).on_hover_text("Opens up a thin layer.").clicked() {
                self.zoom(factor);
            }
        }
        self.items(ui, &[Action::Worst, Action::Smallest, Action::Present]);
        ui.separator();
        let mut theme = self.context.options(|options| options.theme_preference);
        ui.radio_value(&mut theme, ThemePreference::Light, "Light");
        ui.radio_value(&mut theme, ThemePreference::Dark, "Dark");
        ui.radio_value(&mut theme, ThemePreference::System, "As the system");
        self.context.set_theme(theme);
        ui.separator();
        let zoom = self.context.zoom_factor();
        for (name, keys, to) in [
            ("Larger text", "Ctrl+Plus", zoom + 0.1),
            ("Smaller text", "Ctrl+Minus", zoom - 0.1),
            ("Normal text", "Ctrl+0", 1.0),
        ] {
            if ui.add(egui::Button::new(name).shortcut_text(keys)).clicked() {
                self.context.set_zoom_factor(to.clamp(0.5, 3.0));
            }
        }
    }
}
