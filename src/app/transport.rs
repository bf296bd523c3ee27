//! Above and below the canvas: run and step, the timeline, the schedule and the status line.

use egui::{Button, Label, RichText, Slider, Ui};

use super::Lab;
use super::actions::Action;
use super::engine::{Activity, Command, Pace, Stepping, Unit};
use super::theme::{colour, palette};
use super::tools::Tool;
use crate::adapt::{Symbol, Verdict};
use crate::scene::{grouped, short, surroundings};

pub(super) struct Transport {
    /// What Back takes back.
    pub unit: Unit,
    /// How often Step has been pressed since a lesson opened its case.
    pub steps: usize,
    /// Whether the mesh is adapted whenever the case changes.
    pub follows: bool,
    pub pace: Pace,
    /// Whether the camera goes with the operations, and the site that it last went to.
    pub tracks: bool,
    tracked: Option<[[f64; 2]; 2]>,
    pub is_presenting: bool,
}

impl Default for Transport {
    fn default() -> Self {
        Self {
            unit: Unit::Level,
            steps: 0,
            follows: true,
            pace: Pace::Levels,
            tracks: false,
            tracked: None,
            is_presenting: false,
        }
    }
}

/// A slider across the rest of the row, after a name and a count.
pub(super) fn scrubber(ui: &mut Ui, name: &str, position: usize, end: usize) -> Option<usize> {
    let mut wanted = position;
    ui.horizontal(|ui| {
        let text = format!("{name} {} of {}", grouped(position as f64), grouped(end as f64));
        ui.allocate_ui_with_layout([190.0, 18.0].into(), egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.set_min_width(190.0);
            ui.label(text);
        });
        ui.spacing_mut().slider_width = ui.available_width() - 4.0;
        let slider = Slider::new(&mut wanted, 0..=end.max(1)).smart_aim(false).show_value(false);
        super::widgets::named(ui.add_enabled(end > 0, slider), name).on_hover_text("Drag to go back and forth.");
    });
    (wanted != position).then_some(wanted)
}

pub(super) fn schedule(ui: &mut Ui, symbols: &[Symbol]) {
    ui.horizontal_wrapped(|ui| {
        ui.label("Schedule")
            .on_hover_text("A adds (splits), R removes (collapses), S swaps and M moves. Brackets repeat.");
        ui.spacing_mut().item_spacing.x = 0.0;
        for symbol in symbols {
            let text = RichText::new(format!("\u{2009}{}\u{2009}", symbol.text));
            let marked = text.clone().background_color(colour(palette(ui).accent)).color(colour(palette(ui).paper));
            ui.label(if symbol.is_current { marked } else { text }).on_hover_text(&symbol.help);
        }
    });
}

impl Lab {
    pub(super) fn toolbar(&mut self, ui: &mut Ui) {
        ui.add_space(2.0);
        ui.horizontal_wrapped(|ui| {
            (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (2.0, 4.0);
            let run = match self.activity {
                Activity::Running => "❚❚ Pause",
                Activity::Paused => "▶ Go on",
                _ => "▶ Run",
            };
            let help = "Solves and adapts until the mesh settles. After the end, it starts again from the first mesh.";
            self.action_button(ui, Action::Run, Button::new(run).min_size([70.0, 0.0].into()), help);
            self.action_button(ui, Action::Stop, Button::new("■ Stop"), "The last whole level stays.");
            ui.separator();
            self.action_button(ui, Action::Restart, Button::new("First"), "");
            self.action_button(ui, Action::Step(self.transport.unit, false), Button::new("◀ Back"), "");
            ui.weak(" Step");
            for unit in Unit::ALL {
                self.action_button(ui, Action::Step(unit, true), Button::new(unit.name()), "");
            }
            ui.separator();
            for (tool, name, help) in Tool::MAIN {
                self.action_button(ui, Action::Use(tool), Button::selectable(self.tools.tool == tool, name), help);
            }
            self.action_button(ui, Action::Fit, Button::new("Fit"), "");
        });
        ui.add_space(1.0);
    }

    pub(super) fn timeline(&mut self, ui: &mut Ui) {
        let state = self.state.clone();
        ui.add_space(3.0);
        ui.spacing_mut().item_spacing.y = 2.0;
        match &state.stepping {
            Some(stepping) => self.operations(ui, stepping),
            None if !state.remark.is_empty() => drop(ui.label(&state.remark)),
            None => {}
        }
        if state.stepping.is_some() || self.transport.pace == Pace::Sweeps {
            schedule(ui, &state.schedule);
        }
        if let Some(level) = scrubber(ui, "Level", state.at, state.levels.len().saturating_sub(1)) {
            self.send(Command::Show(level));
        }
        let status = self.status();
        egui::Sides::new().shrink_left().truncate().show(ui, |ui| ui.label(status), |ui| self.switches(ui));
        ui.add_space(2.0);
    }

    fn switches(&mut self, ui: &mut Ui) {
        let mut is_slow = self.transport.pace == Pace::Sweeps;
        if ui.checkbox(&mut is_slow, "Slow").on_hover_text("The loop shows every sweep.").changed() {
            self.transport.pace = if is_slow { Pace::Sweeps } else { Pace::Levels };
            self.engine.set_pace(self.transport.pace);
        }
        let help =
            "The mesh is adapted whenever a control changes. Off: only the metric follows, until you run or step.";
        ui.checkbox(&mut self.transport.follows, "Follow").on_hover_text(help);
    }

    fn operations(&mut self, ui: &mut Ui, stepping: &Stepping) {
        let (state, palette) = (self.state.clone(), palette(ui));
        let upcoming = state.snapshot.as_ref().and_then(|snapshot| snapshot.upcoming.as_ref());
        let (text, shade) = match upcoming {
            _ if !state.remark.is_empty() => (state.remark.clone(), palette.ink),
            Some(next) if matches!(next.verdict, Verdict::Accepted(_)) => (format!("Next: {next}"), palette.good),
            Some(next) => (format!("Next: {next}"), palette.bad),
            None => (
                stepping.ending.map_or("The schedule is over.".to_owned(), |why| format!("The schedule has {why}.")),
                palette.ink,
            ),
        };
        let reason = |ui: &mut Ui| ui.add(Label::new(RichText::new(text).size(14.5).color(colour(shade))).truncate());
        let help = "The camera flies to each operation.";
        egui::Sides::new()
            .shrink_left()
            .show(ui, reason, |ui| ui.checkbox(&mut self.transport.tracks, "Track").on_hover_text(help));
        let site = upcoming.filter(|_| self.transport.tracks).map(|next| next.site);
        if let Some(next) = upcoming.filter(|_| site.is_some() && site != self.transport.tracked) {
            self.canvas.viewport.fly_to(&surroundings(next));
        }
        self.transport.tracked = site;
        if let Some(position) = scrubber(ui, "Operation", stepping.position, stepping.end) {
            self.send(Command::Seek(position));
        }
    }

    pub(super) fn status(&self) -> String {
        let Some(snapshot) = self.snapshot() else { return "Starting…".to_owned() };
        let (state, mut parts) =
            (&self.state, vec![format!("{} triangles", grouped(snapshot.mesh.element_count() as f64))]);
        if self.wreck.is_some() {
            return parts.concat() + " could be read";
        }
        if self.work.case.settings.method != crate::case::Method::RedGreen
            && snapshot.metric.first().is_some_and(|tensor| tensor.is_finite())
        {
            parts.push(format!("{:.0}% in band", 100.0 * snapshot.in_band));
        }
        match (&state.stepping, state.level()) {
            (Some(stepping), _) => parts.push(format!("Q {}", short(stepping.q))),
            (_, Some(level)) if state.snapshot.as_ref() == Some(snapshot) => {
                let norm = self.plots.norm;
                parts.extend(norm.of(&level.record).map(|error| format!("{} error {}", norm.name(), short(error))));
                parts.extend((level.index > 0).then(|| format!("{} ms", grouped((1e3 * level.record.seconds).ceil()))));
            }
            _ => {}
        }
        let is_at_end = state.at + 1 == state.levels.len() && state.stepping.is_none();
        parts.extend(match self.activity {
            Activity::Paused => Some("paused".to_owned()),
            Activity::Running if !state.progress.is_empty() => Some(state.progress.clone()),
            Activity::Running => Some("adapting…".to_owned()),
            Activity::Busy => None,
            Activity::Idle if state.failure.is_some() => Some("⚠ the last mesh that worked".to_owned()),
            Activity::Idle if self.is_unconverged() => Some("⚠ not converged".to_owned()),
            Activity::Idle if state.levels.len() == 1 && state.outcome.is_none() => Some("Run adapts it".to_owned()),
            Activity::Idle => {
                state.outcome.filter(|_| is_at_end && state.levels.len() > 2).map(|outcome| outcome.to_string())
            }
        });
        parts.join(" · ")
    }
}
