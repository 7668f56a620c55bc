//! Threads and interrupts for one call.
//!
//! The pool lives only as long as the call, because a global one hangs in a
//! forked child. Results are merged in job order, so they do not depend on the
//! number of threads.

use crate::error::{Error, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{mpsc, Mutex, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Hears the current stage, on the calling thread only. `false` stops the work.
pub type Monitor = Box<dyn Fn(&str) -> bool + Send + Sync>;

pub struct Runtime {
    threads: usize,
    pool: OnceLock<Option<ThreadPool>>,
    owner: ThreadId,
    monitor: Monitor,
    stage: Mutex<(&'static str, Instant)>,
    stopped: AtomicBool,
    busy: AtomicBool,
    spare: Mutex<Vec<Vec<f64>>>,
}

impl Runtime {
    pub fn new(threads: usize) -> Self {
        Self::monitored(threads, Box::new(|_| true))
    }

    pub fn monitored(threads: usize, monitor: Monitor) -> Self {
        Self {
            threads: threads.max(1),
            pool: OnceLock::new(),
            owner: thread::current().id(),
            monitor,
            stage: Mutex::new(("working", Instant::now())),
            stopped: AtomicBool::new(false),
            busy: AtomicBool::new(false),
            spare: Mutex::default(),
        }
    }

    /// Names the work in hand, for the progress line.
    pub fn stage(&self, name: &'static str) {
        if let Ok(mut stage) = self.stage.lock() {
            stage.0 = name;
        }
    }

    /// A buffer that `recycle` was given, or an empty one. Each pass over a long
    /// series would otherwise spend a third of its time faulting in fresh pages.
    pub fn reuse(&self) -> Vec<f64> {
        self.spare
            .lock()
            .ok()
            .and_then(|mut spare| spare.pop())
            .unwrap_or_default()
    }

    pub fn recycle(&self, buffer: Vec<f64>) {
        if let Ok(mut spare) = self.spare.lock() {
            spare.push(buffer);
        }
    }

    /// Fails once the user has interrupted. Long loops call this.
    pub fn check(&self) -> Result<()> {
        if thread::current().id() == self.owner {
            self.poll();
        }
        if self.stopped.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    fn poll(&self) {
        let Ok(mut stage) = self.stage.lock() else {
            return;
        };
        if stage.1.elapsed() >= POLL_INTERVAL {
            stage.1 = Instant::now();
            if !(self.monitor)(stage.0) {
                self.stopped.store(true, Relaxed);
            }
        }
    }

    /// Runs jobs `0..count` and returns their results in order.
    pub fn map<T: Send>(
        &self,
        count: usize,
        job: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut results = Vec::with_capacity(count);
        self.stream(count, &job, &mut |result| results.push(result))?;
        Ok(results)
    }

    /// Runs jobs `0..count` and merges their results in order.
    pub fn sum<T: Merge + Send>(
        &self,
        count: usize,
        job: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<T> {
        let mut total: Option<T> = None;
        self.stream(count, &job, &mut |result| match &mut total {
            Some(total) => total.merge(result),
            None => total = Some(result),
        })?;
        total.ok_or_else(|| Error::Input("There are no rows to use.".into()))
    }

    fn stream<T: Send>(
        &self,
        count: usize,
        job: &(dyn Fn(usize) -> Result<T> + Sync),
        take: &mut dyn FnMut(T),
    ) -> Result<()> {
        // Results wait in slots, so that the threads' code is compiled once for all their types.
        let slots: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
        let slot = |index: usize| slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        let store = |index: usize| job(index).map(|result| *slot(index) = Some(result));
        self.in_order(count, &store, &mut |index| {
            let result = slot(index).take();
            result.into_iter().for_each(&mut *take)
        })
    }

    /// Runs the jobs, and calls `take` with the number of each that has ended, in order.
    fn in_order(
        &self,
        count: usize,
        job: &(dyn Fn(usize) -> Result<()> + Sync),
        take: &mut dyn FnMut(usize),
    ) -> Result<()> {
        let checked = |index: usize| self.check().and_then(|()| job(index));
        // Work nested in a parallel job stays on that job's thread.
        let pool = (count > 1 && self.threads > 1 && !self.busy.load(Relaxed)).then(|| self.pool());
        let Some(pool) = pool.flatten() else {
            return (0..count).try_for_each(|index| checked(index).map(|()| take(index)));
        };
        self.busy.store(true, Relaxed);
        let outcome = self.share(pool, count, &checked, take);
        self.busy.store(false, Relaxed);
        outcome
    }

    /// The calling thread works too, and keeps polling while it waits.
    fn share(
        &self,
        pool: &ThreadPool,
        count: usize,
        job: &(dyn Fn(usize) -> Result<()> + Sync),
        take: &mut dyn FnMut(usize),
    ) -> Result<()> {
        let next = AtomicUsize::new(0);
        let claim = || Some(next.fetch_add(1, Relaxed)).filter(|&index| index < count);
        pool.in_place_scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for _ in 1..self.threads.min(count) {
                let (sender, claim) = (sender.clone(), &claim);
                scope.spawn(move |_| {
                    while claim().is_some_and(|index| sender.send((index, job(index))).is_ok()) {}
                });
            }
            drop(sender);
            let mut finished = BTreeMap::new();
            for due in 0..count {
                let result = loop {
                    finished.extend(receiver.try_iter());
                    if let Some(result) = finished.remove(&due) {
                        break result;
                    }
                    if let Some(index) = claim() {
                        finished.insert(index, job(index));
                        continue;
                    }
                    match receiver.recv_timeout(POLL_INTERVAL) {
                        Ok(result) => finished.extend([result]),
                        Err(mpsc::RecvTimeoutError::Timeout) => self.poll(),
                        // A worker panicked, and the scope is about to say so.
                        Err(mpsc::RecvTimeoutError::Disconnected) => break Err(Error::Interrupted),
                    }
                };
                result?;
                take(due);
            }
            Ok(())
        })
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let build = || {
            ThreadPoolBuilder::new()
                .num_threads(self.threads - 1)
                .build()
                .ok()
        };
        self.pool.get_or_init(build).as_ref()
    }
}

/// A summary of some rows that can absorb the summary of the rows after them.
pub trait Merge {
    fn merge(&mut self, later: Self);
}

impl Merge for f64 {
    fn merge(&mut self, later: Self) {
        *self += later;
    }
}

impl<T: Merge> Merge for Vec<T> {
    fn merge(&mut self, later: Self) {
        self.iter_mut()
            .zip(later)
            .for_each(|(own, other)| own.merge(other));
    }
}

impl<A: Merge, B: Merge> Merge for (A, B) {
    fn merge(&mut self, later: Self) {
        self.0.merge(later.0);
        self.1.merge(later.1);
    }
}

impl Merge for crate::Matrix {
    fn merge(&mut self, later: Self) {
        self.data.merge(later.data);
    }
}

/// Runs a hot loop compiled for the widest vectors that this processor has.
/// The closure and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_are_identical_for_any_number_of_threads() {
        let total = |threads| Runtime::new(threads).sum(1000, |i| Ok(1.0 / (i as f64 + 0.3)));
        assert_eq!(total(1), total(4));
    }

    #[test]
    fn the_first_failure_in_job_order_is_reported() {
        let job = |i: usize| {
            if i < 7 {
                Ok(i)
            } else {
                Err(Error::Input(i.to_string()))
            }
        };
        assert_eq!(Runtime::new(3).map(50, job), Err(Error::Input("7".into())));
    }

    #[test]
    fn an_interrupt_reaches_busy_workers() {
        let runtime = Runtime::monitored(2, Box::new(|_| false));
        let endless = |_| -> Result<()> {
            loop {
                runtime.check()?;
            }
        };
        assert_eq!(runtime.map(2, endless), Err(Error::Interrupted));
    }
}
