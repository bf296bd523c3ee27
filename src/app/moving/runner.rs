//! Runs the open case in the background. One run is under way at a time, and the newest case wins.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::app::background::{Background, Task};
use crate::app::work::is_same;
use crate::case::Case;
use crate::moving::{self, Outcome};
use crate::run::Failure;
use crate::scene::Chart;
use crate::scene::moving::charts;

/// While a control moves, a run has this long to finish before a newer one replaces it.
const PATIENCE: Duration = Duration::from_millis(400);

#[derive(Default)]
pub(super) struct Runner {
    /// The case that was last started.
    started: Option<Case>,
    job: Option<Job>,
    /// Of the last run that worked.
    pub result: Option<Finished>,
    pub failure: Option<Failure>,
}

#[derive(Clone)]
pub(super) struct Finished {
    pub outcome: Arc<Outcome>,
    pub charts: Arc<Vec<Chart>>,
}

struct Job {
    task: Task<Result<Finished, Failure>>,
    stop: Arc<AtomicBool>,
    since: Instant,
}

impl Drop for Job {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

impl Runner {
    pub(super) fn is_running(&self) -> bool {
        self.job.is_some()
    }

    fn has_started(&self, case: &Case) -> bool {
        self.started.as_ref().is_some_and(|own| is_same(own, case))
    }

    pub(super) fn is_done_with(&self, case: &Case) -> bool {
        self.job.is_none() && self.has_started(case)
    }

    /// A solve that cannot be interrupted ends unseen.
    pub(super) fn stop(&mut self) {
        if self.job.take().is_some() {
            self.failure = Some(Failure::Stopped);
        }
    }

    pub(super) fn run_again(&mut self) {
        self.started = None;
    }

    /// Whether a new result has come.
    pub(super) fn follow(&mut self, case: &Case, background: &Background, context: &egui::Context) -> bool {
        let mut has_news = false;
        if let Some(ended) = self.job.as_ref().and_then(|job| job.task.poll()) {
            match ended.unwrap_or_else(|bug| Err(Failure::Unsuited(bug))) {
                Ok(finished) => (self.result, self.failure, has_news) = (Some(finished), None, true),
                // The controls may have come back to the case that was given up.
                Err(Failure::Stopped) => self.started = None,
                Err(failure) => self.failure = Some(failure),
            }
            self.job = None;
        }
        match &self.job {
            _ if self.has_started(case) => {}
            Some(job) if job.since.elapsed() < PATIENCE => {
                context.request_repaint_after(PATIENCE.saturating_sub(job.since.elapsed()))
            }
            Some(job) => job.stop.store(true, Ordering::Relaxed),
            None => self.start(case.clone(), background),
        }
        has_news
    }

    fn start(&mut self, case: Case, background: &Background) {
        let stop = Arc::new(AtomicBool::new(false));
        self.started = Some(case.clone());
        self.failure.take_if(|failure| *failure == Failure::Stopped);
        let flag = stop.clone();
        let run = move || {
            let outcome = moving::run(&case, true, &flag)?;
            Ok(Finished { charts: Arc::new(charts(&outcome)), outcome: Arc::new(outcome) })
        };
        self.job = Some(Job { task: background.spawn(run), stop, since: Instant::now() });
    }
}
