//! Work on several cores whose result is the same as on one.
//!
//! Each worker carries a batch through all stages, so that the batch stays in its core's cache. A stage that needs
//! the batches in order has a [`Baton`], which goes round the workers with the stage's state.

use std::num::NonZero;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread;
use std::time::{Duration, Instant};

/// Beyond this, the ordered stages leave further cores idle.
const MOST_WORKERS: usize = 8;
/// Waking a thread takes about as long as a batch does, so a worker stays awake this long for its turn.
const WAKEFUL: Duration = Duration::from_micros(500);

pub fn workers() -> usize {
    static COUNT: LazyLock<usize> = LazyLock::new(|| {
        let chosen = std::env::var("MCXSCOPE_THREADS").ok().and_then(|count| count.parse().ok());
        chosen.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZero::get).min(MOST_WORKERS)
    });
    *COUNT
}

/// One worker's hold on an ordered stage.
pub struct Baton<'s, S> {
    from: Receiver<&'s mut S>,
    to: Sender<&'s mut S>,
    wakeful: Duration,
}

impl<'s, S> Baton<'s, S> {
    /// One for each worker. The first has the first turn.
    pub fn ring(state: &'s mut S, workers: usize) -> impl Iterator<Item = Self> {
        let (mut senders, receivers): (Vec<_>, Vec<_>) = (0..workers).map(|_| channel()).unzip();
        let _ = senders[0].send(state);
        senders.rotate_left(1);
        receivers.into_iter().zip(senders).map(|(from, to)| Self { from, to, wakeful: WAKEFUL })
    }

    /// For a stage that may wait for input, where staying awake would only burn time.
    pub fn drowsy(self) -> Self {
        Self { wakeful: Duration::ZERO, ..self }
    }

    /// Waits for this worker's turn. There is none once the worker before has left, so one that fails ends them all.
    pub fn turn<R>(&self, work: impl FnOnce(&mut S) -> R) -> Option<R> {
        let state = self.receive()?;
        let result = work(state);
        let _ = self.to.send(state);
        Some(result)
    }

    /// Like [`Self::turn`], but after a failure no other worker gets one.
    pub fn try_turn<E>(&self, work: impl FnOnce(&mut S) -> Result<(), E>) -> Option<Result<(), E>> {
        let state = self.receive()?;
        Some(work(state).inspect(|()| _ = self.to.send(state)))
    }

    fn receive(&self) -> Option<&'s mut S> {
        let mut since = None;
        loop {
            match self.from.try_recv() {
                Err(TryRecvError::Empty)
                    if since.get_or_insert_with(Instant::now).elapsed() < self.wakeful =>
                {
                    thread::yield_now();
                }
                Err(_) => return self.from.recv().ok(),
                Ok(state) => return Some(state),
            }
        }
    }
}

/// Runs `work` for each of `seats` at once, the first on this thread.
pub fn run<S: Send, R: Send>(seats: impl IntoIterator<Item = S>, work: impl Fn(S) -> R + Sync) -> Vec<R> {
    let (mut seats, work) = (seats.into_iter(), &work);
    thread::scope(|scope| {
        let first = seats.next();
        let others: Vec<_> = seats.map(|seat| scope.spawn(move || work(seat))).collect();
        let joined = others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        first.map(work).into_iter().chain(joined).collect()
    })
}

/// The result of `work` for each of `tasks`, in their order. Each worker has one of the `tools`.
pub fn map<T: Sync, Tool: Send, R: Send>(
    tasks: &[T],
    tools: impl Iterator<Item = Tool>,
    work: impl Fn(&mut Tool, &T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let done = run(tools.take(workers().min(tasks.len())), |mut tool| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, work(&mut tool, tasks.get(index)?)))).collect::<Vec<_>>()
    });
    let mut done: Vec<_> = done.into_iter().flatten().collect();
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_pass_a_stage_in_order_until_one_fails() {
        let (mut numbers, mut seen) = (0.., Vec::new());
        let seats = Baton::ring(&mut numbers, 5).zip(Baton::ring(&mut seen, 5));
        let outcomes = run(seats, |(taking, giving)| {
            while let Some(Some(number)) = taking.turn(Iterator::next) {
                let give = |seen: &mut Vec<_>| (number < 1000).then(|| seen.push(number)).ok_or(number);
                let Some(outcome) = giving.try_turn(give) else { break };
                outcome?;
            }
            Ok(())
        });
        assert_eq!(outcomes.into_iter().collect::<Result<(), _>>(), Err(1000));
        assert_eq!(seen, Vec::from_iter(0..1000));
    }
}
