//! The worker that owns the levels and the stepper. It takes commands and publishes immutable states.

mod session;
mod state;
mod stepping;
mod stride;

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use session::Session;
pub(super) use state::{Command, Pace, SetUp, Start, State, Stepping, Unit};
pub(super) use stride::{Stride, remark};

use super::background::{Background, guarded};
use crate::run::Failure;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Activity {
    #[default]
    Idle,
    /// On a step or a new case.
    Busy,
    Running,
    Paused,
}

#[derive(Default)]
struct Desk {
    commands: VecDeque<Command>,
    state: Arc<State>,
    activity: Activity,
    pace: Pace,
    is_closed: bool,
}

/// What the two threads share.
struct Link {
    desk: Mutex<Desk>,
    changed: Condvar,
    /// Any command ends the loop.
    ends_run: AtomicBool,
    /// Only Stop and a new case end a step, so that no key press is lost.
    ends_step: AtomicBool,
    background: Background,
}

pub(super) struct Engine(Arc<Link>);

impl Engine {
    pub(super) fn new(background: &Background) -> Self {
        let link = Arc::new(Link {
            desk: Mutex::default(),
            changed: Condvar::new(),
            ends_run: AtomicBool::new(false),
            ends_step: AtomicBool::new(false),
            background: background.clone(),
        });
        let own = link.clone();
        std::thread::spawn(move || own.serve());
        Self(link)
    }

    /// One with no case, at the same pace.
    pub(super) fn fresh(&self) -> Self {
        let fresh = Self::new(&self.0.background);
        fresh.set_pace(self.0.desk().pace);
        fresh
    }

    pub(super) fn send(&self, mut command: Command) {
        let mut desk = self.0.desk();
        match (&mut command, desk.commands.back()) {
            (Command::SetUp(newer), Some(Command::SetUp(older))) => {
                newer.succeed(older);
                desk.commands.pop_back();
            }
            (Command::Seek(_), Some(Command::Seek(_))) | (Command::Show(_), Some(Command::Show(_))) => {
                desk.commands.pop_back();
            }
            // A key that is held down must not run on after its release.
            (Command::Step { .. }, Some(_)) if desk.commands.len() > 3 => return,
            _ => {}
        }
        self.0.ends_run.store(true, Ordering::Relaxed);
        self.0.ends_step.fetch_or(matches!(command, Command::SetUp(_)), Ordering::Relaxed);
        desk.activity = if command.runs() { Activity::Running } else { Activity::Busy };
        desk.commands.push_back(command);
        self.0.changed.notify_all();
    }

    /// Takes effect at once. A direct solve cannot be interrupted, so it ends unseen and its result is dropped.
    pub(super) fn stop(&self) {
        let mut desk = self.0.desk();
        desk.commands.retain_mut(|command| {
            let Command::SetUp(set_up) = command else { return false };
            set_up.runs = false;
            true
        });
        self.0.ends_run.store(true, Ordering::Relaxed);
        self.0.ends_step.store(true, Ordering::Relaxed);
        desk.activity = if desk.commands.is_empty() { Activity::Idle } else { Activity::Busy };
        self.0.changed.notify_all();
    }

    pub(super) fn pause(&self, is_paused: bool) {
        let mut desk = self.0.desk();
        if matches!(desk.activity, Activity::Running | Activity::Paused) {
            desk.activity = if is_paused { Activity::Paused } else { Activity::Running };
            self.0.changed.notify_all();
        }
    }

    pub(super) fn set_pace(&self, pace: Pace) {
        self.0.desk().pace = pace;
    }

    pub(super) fn look(&self) -> (Arc<State>, Activity) {
        let desk = self.0.desk();
        (desk.state.clone(), desk.activity)
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.0.desk().is_closed = true;
        self.stop();
    }
}

impl Link {
    fn desk(&self) -> MutexGuard<'_, Desk> {
        self.desk.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn serve(&self) {
        let mut session = Session::new(self);
        while let Some(command) = self.next() {
            let result = guarded(|| session.obey(command)).unwrap_or_else(|bug| {
                session.forget_stepper();
                Err(Failure::Unsuited(bug))
            });
            session.conclude(result);
        }
    }

    fn next(&self) -> Option<Command> {
        let mut desk = self.desk();
        if desk.commands.is_empty() {
            desk.activity = Activity::Idle;
            self.background.wake();
        }
        let waited = self.changed.wait_while(desk, |desk| desk.commands.is_empty() && !desk.is_closed);
        let mut desk = waited.unwrap_or_else(PoisonError::into_inner);
        let command = desk.commands.pop_front().filter(|_| !desk.is_closed)?;
        self.ends_run.store(!desk.commands.is_empty(), Ordering::Relaxed);
        self.ends_step.store(false, Ordering::Relaxed);
        Some(command)
    }

    fn publish(&self, state: &State) {
        let old = std::mem::replace(&mut self.desk().state, Arc::new(state.clone()));
        self.background.wake();
        drop(old);
    }

    /// Waits this long, and then for as long as the loop is paused. Its end cuts both short.
    fn linger(&self, time: Duration) {
        let goes_on = || !self.ends_run.load(Ordering::Relaxed);
        drop(self.changed.wait_timeout_while(self.desk(), time, |_| goes_on()));
        drop(self.changed.wait_while(self.desk(), |desk| goes_on() && desk.activity == Activity::Paused));
    }
}
