//! The window. The UI thread only lays out and paints: the engine and the background tasks compute.

mod actions;
mod background;
mod benchmark;
mod canvas;
mod chart_view;
mod command_line;
mod controls;
mod editor;
mod engine;
mod export;
mod files;
mod flow;
mod gpu;
mod health;
mod inspector;
mod keeping;
mod layers;
mod lessons;
mod menu;
mod moving;
mod notices;
mod paint;
mod pane;
mod pins;
mod plots;
mod prompt;
mod solid;
mod storage;
mod sweep;
#[cfg(test)]
mod tests;
mod theme;
mod tools;
mod transport;
mod viewport;
mod watch;
mod widgets;
mod work;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{CentralPanel, Panel, ScrollArea, Ui};

use self::engine::{Activity, Engine, State};
use crate::scene::{Layers, Snapshot};

struct Lab {
    context: egui::Context,
    background: background::Background,
    gpu: Option<Arc<gpu::Gpu>>,
    work: work::Work,
    engine: Engine,
    /// The engine's, as this frame found them.
    state: Arc<State>,
    activity: Activity,
    transport: transport::Transport,
    layers: Layers,
    canvas: canvas::Canvas,
    tools: tools::Tools,
    tab: Tab,
    inspector: inspector::Inspector,
    plots: plots::Plots,
    flow: flow::FlowControls,
    moving: moving::Screen,
    /// While the case has tetrahedra.
    solid: Option<solid::Screen>,
    health: health::Health,
    pins: pins::Pins,
    sweep: sweep::Sweep,
    editor: editor::Editor,
    lesson: Option<lessons::Player>,
    /// The changed case that a lesson has displaced.
    lesson_return: Option<(crate::case::Case, work::Origin)>,
    notices: notices::Notices,
    files: files::Files,
    /// What could be read of a faulty file. It stands in front of the work until it is dismissed.
    wreck: Option<files::Wreck>,
    prompt: Option<prompt::Prompt>,
    keeping: keeping::Keeping,
    storage: storage::Storage,
    benchmark: Option<benchmark::Benchmark>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Tab {
    Plots,
    Inspect,
    Health,
    Compare,
    Edit,
}

/// Opens the window on a case, a saved lab or a mesh with its fields, and returns when it is closed.
pub(crate) fn open(inputs: Vec<PathBuf>) -> Result<(), String> {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("anisolab")
        .with_inner_size([1440.0, 900.0])
        .with_min_inner_size([800.0, 500.0]);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let create = |creation: &eframe::CreationContext<'_>| Lab::new(creation, inputs, storage::Storage::of_user());
    eframe::run_native("anisolab", options, Box::new(|creation| Ok(Box::new(create(creation))))).map_err(|error| {
        format!("the window cannot open ({error}); the subcommands need no display: see `anisolab --help`")
    })
}

fn scrolled() -> ScrollArea {
    ScrollArea::vertical().auto_shrink(false)
}

impl Lab {
    fn new(creation: &eframe::CreationContext<'_>, inputs: Vec<PathBuf>, storage: storage::Storage) -> Self {
        let context = creation.egui_ctx.clone();
        theme::install(&context);
        storage.preferences.apply(&context);
        let background = background::Background::new(&context);
        let mut lab = Self {
            gpu: creation.wgpu_render_state.as_ref().map(|state| Arc::new(gpu::Gpu::new(state))),
            work: work::Work::default(),
            engine: Engine::new(&background),
            state: Arc::default(),
            activity: Activity::Idle,
            transport: transport::Transport::default(),
            layers: Layers::default(),
            canvas: canvas::Canvas::default(),
            tools: tools::Tools::default(),
            tab: Tab::Plots,
            inspector: inspector::Inspector::default(),
            plots: plots::Plots::default(),
            flow: flow::FlowControls::default(),
            moving: moving::Screen::default(),
            solid: None,
            health: health::Health::default(),
            pins: pins::Pins::default(),
            sweep: sweep::Sweep::default(),
            editor: editor::Editor::default(),
            lesson: None,
            lesson_return: None,
            notices: notices::Notices::default(),
            files: files::Files::default(),
            wreck: None,
            prompt: storage.orphan().map(prompt::Prompt::Recover),
            keeping: keeping::Keeping::default(),
            benchmark: benchmark::Benchmark::if_asked(),
            storage,
            background,
            context,
        };
        lab.open_case(crate::case::gallery()[0].clone(), work::Origin::Gallery);
        if !inputs.is_empty() {
            lab.open(inputs);
        }
        lab
    }

    /// What the canvas is to show.
    fn snapshot(&self) -> Option<&Arc<Snapshot>> {
        if self.shows_moving() {
            return self.moving.snapshot();
        }
        let glimpse = self.state.glimpse.as_ref().filter(|_| self.activity != Activity::Idle);
        self.wreck.as_ref().map(|wreck| &wreck.snapshot).or(glimpse).or(self.state.snapshot.as_ref())
    }

    /// Whether all that was asked for is done and on the screen.
    fn is_settled(&self) -> bool {
        let is_drawn = match &self.solid {
            _ if self.shows_moving() => self.moving.is_drawn(&self.work.case),
            Some(screen) if self.wreck.is_none() => screen.is_settled(),
            _ => self.canvas.live.shown() == self.snapshot() && self.state.revision == self.work.revision,
        };
        let is_idle = self.activity == Activity::Idle && self.background.is_idle() && self.files.is_idle();
        is_idle && is_drawn && self.work.is_sent() && !(self.snapshot().is_some() && self.canvas.viewport.is_flying())
    }

    /// While another screen has the case, nothing that works on triangles may go on with the last case's.
    fn retire_engine(&mut self) {
        if self.state.revision > 0 || self.activity != Activity::Idle {
            self.engine = self.engine.fresh();
            (self.state, self.activity) = self.engine.look();
        }
    }

    fn send(&mut self, command: engine::Command) {
        self.engine.send(command);
        (self.state, self.activity) = self.engine.look();
    }

    fn panels(&mut self, ui: &mut Ui) {
        Panel::top("menu").show(ui, |ui| self.menu(ui));
        if self.shows_moving() {
            return self.moving_panels(ui);
        } else if self.solid.is_some() && self.wreck.is_none() {
            return self.solid_panels(ui);
        }
        self.side_panels(ui, Self::controls, |lab, ui| {
            lab.tabs(ui);
            if lab.tab == Tab::Plots {
                lab.outputs(ui);
            }
            scrolled()
                .id_salt((lab.tab as usize, lab.lesson.as_ref().map(|player| (player.lesson, player.page))))
                .show(ui, |ui| match lab.tab {
                    Tab::Plots => lab.plots(ui),
                    Tab::Inspect => lab.inspector(ui),
                    Tab::Health => lab.health(ui),
                    Tab::Compare => lab.compare(ui),
                    Tab::Edit => lab.editor(ui),
                });
        });
        Panel::top("toolbar").show(ui, |ui| self.toolbar(ui));
        Panel::bottom("timeline").show(ui, |ui| self.timeline(ui));
        CentralPanel::no_frame().show(ui, |ui| self.canvas(ui));
    }

    /// `details` go under the lesson, if one is open.
    fn side_panels(&mut self, ui: &mut Ui, controls: fn(&mut Self, &mut Ui), details: fn(&mut Self, &mut Ui)) {
        if self.transport.is_presenting {
            return;
        }
        let left = Panel::left("controls").default_size(280.0).size_range(250.0..=420.0);
        left.show(ui, |ui| scrolled().id_salt(self.shows_moving()).show(ui, |ui| controls(self, ui)));
        Panel::right("details").default_size(340.0).size_range(300.0..=700.0).show(ui, |ui| {
            self.lesson_panel(ui);
            details(self, ui);
        });
    }

    fn tabs(&mut self, ui: &mut Ui) {
        let tabs = [
            (Tab::Plots, "Plots", "Error, Q, histograms and the probe."),
            (Tab::Inspect, "Inspect", "The picked vertex, edge or element, and why it has its size."),
            (Tab::Health, "Health", "What is wrong or suspect in the metric."),
            (Tab::Compare, "Compare", "Pinned runs, and sweeps over a parameter."),
            (Tab::Edit, "Edit", "The case's formulas, domain and sources."),
        ];
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 1.0;
            for (tab, name, help) in tabs {
                ui.selectable_value(&mut self.tab, tab, name).on_hover_text(help);
            }
        });
        ui.separator();
    }

    fn compare(&mut self, ui: &mut Ui) {
        self.pins(ui);
        ui.separator();
        self.sweep(ui);
    }
}

impl eframe::App for Lab {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let clock = std::time::Instant::now();
        (self.state, self.activity) = self.engine.look();
        self.take_files();
        self.take_keys();
        self.follow_inspection();
        self.follow_health();
        self.follow_sweep();
        self.panels(ui);
        self.show_prompt();
        self.play_lesson();
        self.send_changes();
        self.keep();
        self.measure(clock.elapsed());
    }

    fn on_exit(&mut self) {
        self.keeping.finish();
        self.storage.close();
    }
}
