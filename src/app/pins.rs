//! Runs that are kept for comparison.

use std::sync::Arc;

use egui::{Button, Ui};

use super::Lab;
use super::actions::Action;
use super::engine::Start;
use super::widgets::{heading, named, remove_button};
use super::work::Origin;
use crate::case::{Case, MetricKind};
use crate::saved::Pin;
use crate::scene::{grouped, short};

#[derive(Default)]
pub(super) struct Pins {
    pub all: Vec<Arc<Pin>>,
    /// The index of the one beside the live run.
    pub shown: Option<usize>,
    /// How many of the last ones were made during a lesson.
    from_lesson: usize,
}

impl Pins {
    pub(super) fn drop_lessons(&mut self) {
        self.all.truncate(self.all.len().saturating_sub(std::mem::take(&mut self.from_lesson)));
        self.shown = None;
    }

    pub(super) fn lesson_count(&self) -> usize {
        self.from_lesson
    }

    pub(super) fn beside(&self) -> Option<&Arc<Pin>> {
        self.all.get(self.shown?)
    }
}

fn name_of(case: &Case) -> String {
    let word = |key: &str| case.value(key).map(|value| value.to_string()).unwrap_or_default();
    match case.settings.metric {
        _ if !case.settings.follows_metric() || case.metric.is_some() || case.data.is_some() => word("method"),
        MetricKind::Ama => format!("{}, p = {}", word("method"), word("p")),
        _ => format!("{}, {}", word("method"), word("metric")),
    }
}

impl Lab {
    pub(super) fn pin(&mut self) {
        let Some(snapshot) = self.state.snapshot.clone() else { return };
        let (case, mut records) = (self.work.case.clone(), self.state.records());
        records.truncate(self.state.earlier_records.len() + self.state.at + 1);
        let name = format!("{}: {}", self.pins.all.len() + 1, name_of(&case));
        self.pins.shown = Some(self.pins.all.len());
        self.pins.from_lesson += usize::from(self.lesson.is_some());
        self.pins.all.push(Arc::new(Pin { name, case, records, snapshot }));
    }

    pub(super) fn pins(&mut self, ui: &mut Ui) {
        heading(ui, "Pinned runs");
        let help = "It stays on the error plot, and can stand beside the live run.";
        self.action_button(ui, Action::Pin, Button::new("Pin this run"), help);
        for (index, pin) in self.pins.all.clone().into_iter().enumerate() {
            let (mut name, mut is_beside) = (pin.name.clone(), self.pins.shown == Some(index));
            ui.horizontal(|ui| {
                let field = egui::TextEdit::singleline(&mut name).desired_width(ui.available_width() - 160.0);
                if named(ui.add(field), "Name of the pin").changed() {
                    self.pins.all.get_mut(index).into_iter().for_each(|own| Arc::make_mut(own).name = name.clone());
                }
                if ui.toggle_value(&mut is_beside, "Beside").on_hover_text("Show it beside the live run.").changed() {
                    self.pins.shown = is_beside.then_some(index);
                }
                if ui.button("Load").on_hover_text("Run its case and settings again as the live run.").clicked() {
                    let origin =
                        if pin.case.name == self.work.case.name { self.work.origin.clone() } else { Origin::Gallery };
                    self.replace_case(pin.case.clone(), origin, Start::FirstMesh, true);
                }
                if remove_button(ui, &pin.name) {
                    self.pins.from_lesson -= usize::from(index + self.pins.from_lesson >= self.pins.all.len());
                    self.pins.all.remove(index);
                    self.pins.shown =
                        self.pins.shown.filter(|&shown| shown != index).map(|shown| shown - usize::from(shown > index));
                }
            });
            let (norm, count) = (self.plots.norm, grouped(pin.snapshot.mesh.element_count() as f64));
            let error = pin.records.last().and_then(|record| norm.of(record));
            let error = error.map_or_else(String::new, |error| format!(" · {} error {}", norm.name(), short(error)));
            ui.weak(format!("{} · {count} triangles{error}", pin.case.name));
        }
        if !self.pins.all.is_empty() {
            self.error_plot(ui);
        }
    }
}
