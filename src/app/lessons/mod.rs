//! Guided lessons: a page sets the lab up, explains, and asks for something that the lab then checks.

mod facts;
mod orders;
mod planted;
mod script;

use std::collections::VecDeque;

use egui::{Button, Frame, RichText, ScrollArea, Ui};
use egui_commonmark::{CommonMarkCache, CommonMarkViewer};

use self::script::Block;
pub(super) use self::script::LESSONS;
use super::Lab;
use super::theme::{colour, palette};

pub(super) struct Player {
    pub lesson: usize,
    pub page: usize,
    /// Whether the page's task has been done.
    pub is_done: bool,
    /// Each waits until the one before has taken effect.
    orders: VecDeque<&'static str>,
    /// A result that arrives during one frame is only taken in the next, so one calm frame proves nothing.
    calm_frames: u32,
    markdown: CommonMarkCache,
}

/// An `until` order gives up after so many.
const MOST_STEPS: usize = 300;

impl Player {
    fn blocks(&self) -> &'static [Block] {
        &LESSONS[self.lesson].pages[self.page]
    }

    #[cfg(test)]
    pub(super) fn is_waiting(&self) -> bool {
        self.orders.is_empty() && self.calm_frames > 2
    }

    fn order(&mut self, orders: &[&'static str]) {
        (self.orders, self.calm_frames) = (orders.iter().copied().collect(), 2);
    }
}

impl Lab {
    pub(super) fn open_lesson(&mut self, lesson: usize, page: usize) {
        if self.lesson.is_none() && self.has_changed_case() {
            self.lesson_return = Some((self.work.case.clone(), self.work.origin.clone()));
        }
        let markdown = CommonMarkCache::default();
        let mut player = Player { lesson, page, is_done: false, orders: VecDeque::new(), calm_frames: 0, markdown };
        for block in player.blocks() {
            if let Block::SetUp(orders) = block {
                player.order(orders);
                self.engine.stop();
            }
        }
        (self.lesson, self.transport.is_presenting) = (Some(player), false);
    }

    pub(super) fn close_lesson(&mut self) {
        if self.lesson.take().is_none() {
            return;
        }
        self.transport.follows = true;
        self.pins.drop_lessons();
        self.keeping.mark_opened(&self.work.case);
        if let Some((case, origin)) = self.lesson_return.take() {
            self.open_case(case, origin);
            self.keeping.mark_opened(&crate::case::Case::default());
            self.notices.say("This is the case that you had changed before the lesson.");
        }
    }

    pub(super) fn lesson_menu(&mut self, ui: &mut Ui) {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for (index, lesson) in LESSONS.iter().enumerate() {
            let is_open = self.lesson.as_ref().is_some_and(|player| player.lesson == index);
            if ui.selectable_label(is_open, format!("{}. {}", index + 1, lesson.title)).clicked() {
                self.open_lesson(index, 0);
            }
        }
    }

    /// Another case need not wait for a run to end, nor need a change of view once its case is on the screen.
    fn hurry_lesson(&mut self) {
        let Some(&order) = self.lesson.as_ref().and_then(|player| player.orders.front()) else { return };
        let is_shown = match &self.solid {
            Some(screen) => screen.specimen().is_some(),
            None => self.state.revision == self.work.revision && !self.state.levels.is_empty(),
        };
        let may_hurry = match order.split(' ').next().unwrap_or_default() {
            "case" | "first-mesh" => true,
            "fill" | "edges" | "ellipses" | "isolines" | "look" | "tool" | "cut" | "worse-than" => {
                is_shown && self.work.is_sent()
            }
            _ => false,
        };
        if may_hurry && self.obey(order).is_some() {
            self.lesson.iter_mut().for_each(|player| (_, player.calm_frames) = (player.orders.pop_front(), 0));
            self.context.request_repaint();
        }
    }

    /// Once a frame.
    pub(super) fn play_lesson(&mut self) {
        self.hurry_lesson();
        let is_settled = self.is_settled();
        let Some(player) = &mut self.lesson else { return };
        player.calm_frames = if is_settled { player.calm_frames.saturating_add(1) } else { 0 };
        if player.calm_frames <= 2 {
            return if is_settled {
                self.context.request_repaint()
            };
        }
        if let Some(order) = player.orders.pop_front() {
            player.calm_frames = 0;
            let outcome = match order.strip_prefix("until ").and_then(|rest| rest.split_once(": ")) {
                Some((check, _)) if self.holds(check) => Some(()),
                Some((_, repeated)) if self.transport.steps < MOST_STEPS => {
                    self.lesson.iter_mut().for_each(|player| player.orders.push_front(order));
                    self.obey(repeated)
                }
                _ => self.obey(order),
            };
            if outcome.is_none() {
                self.notices.warn(format!("The lesson cannot do `{order}` now. Set the page up again."));
            }
            return self.context.request_repaint();
        }
        let (blocks, was_done) = (player.blocks(), player.is_done);
        let is_met =
            |block: &Block| matches!(block, Block::Task { checks, .. } if checks.iter().all(|check| self.holds(check)));
        if !was_done && blocks.iter().any(is_met) {
            self.lesson.iter_mut().for_each(|player| player.is_done = true);
            self.context.request_repaint();
        }
    }

    pub(super) fn lesson_panel(&mut self, ui: &mut Ui) {
        let Some((lesson, page)) = self.lesson.as_ref().map(|player| (player.lesson, player.page)) else { return };
        ui.add_space(4.0);
        let title = |ui: &mut Ui| ui.add(egui::Label::new(RichText::new(LESSONS[lesson].title).heading()).truncate());
        let close = |ui: &mut Ui| {
            super::widgets::named(ui.small_button("×"), "Close the lesson").on_hover_text("Close the lesson.")
        };
        if egui::Sides::new().shrink_left().show(ui, title, close).1.clicked() {
            return self.close_lesson();
        }
        ui.horizontal(|ui| self.page_turner(ui, lesson, page));
        let height = 0.55 * ui.available_height();
        let text = ScrollArea::vertical().id_salt((lesson, page)).max_height(height - 70.0).auto_shrink([false, true]);
        text.show(ui, |ui| self.lesson.iter_mut().for_each(|player| explanation(ui, player)));
        self.lesson.iter_mut().for_each(|player| task(ui, player));
        ui.separator();
    }

    fn page_turner(&mut self, ui: &mut Ui, lesson: usize, page: usize) {
        let pages = LESSONS[lesson].pages.len();
        if ui.add_enabled(page > 0, Button::new("Previous")).clicked() {
            self.open_lesson(lesson, page - 1);
        }
        let (name, next) = match (page + 1 < pages, lesson + 1 < LESSONS.len()) {
            (true, _) => ("Next", Some((lesson, page + 1))),
            (_, true) => ("Next lesson", Some((lesson + 1, 0))),
            _ => ("Finish", None),
        };
        if ui.add(Button::new(name).selected(self.lesson.as_ref().is_some_and(|player| player.is_done))).clicked() {
            match next {
                Some((lesson, page)) => self.open_lesson(lesson, page),
                None => self.close_lesson(),
            }
        }
        ui.weak(format!("{} of {pages}", page + 1));
        if ui.button("Reset").on_hover_text("Sets the lab up for this page again.").clicked() {
            self.open_lesson(lesson, page);
        }
    }
}

fn explanation(ui: &mut Ui, player: &mut Player) {
    for block in player.blocks() {
        match block {
            Block::Text(text) => drop(CommonMarkViewer::new().show(ui, &mut player.markdown, text)),
            Block::Button(label, orders) if ui.add_enabled(player.orders.is_empty(), Button::new(*label)).clicked() => {
                player.order(orders)
            }
            _ => {}
        }
    }
}

/// It stands outside the scrolled text, so that it is never out of sight.
fn task(ui: &mut Ui, player: &mut Player) {
    for block in player.blocks() {
        let Block::Task { goal, solution, .. } = block else { continue };
        let shade = colour(if player.is_done { palette(ui).good } else { palette(ui).accent });
        Frame::group(ui.style()).stroke((1.5, shade)).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.label(RichText::new(*goal).strong());
            ui.horizontal(|ui| {
                ui.colored_label(shade, if player.is_done { "✔ Done" } else { "Your turn" });
                if !player.is_done && ui.add_enabled(player.orders.is_empty(), Button::new("Show me").small()).clicked()
                {
                    player.order(solution);
                }
            });
        });
    }
}
