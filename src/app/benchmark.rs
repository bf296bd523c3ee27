//! With ANISOLAB_BENCHMARK set, the window drives itself, prints how fast it answers, and closes.

use std::time::{Duration, Instant};

use glam::DVec2;

use super::Lab;
use super::actions::Action;
use super::engine::{Activity, Command, Pace};
use super::work::Origin;
use crate::case::Case;
use crate::scene::{Drawing, Ellipses, Palette};

#[derive(Default)]
pub(super) struct Benchmark {
    phase: Phase,
    samples: Vec<Duration>,
    /// When what is being timed began.
    since: Option<Instant>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Start,
    Frames,
    Stop,
    Drawing,
    Slider,
    Solid,
}

impl Benchmark {
    pub(super) fn if_asked() -> Option<Self> {
        std::env::var_os("ANISOLAB_BENCHMARK").map(|_| Self::default())
    }

    fn report(&mut self, what: &str, elements: usize, next: Phase) {
        self.samples.sort();
        let [median, longest] =
            [self.samples.len() / 2, self.samples.len() - 1].map(|i| 1e3 * self.samples[i].as_secs_f64());
        println!("{what:32}{elements:8} elements{median:8.1} ms median{longest:8.1} ms at most");
        *self = Self { phase: next, ..Self::default() };
    }
}

impl Lab {
    fn open_counted(&mut self, name: &str, choices: &[(&str, &str)]) {
        if let Ok(mut case) = Case::find(name)
            && case
                .configure(&choices.iter().map(|&(key, value)| (key.to_owned(), value.to_owned())).collect::<Vec<_>>())
                .is_ok()
        {
            self.open_case(case, Origin::Gallery);
        }
    }

    /// `frame` is the time that the UI thread has spent on the last frame, without waiting for the display.
    pub(super) fn measure(&mut self, frame: Duration) {
        let Some(mut own) = self.benchmark.take() else { return };
        let triangles = self.snapshot().map_or(0, |snapshot| snapshot.mesh.element_count());
        let (taken, waited) = (own.samples.len(), own.since.map(|since| since.elapsed()));
        match (own.phase, waited) {
            (Phase::Start, _) => {
                self.engine.set_pace(Pace::Full);
                self.open_counted("polar-2d", &[("elements", "200000")]);
                (own.phase, self.layers.ellipses, self.layers.isolines) = (Phase::Frames, Ellipses::Metric, true);
            }
            (Phase::Frames, _) if taken == 40 => own.report("UI thread, a frame of zooming", triangles, Phase::Stop),
            (Phase::Frames, _) if taken > 0 || self.is_settled() => {
                own.samples.push(frame);
                self.zoom(DVec2::splat(1.03));
            }
            (Phase::Stop, _) if taken == 7 => {
                own.report("Stop, until the worker is free", triangles, Phase::Drawing);
                self.open_counted("ring", &[("elements", "10000")]);
            }
            (Phase::Stop, _) => own.samples.push(self.time_stop(Duration::from_millis(300 + 70 * taken as u64))),
            (Phase::Drawing, _) if taken == 11 => own.report("Slider, until ready to draw", triangles, Phase::Slider),
            (Phase::Drawing, _) if self.is_settled() => own.samples.push(self.time_slider(taken)),
            (Phase::Slider, _) if taken == 11 => {
                own.report("Slider, until the new mesh shows", triangles, Phase::Solid);
                self.open_counted("linear-3d", &[("elements", "1000000"), ("levels", "7")]);
            }
            (Phase::Solid, _) if taken == 40 => {
                let specimen = self.solid.as_ref().and_then(|screen| screen.specimen());
                own.report(
                    "UI thread, turning and cutting",
                    specimen.map_or(0, |own| own.qualities.len()),
                    Phase::Start,
                );
                return self.act(Action::Quit);
            }
            (Phase::Solid, _) if taken > 0 || self.is_settled() => {
                own.samples.push(frame);
                self.solid.iter_mut().for_each(super::solid::Screen::turn);
            }
            (Phase::Slider, None) if self.is_settled() => {
                self.move_slider(taken + 1);
                own.since = Some(Instant::now());
            }
            (Phase::Slider, Some(waited)) if self.shows_new_mesh() => {
                own.samples.push(waited);
                own.since = None;
            }
            _ => {}
        }
        self.benchmark = Some(own);
        // Drawing in software would take the cores from the worker, so frames are only forced when they are measured.
        self.context.request_repaint_after(Duration::from_millis(if taken > 0 && waited.is_none() { 0 } else { 500 }));
    }

    fn shows_new_mesh(&self) -> bool {
        let is_adapted = |shown: &std::sync::Arc<crate::scene::Snapshot>| {
            self.state.levels.iter().skip(1).any(|level| std::sync::Arc::ptr_eq(&level.mesh, &shown.mesh))
        };
        self.state.adapted_revision == self.work.revision && self.canvas.live.shown().is_some_and(is_adapted)
    }

    fn move_slider(&mut self, turn: usize) {
        self.set("sharpness", if turn.is_multiple_of(2) { "12" } else { "9" });
        self.send_changes();
    }

    /// Up to the new mesh's buffers, with no frame in between: those of a software renderer would take the cores.
    fn time_slider(&mut self, turn: usize) -> Duration {
        std::thread::sleep(Duration::from_millis(400));
        let clock = Instant::now();
        self.move_slider(turn);
        while self.state.adapted_revision != self.work.revision && self.activity != Activity::Idle {
            std::thread::sleep(Duration::from_millis(1));
            (self.state, self.activity) = self.engine.look();
        }
        if let Some((snapshot, gpu)) = self.snapshot().zip(self.gpu.clone()) {
            gpu.retain(&Drawing::new(snapshot, &self.layers, &Palette::LIGHT, snapshot.bounds));
        }
        clock.elapsed()
    }

    /// Undo has nothing to do here, so it ends as soon as the worker has left the loop.
    fn time_stop(&mut self, after: Duration) -> Duration {
        self.set_up(super::engine::Start::Here, true);
        std::thread::sleep(after);
        let clock = Instant::now();
        self.engine.stop();
        self.send(Command::Undo);
        while self.engine.look().1 != Activity::Idle {
            std::thread::sleep(Duration::from_millis(1));
        }
        clock.elapsed()
    }
}
