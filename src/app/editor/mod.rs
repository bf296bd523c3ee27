//! Editing the open case: its formulas, constants, domain and sources, or the whole of it as text.

mod domain;
mod drawing;
mod formula;
mod handles;
mod problem;

pub(super) use drawing::Pen;
use egui::{CollapsingHeader, TextEdit, Ui};
pub(super) use handles::Handle;

pub(super) use self::formula::Sheet;
use super::Lab;
use super::widgets::{error_text, labelled, named, number, remove_button};
use crate::case::{Case, Constant, Text, is_free_name};
use crate::run::Failure;

#[derive(Default)]
pub(super) struct Editor {
    new_name: String,
    is_domain_open: bool,
    /// The case as text while it differs from the open one, and what is wrong with it.
    draft: Option<(String, String)>,
}

impl Lab {
    pub(super) fn editor(&mut self, ui: &mut Ui) {
        let failure = self.state.failure.clone();
        let error = if let Some(Failure::Case(error)) = &failure { Some(error) } else { None };
        // A fault in a formula shows under its field. This line is always there, so that nothing jumps while typing.
        match error.filter(|error| error.formula.is_none()) {
            Some(error) => error_text(ui, &error.to_string()),
            None if error.is_some() => error_text(ui, "The canvas shows the last case that worked."),
            None => drop(ui.weak("The mesh follows as you type.")),
        }
        let sheet = Sheet { error };
        CollapsingHeader::new("Problem")
            .default_open(true)
            .show_unindented(ui, |ui| problem::edit(ui, &sheet, &mut self.work.case));
        CollapsingHeader::new("Constants and definitions")
            .default_open(true)
            .show_unindented(ui, |ui| self.names(ui, &sheet));
        let domain = CollapsingHeader::new("Domain").show_unindented(ui, |ui| self.domain_editor(ui));
        self.editor.is_domain_open = domain.body_response.is_some();
        if !self.work.case.sources.is_empty() {
            CollapsingHeader::new("Sources")
                .default_open(true)
                .show_unindented(ui, |ui| sources(ui, &mut self.work.case));
        }
        CollapsingHeader::new("As text").show_unindented(ui, |ui| self.text_editor(ui));
    }

    fn names(&mut self, ui: &mut Ui, sheet: &Sheet<'_>) {
        let case = &mut self.work.case;
        case.constants.retain(|name, constant| {
            labelled(ui, name, "A constant. It has a slider on the left.", |ui| {
                number(ui, &format!("Constant {name}"), constant.value_mut());
                !remove_button(ui, name)
            })
        });
        case.definitions.retain(|name, text| !sheet.removable(ui, name, &format!("definitions.{name}"), text));
        ui.horizontal(|ui| {
            named(
                ui.add(TextEdit::singleline(&mut self.editor.new_name).hint_text("name").desired_width(90.0)),
                "New name",
            );
            let name = self.editor.new_name.trim().to_owned();
            let is_free =
                is_free_name(&name) && !case.constants.contains_key(&name) && !case.definitions.contains_key(&name);
            let mut add = |text: &str, help: &str| {
                let button = ui.add_enabled(is_free, egui::Button::new(text)).on_hover_text(help);
                button.on_disabled_hover_text("Type a word that is not in use.").clicked()
            };
            if add("+ constant", "A number with a slider.") {
                case.constants
                    .insert(std::mem::take(&mut self.editor.new_name).trim().to_owned(), Constant::Plain(1.0));
            }
            if add("+ definition", "A formula that the others may use.") {
                case.definitions.insert(std::mem::take(&mut self.editor.new_name).trim().to_owned(), Text::from("x"));
            }
        });
    }

    pub(super) fn text_editor(&mut self, ui: &mut Ui) {
        let present = || (self.work.case.to_toml().unwrap_or_else(|error| error.to_string()), String::new());
        let (mut text, fault) = self.editor.draft.clone().unwrap_or_else(present);
        ui.add_enabled_ui(self.editor.draft.is_some(), |ui| {
            ui.horizontal(|ui| {
                if ui.button("Apply").clicked() {
                    self.apply_text(&text);
                }
                if ui.button("Revert").clicked() {
                    self.editor.draft = None;
                }
            });
        });
        if !fault.is_empty() {
            error_text(ui, &fault);
        }
        if named(ui.add(TextEdit::multiline(&mut text).code_editor().desired_width(f32::INFINITY)), "The case as text")
            .changed()
        {
            self.editor.draft = Some((text, fault));
        }
    }

    fn apply_text(&mut self, text: &str) {
        match Case::parse(text, "text") {
            Ok(mut case) => {
                self.editor.draft = None;
                if case.files() == self.work.case.files() {
                    (case.loaded, case.loaded_solid) = self.work.case.loaded_files();
                    self.work.case = case;
                } else {
                    self.load_files_of(case);
                }
            }
            Err(error) => self.editor.draft = Some((text.to_owned(), error.to_string())),
        }
    }
}

fn sources(ui: &mut Ui, case: &mut Case) {
    let mut index = 0;
    case.sources.retain_mut(|source| {
        index += 1;
        let name = format!("{} {index}", if source.to.is_some() { "Line" } else { "Point" });
        let is_kept = labelled(ui, &name, "The sizes along and across the source's ellipse.", |ui| {
            number(ui, "Size along", &mut source.along);
            ui.label("×");
            number(ui, "Size across", &mut source.across);
            !remove_button(ui, &name)
        });
        labelled(ui, "", "", |ui| {
            number(ui, "Angle", &mut source.degrees).on_hover_text("The ellipse's angle in degrees.");
            ui.label("°, growth");
            number(ui, "Growth", &mut source.growth)
                .on_hover_text("The ratio of sizes between neighbouring edges on the way out.");
        });
        is_kept
    });
}
