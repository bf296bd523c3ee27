//! Under the canvas: play, step and scrub, with a line on what is shown.

use egui::{Button, Slider, Ui};

use super::Screen;
use crate::app::Lab;
use crate::app::actions::Action;
use crate::app::engine::Unit;
use crate::app::widgets::named;
use crate::run::Failure;
use crate::scene::moving::Timeline;
use crate::scene::short;

impl Screen {
    fn timeline(&self) -> Option<Timeline> {
        self.outcome().map(|outcome| Timeline::of(outcome))
    }

    /// The end stays the end when another run has a longer timeline.
    pub(super) fn seek(&mut self, position: f64) {
        let is_at_end = self.timeline().is_none_or(|timeline| position >= timeline.end - 1e-9);
        (self.look.position, self.look.nodes) = (if is_at_end { f64::INFINITY } else { position.max(0.0) }, None);
        self.is_playing &= !is_at_end;
    }

    pub(super) fn position(&self) -> f64 {
        self.timeline().map_or(0.0, |timeline| self.look.position.min(timeline.end))
    }

    fn status(&self) -> String {
        let mut parts = Vec::from_iter(self.outcome().map(|outcome| self.look.caption(outcome)));
        parts.extend(self.shown_frame().map(|frame| format!("Q = {}", short(frame.deviation))));
        let gain =
            self.shown_sheet().and_then(|sheet| sheet.figures.iter().find(|own| own.0 == "gain" && own.1.is_finite()));
        parts.extend(gain.map(|own| format!("the uniform mesh has {} times the L² error", short(own.1))));
        parts.extend(self.runner.is_running().then(|| "computing…".to_owned()));
        parts
            .extend((self.runner.failure == Some(Failure::Stopped)).then(|| "stopped: Play computes again".to_owned()));
        parts.retain(|part| !part.is_empty());
        parts.join(" · ")
    }
}

impl Lab {
    /// Whether the action has its own meaning here.
    pub(in crate::app) fn act_moving(&mut self, action: Action) -> bool {
        let screen = &mut self.moving;
        let Timeline { end, step, .. } =
            screen.timeline().unwrap_or(Timeline { name: "", end: 0.0, step: 1.0, speed: 1.0 });
        match action {
            Action::Run if screen.runner.failure == Some(Failure::Stopped) => screen.runner.run_again(),
            Action::Run if screen.is_playing => screen.is_playing = false,
            Action::Run => {
                screen.is_playing = true;
                screen.seek(if screen.position() < end { screen.position() } else { 0.0 });
            }
            Action::Stop => {
                screen.is_playing = false;
                screen.runner.stop();
            }
            Action::Restart => {
                screen.is_playing = false;
                screen.seek(0.0);
            }
            Action::Step(unit, is_forward) => {
                let stride = if unit == Unit::Operation { step } else { 1.0 };
                let steps = screen.position() / stride;
                screen.is_playing = false;
                screen
                    .seek(stride * if is_forward { (steps + 1e-6).floor() + 1.0 } else { (steps - 1e-6).ceil() - 1.0 });
            }
            Action::Worst | Action::Ellipses | Action::Use(_) => {}
            _ => return false,
        }
        self.context.request_repaint();
        true
    }

    fn moving_button(&mut self, ui: &mut Ui, text: &str, action: Action, help: &str) {
        let help = format!("{help} ({})", action.described(ui.ctx()).1);
        if ui
            .add(Button::new(text).min_size([if action == Action::Run { 76.0 } else { 0.0 }, 0.0].into()))
            .on_hover_text(help)
            .clicked()
        {
            self.act(action);
        }
    }

    pub(super) fn moving_timeline(&mut self, ui: &mut Ui) {
        let timeline = self.moving.timeline().filter(|timeline| timeline.end > 0.0);
        if let Some(timeline) = timeline.filter(|_| self.moving.is_playing) {
            let seconds = f64::from(ui.input(|input| input.stable_dt)).min(0.25);
            self.moving.seek(self.moving.position() + timeline.speed * seconds);
            ui.ctx().request_repaint();
        }
        self.moving.is_playing &= timeline.is_some();
        ui.add_space(4.0);
        if let Some(Timeline { name, end, step, .. }) = timeline {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 3.0;
                self.moving_button(
                    ui,
                    if self.moving.is_playing { "❚❚ Pause" } else { "▶ Play" },
                    Action::Run,
                    "Plays from the start to the end",
                );
                self.moving_button(ui, "First", Action::Restart, "Back to the start");
                self.moving_button(ui, "◀ Back", Action::Step(Unit::Operation, false), "One step back");
                self.moving_button(ui, "Step ▶", Action::Step(Unit::Operation, true), "One step on");
                ui.add_space(6.0);
                ui.spacing_mut().slider_width = ui.available_width() - 4.0;
                let mut position = self.moving.position();
                let slider = Slider::new(&mut position, 0.0..=end).smart_aim(false).show_value(false);
                if named(ui.add(slider), name).on_hover_text("Drag to go back and forth.").changed() {
                    self.moving.is_playing = false;
                    self.moving.seek(if step < 1.0 { position } else { position.round() });
                }
            });
        }
        let status = self.moving.status();
        let buttons = |ui: &mut Ui| {
            if self.moving.is_planar() {
                self.moving_button(ui, "Fit", Action::Fit, "Shows the whole domain");
            }
            if self.moving.runner.is_running() {
                self.moving_button(ui, "■ Stop", Action::Stop, "Gives the computation up");
            }
        };
        egui::Sides::new().shrink_left().truncate().show(ui, |ui| ui.label(status), buttons);
        ui.add_space(2.0);
    }
}
